"""Reading coordinates: from a result, from punched cards or from a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bellmds import checks
from bellmds.cards.deck import Deck
from bellmds.cards.punching import CONFIGURATION, read_punched
from bellmds.errors import InputError, announce, counted, name_some
from bellmds.files import FilePath, read_bytes
from bellmds.json_files import read_json
from bellmds.tables.reading import TableFile, kind_of_file, reading_of
from bellmds.tables.table import Table, as_table, axis_names, checked_labels, numbered

_FORMAT_CARD = re.compile(r" *\((\*\)|[^()]*[0-9(]*[FEDGI] *[0-9])", re.IGNORECASE)
_EXPONENT = re.compile(r"R *= *([0-9]*\.?[0-9]+)")  # at the start of a punched title


@dataclass(frozen=True, eq=False)
class Configuration(Table):
    """The coordinates of a result, with the exponent of the distances that they were fitted by."""

    minkowski: float = 2.0


def read_configuration(path: FilePath, dims: int | None = None, **reading: Any) -> Table:
    """Labelled coordinates from any program's JSON result, a punched file or a table.

    Of several solutions, the first in `dims` dimensions is taken, or without `dims` the first.
    A file with only one gives it whatever its dimensions. Other keywords are those of `read_table`.
    """
    if dims is not None:
        checks.integer("dims", dims, 1)
    name = Path(path).name
    if kind_of_file(path) == "text" and Path(path).is_file():
        content = read_bytes(path)
        head = content[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        if name.lower().endswith(".json") or re.match(rb'\{\s*"', head):
            return _chosen(_solutions(path), dims, name)
        if not name.lower().endswith((".csv", ".tsv", ".cep")) and (
            deck := _punched(content, name)
        ):
            return _chosen(_configurations(deck), dims, name)
    return TableFile(path, reading_of(reading)).table()


def _solutions(path: FilePath) -> list[Table]:
    name, document = Path(path).name, read_json(path)
    tables = []
    for number, solution in enumerate(document["solutions"], 1):
        place = f"{name}, solution {number}"
        values = as_table(solution.get("coordinates"), f"{place}, the coordinates").values
        if not isinstance(labels := solution.get("labels"), list):
            raise InputError(f"{place}: has no labels")
        labels = checked_labels(labels, len(values), place)
        exponent = checks.number(f"{place}: minkowski", solution.get("minkowski", 2))
        tables.append(_table(values, labels, name, f"a result of {document['program']}", exponent))
    return tables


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
) -> Table:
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
    for number, table in enumerate(tables, 1):
        if dims in (None, len(table.columns)):
            return replace(table, notes=(*table.notes, f"solution {number} of {len(tables)}"))
    held = name_some(dict.fromkeys(len(table.columns) for table in tables))
    raise InputError(f"{name} has no solution in {counted(dims or 0, 'dimension')}, only in {held}")
