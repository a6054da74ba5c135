"""Reading coordinates: from a result, from punched cards or from a table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.cards.deck import Deck
from bellmds.cards.punching import CONFIGURATION, read_punched
from bellmds.core import checks
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.files import FilePath, read_bytes
from bellmds.core.json_files import read_json
from bellmds.tables.door import as_table, is_path, opened, outline_of
from bellmds.tables.formats.opening import kind_of_file
from bellmds.tables.inputs import Input, as_input
from bellmds.tables.reading import TableFile, reading_of
from bellmds.tables.table import Table, as_numbers, axis_names, checked_labels, is_frame, numbered

_FORMAT_CARD = re.compile(r" *\((\*\)|[^()]*[0-9(]*[FEDGI] *[0-9])", re.IGNORECASE)
_RECOMMENDED = "recommended"
_EXPONENT = re.compile(r"R *= *([0-9]*\.?[0-9]+)")  # at the start of a punched title


@dataclass(frozen=True, eq=False)
class Configuration(Table):
    """The coordinates of a result, with the exponent of the distances that they were fitted by."""

    minkowski: float = 2.0
    other_sides: tuple[Table, ...] = ()  # such as the columns of an unfolding


def as_points(data: Any, name: str, wanted: Sequence[str] = (), labelled: bool = True) -> Table:
    """Coordinates from a result, a file, a DataFrame or an array. A vector is one dimension.

    Of a result's sides, that is taken which best matches the labels `wanted`. The numbers
    1, 2, 3, ... of its points count as labels only if `wanted` are `labelled` with such numbers.
    """
    if is_path(data):
        data = read_configuration(data)
    elif is_result(data):
        data = _of_result(vars(data), name, name, "")
    elif is_frame(data) and (scores := _without_group(data, name)):
        data = scores.table()
    elif hasattr(data, "to_frame") and not hasattr(data, "columns"):  # a Series
        data = data.to_frame()
    elif not hasattr(data, "columns") and as_numbers(data, name).ndim == 1:
        data = np.reshape(data, (-1, 1))
    if not isinstance(data, Configuration):
        return as_table(data, name)
    known = set(wanted)

    def match(side: Table) -> tuple[bool, int]:
        shared = len(known.intersection(side.rows)) if labelled else 0
        return len(side.rows) == len(known) and shared == len(known) * labelled, shared

    side = max((data, *data.other_sides), key=match)
    numbers = side.rows == numbered(len(side.rows))
    own = not numbers or (labelled and (known <= set(side.rows) or known >= set(side.rows)))
    others = tuple(one for one in (data, *data.other_sides) if one is not side)
    labelled = own and side.rows_labelled
    points = replace(data, values=side.values, rows=side.rows)
    return replace(points, rows_labelled=labelled, other_sides=others)


def read_configuration(path: FilePath, dims: int | None = None, **reading: Any) -> Table:
    """Labelled coordinates from any program's JSON result, a punched file or a table.

    Of several solutions, the first in `dims` dimensions is taken. Without `dims` it is the one that
    validation recommends, or else the first. A file with only one gives it whatever its dimensions.
    Other keywords are those of `read_table`.
    """
    if dims is not None:
        checks.integer("dims", dims, 1)
    given = as_input(path) if not reading else Input(Path(path), reading_of(reading))
    name = given.path.name
    found = _chosen(given.memory.once("solutions", lambda: _configurations_in(given)), dims, name)
    given.tell(found)
    return given.following(found) if given.following else found


def _configurations_in(given: Input) -> list[Table]:
    name = given.path.name
    if kind_of_file(given) == "text":
        content = read_bytes(given)
        head = content[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        if name.lower().endswith(".json") or re.match(rb'\{\s*"', head):
            return _solutions(given)
        is_table = name.lower().endswith((".csv", ".tsv", ".cep"))
        if not is_table and (deck := _punched(content, name)):
            return _configurations(deck)
    return [(_without_group(given, name) or opened(given, name)).table()]


def _without_group(data: Any, name: str) -> TableFile | None:
    """If it holds scores as we write them: dim1 to dimK, and their group, which is no dimension."""
    *header, last = getattr(outline_of(data), "header", None) or [""]
    axes = tuple(dropwhile(lambda heading: heading != "dim1", header))
    if axes and axes == axis_names(len(axes)) and last != f"dim{len(axes) + 1}":
        file = opened(data, name)
        return None if file.reading.columns else file.read_as(columns=axes)
    return None


def is_result(data: object) -> bool:
    return hasattr(data, "coordinates") and hasattr(data, "program")


def _solutions(path: FilePath) -> list[Table]:
    name, document = Path(path).name, read_json(path)
    return [
        _of_result(solution, name, f"{name}, solution {k}", f"a result of {document['program']}")
        for k, solution in enumerate(document["solutions"], 1)
    ]


def _of_result(fields: Mapping[str, Any], name: str, place: str, note: str) -> Configuration:
    def side(values: Any, labels: Any) -> Configuration:
        values = as_table(values, f"{place}, the coordinates").values
        if not isinstance(labels, list | tuple):
            raise InputError(f"{place}: has no labels")
        return _table(values, checked_labels(labels, len(values), place), name, note, exponent)

    exponent = checks.number(f"{place}: minkowski", fields.get("minkowski", 2))
    main = side(fields.get("coordinates"), fields.get("labels"))
    kinds = ("column", "category")
    others = [(fields.get(f"{kind}_coordinates"), fields.get(f"{kind}_labels")) for kind in kinds]
    others += zip(fields.get("matrices", ()), fields.get("levels", ()), strict=False)
    sides = tuple(side(*other) for other in others if other[1])
    main = replace(main, columns=tuple(fields.get("axes", main.columns)), other_sides=sides)
    return replace(main, notes=(*main.notes, _RECOMMENDED)) if fields.get("recommended") else main


def _punched(content: bytes, name: str) -> Deck | None:
    try:
        deck = Deck(content, name)
    except InputError:
        return None
    return deck if any(_FORMAT_CARD.match(card.text) for card in deck.cards[2:4]) else None


def _configurations(deck: Deck) -> list[Table]:
    matrices = read_punched(deck)
    announce(deck.doubts)
    return [
        _table(matrix.values, matrix.labels, deck.name, "punched cards", _exponent(matrix.title))
        for matrix in matrices
        if matrix.keyword == CONFIGURATION
    ]


def _exponent(title: str) -> float:
    return float(match[1]) if (match := _EXPONENT.match(title)) else 2.0


def _table(
    values: Any, labels: tuple[str, ...] | None, name: str, note: str, exponent: float
) -> Configuration:
    points, dims = values.shape
    labelled = labels is not None
    size = f"{counted(points, 'point')} in {counted(dims, 'dimension')}"
    rows, axes = labels or numbered(points), axis_names(dims)
    return Configuration(values, rows, axes, name, labelled, True, (note, size), minkowski=exponent)


def _chosen(tables: Sequence[Table], dims: int | None, name: str) -> Table:
    if not tables:
        raise InputError(f"{name}: holds no configuration")
    if len(tables) == 1:
        return tables[0]
    others_last = sorted(enumerate(tables, 1), key=lambda one: _RECOMMENDED not in one[1].notes)
    for number, table in others_last:
        if dims in (None, len(table.columns)):
            return table.noting(f"solution {number} of {len(tables)}")
    held = name_some(dict.fromkeys(len(table.columns) for table in tables))
    raise InputError(f"{name} has no solution in {counted(dims or 0, 'dimension')}, only in {held}")


def as_configuration(data: Any, name: str, other: Table | None = None) -> Table:
    """As `as_points`, to be matched with the rows of `other`. A file's numbers may be labels."""
    if other is None:
        return as_points(data, name, labelled=False)
    points = as_points(data, name, other.rows, other.rows_labelled)
    own, others = set(points.rows), set(other.rows)
    alike = other.rows_labelled and (own <= others or own >= others)
    return replace(points, rows_labelled=True) if alike and isinstance(data, Table) else points
