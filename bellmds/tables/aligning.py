"""Matching the rows of two tables by label."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.advice import Sides, advice, input_sides, warn
from bellmds.tables.sheets.cells import plain_label
from bellmds.tables.table import LABEL_HEADING, Table, numbered
from bellmds.tables.variables import Variables

_FILE = re.compile(r"\w\.[A-Za-z]\w*\b")  # in the name of an input
_NUMBER = re.compile(r"X?(-?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)")


def _as_r_writes(label: str) -> str:
    """R makes names of letters, digits, points and underscores, that begin with no digit."""
    prefix = "" if re.match(r"[^\W\d_]|\.(?![0-9])", label) else "X"
    return prefix + re.sub(r"[^\w.]", ".", label)


def places_of(labels: Sequence[str], wanted: Sequence[str]) -> Indices:
    """Where each of `wanted` stands among `labels`, or -1. A respelling counts if it is unique."""
    position = {label: place for place, label in enumerate(labels)}
    places = np.array([position.get(label, -1) for label in wanted], dtype=np.intp)
    spellings: tuple[Callable[[str], str], ...] = (plain_label, _as_r_writes)
    for spelling in spellings if (places < 0).any() else ():
        alike: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for place in np.setdiff1d(np.arange(len(labels)), places).tolist():
            alike[spelling(labels[place])][0].append(place)
        for place in np.flatnonzero(places < 0).tolist():
            alike[spelling(wanted[place])][1].append(place)
        for key, (have, want) in alike.items():
            is_one = len(have) == len(want) == 1
            if is_one and (spelling is plain_label or key in (labels[have[0]], wanted[want[0]])):
                places[want[0]] = have[0]
    return places


def label_order(
    labels: Sequence[str],
    wanted: Sequence[str],
    name: str,
    other: str,
    *,
    labelled: bool = True,
    spare: bool = False,
    table: Sides | None = None,
) -> Indices:
    """Where each of `wanted` (from `other`) stands among `labels` (from `name`).

    Unless both sides are `labelled`, only the counts can be checked and position decides.
    pandas' default index against a shuffled one could mean either, and is refused.
    With `spare`, there may be more labels than are wanted. `table` is the one that has those.
    """
    if not labelled:
        if len(labels) != len(wanted):
            raise InputError(f"{name} has {len(labels)} entries where {other} has {len(wanted)}")
        if "0" in labels and tuple(labels) != tuple(wanted) and set(labels) == set(wanted):
            raise InputError(
                f"{name} and {other} are both indexed 0, 1, ..., but in different orders. Use "
                "sort_index() to match them by index, or to_numpy() to match them by position."
            )
        has_labels = any(tuple(side) != numbered(len(side)) for side in (labels, wanted))
        is_open = (has_labels and tuple(labels) != tuple(wanted)) or _FILE.search(f"{name} {other}")
        # A deck has no such flag, and its cards are matched by position by their nature.
        if is_open and (way_out := advice("If a first column holds labels, use --row-labels.")):
            warn(
                f"{name} and {other} were matched by position, since they do not both have "
                f"labels, so they must be in the same order.{way_out}"
            )
        return np.arange(len(wanted))
    places = places_of(labels, wanted)
    if (places < 0).all() and (order := _by_number(labels, wanted)) is not None:
        example = f"{labels[order[0]]} = {wanted[0]}"
        warn(f"{name} and {other} were matched by the numbers in their labels: {example}.")
        return order
    lacking = [wanted[k] for k in np.flatnonzero(places < 0).tolist()]
    unused = _unused(labels, places)
    if lacking or (unused and not spare):
        sides = ((other, lacking), (name, unused))
        faults = "; ".join(f"only in {side}: {name_some(some)}" for side, some in sides if some)
        known = input_sides() or table
        way_out = _transpose_advice(labels, wanted, known)
        are_columns = known and set(wanted) == set(known.columns) != set(known.rows)
        if spare and 2 * len(lacking) < len(wanted) and not (way_out or are_columns):
            way_out = "." + advice("To leave such samples out, use --drop-empty.")
        raise InputError(f"the labels of {name} do not match those of {other}; {faults}{way_out}")
    pairs = ((labels[place], label) for place, label in zip(places.tolist(), wanted, strict=True))
    if rewritten := [f"{a} = {b}" for a, b in pairs if a != b and plain_label(a) != plain_label(b)]:
        warn(
            f"{counted(len(rewritten), 'label')} of {name} and {other} matched only when "
            f"respelled as R does on reading a table: {name_some(rewritten, 3)}."
        )
    return places


def _by_number(labels: Sequence[str], wanted: Sequence[str]) -> Indices | None:
    """If one side is 1, 2, 3, ... and the other profile1, profile2, ..., in any order."""
    stems, numbers = set(), []
    for side in (labels, wanted):
        stems |= {label.rstrip("0123456789") for label in side}
        numbers.append([plain_label(label[len(label.rstrip("0123456789")) :]) for label in side])
    are_serial = all(sorted(side) == sorted(numbered(len(wanted))) for side in numbers)
    return places_of(*numbers) if are_serial and len(stems) == 2 and "" in stems else None


def _unused(labels: Sequence[str], places: Indices) -> list[str]:
    return [labels[k] for k in np.setdiff1d(np.arange(len(labels)), places).tolist()]


def align_rows(table: Table, wanted: Sequence[str], other: str, *, labelled: bool = True) -> Table:
    """`table` with its rows in the order of `wanted`, the labels of `other` if it is `labelled`."""
    both = labelled and table.rows_labelled
    order = label_order(table.rows, wanted, table.name, other, labelled=both)
    return replace(table, values=table.values[order], rows=tuple(wanted) if both else table.rows)


def matched_variables(
    variables: Variables,
    labels: Sequence[str],
    other: str,
    *,
    labelled: bool = True,
    table: Sides | None = None,
) -> Variables:
    """A row of `variables` for each of the `labels` of `other`. Others are left out with a warning.

    pandas' own 0, 1, 2, ... count as labels if the other table has the same, shuffled.
    """
    if labelled:
        variables = labelled_like(variables, labels)
    both = labelled and variables.rows_labelled
    both = both or ("0" in variables.rows and set(variables.rows) == set(labels))
    name = variables.name
    order = label_order(variables.rows, labels, name, other, labelled=both, spare=True, table=table)
    if unused := _unused(variables.rows, order):
        count = counted(len(unused), "row")
        warn(f"Left out {count} of {name} that {other} lacks: {name_some(unused)}.")
    matched = variables.take_rows(order)
    if unused:
        matched = matched.without_unused_categories()
    return replace(matched, rows=tuple(labels)) if both else matched


def labelled_like(variables: Variables, labels: Sequence[str]) -> Variables:
    """If its own labels are not these and one of its columns holds them, that names the rows."""

    def holds(names: Sequence[str], share: float = 0.8) -> bool:
        return int(np.sum(places_of(names, labels) >= 0)) > share * min(len(names), len(labels))

    if len(labels) < 3 or (variables.rows_labelled and holds(variables.rows, 0.5)):
        return variables
    numbers = [float(found[1]) for label in labels if (found := _NUMBER.fullmatch(label))]
    for name, column in variables.columns.items():
        if column.categories is None and np.isin(column.values, numbers).sum() < 2:
            continue  # which saves spelling out every measurement
        names = column.names()
        distinct = set(names) - {""}
        if len(distinct) == len(names) and not could_be_ranks(name, distinct) and holds(names):
            rest = {key: one for key, one in variables.columns.items() if key != name}
            return replace(variables, columns=rest, rows=tuple(names), rows_labelled=True)
    return variables


def joined_variables(tables: Sequence[Variables]) -> Variables:
    """The columns of all, for the rows that all have."""
    whole = tables[0]
    for table in tables[1:]:
        if whole.rows_labelled:
            table = labelled_like(table, whole.rows)
        if whole.rows_labelled and table.rows_labelled:
            places = places_of(table.rows, whole.rows)
            if not len(shared := np.flatnonzero(places >= 0)):
                raise InputError(f"{whole.name} and {table.name} have no label in common")
            whole, table = whole.take_rows(shared), table.take_rows(places[shared])
        else:
            label_order(table.rows, whole.rows, table.name, whole.name, labelled=False)
        for name in whole.columns.keys() & table.columns.keys():
            if whole.columns[name].names() != table.columns[name].names():
                raise InputError(
                    f"{whole.name} and {table.name} both have a column {name}, with different "
                    "values. Rename one of them."
                )
        columns = {**table.columns, **whole.columns}
        columns = {name: columns[name] for name in (*whole.columns, *table.columns)}
        whole = replace(whole, columns=columns, name=f"{whole.name} + {table.name}")
    return whole.without_unused_categories()


def _transpose_advice(labels: Sequence[str], wanted: Sequence[str], table: Sides | None) -> str:
    """If one set is from a side of the table, and the other would match its opposite side."""
    if table is None or set(table.rows) == set(table.columns):
        return ""
    for own, given in ((wanted, labels), (labels, wanted)):
        for side, opposite in ((table.rows, table.columns), (table.columns, table.rows)):
            if set(own) <= set(side) and (places_of(given, opposite) >= 0).all():
                way_out = advice(f"Use {table.flag}.")
                return f". With {table.name} the other way round, they would match.{way_out}"
    return ""


def could_be_ranks(heading: str, cells: set[str]) -> bool:
    """Ranks match the labels 1, 2, 3, ... by chance, so these need a heading that says more."""
    return cells <= {"0", *numbered(len(cells))} and not LABEL_HEADING.fullmatch(heading)
