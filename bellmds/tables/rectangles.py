"""A grid as a table of numbers, or as quantitative and categorical variables."""

import re
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np

from bellmds.arrays import Array
from bellmds.errors import InputError, announce, counted
from bellmds.tables import margins
from bellmds.tables.cells import EMPTY, MISSING, TEXT
from bellmds.tables.grid import Grid
from bellmds.tables.margins import Parts
from bellmds.tables.options import Reading
from bellmds.tables.table import Table, numbered
from bellmds.tables.trimming import trimmed
from bellmds.tables.variables import Variable, Variables

_TOTAL = re.compile(
    r"((grand|row|column) )?(total|sum|all|summe|gesamt|somme|totaal)s?:?", re.IGNORECASE
)


def grid_table(grid: Grid, reading: Reading) -> Table:
    grid = margins.with_labels_first(trimmed(grid, reading), reading)
    parts = margins.cut(grid, *margins.margins(grid, reading))
    margins.require_numbers(parts.body)
    margins.require_rectangle(parts)
    values = margins.numbers(parts.body.values)
    rows, columns = values.shape
    _doubt_totals(grid.name, values, parts.rows, "row")
    _doubt_totals(grid.name, values.T, parts.columns, "column")
    return Table(
        values,
        parts.rows or numbered(rows),
        parts.columns or numbered(columns),
        grid.name,
        parts.rows is not None,
        parts.columns is not None,
        (*_notes(parts), *margins.missing_note(int(np.isnan(values).sum()))),
        (parts.corner, *grid.headings),
    )


def grid_variables(grid: Grid, reading: Reading, categorical: Collection[str] = ()) -> Variables:
    grid = trimmed(grid, reading)
    parts = margins.cut(grid, *margins.margins(grid, reading, mixed=True))
    return _variables(parts, reading, categorical, sort=True)


def grid_records(grid: Grid, reading: Reading) -> Variables:
    """A long table with its values last. Categories are in the order of their first record."""
    grid = trimmed(grid, reading)
    header, _ = margins.shown_margins(grid, reading)
    serial = bool(header and (grid.values[0, 0] == EMPTY or margins.has_short_header(grid)))
    parts = margins.cut(grid, bool(header), bool(reading.settle(reading.row_labels, serial)))
    margins.require_numbers(parts.body.take_columns(slice(-1, None)))
    names = parts.columns or numbered(len(parts.body.fields))
    return _variables(parts, reading, names[:-1], sort=False)


def _doubt_totals(name: str, values: Array, labels: Sequence[str] | None, what: str) -> None:
    if not labels or len(labels) < 3 or not _TOTAL.fullmatch(labels[-1]):
        return
    sums = np.nansum(values[:-1], axis=0)
    if np.isclose(values[-1], sums, rtol=0.01, atol=0).mean() >= 0.5:
        announce(
            [
                f"{name}: the last {what}, {labels[-1]}, holds the sums of the others, and is "
                "analysed like them. Delete it unless that is meant."
            ]
        )


def _notes(parts: Parts) -> tuple[str, ...]:
    rows, columns = parts.body.values.shape
    size = f"{counted(rows, 'row')} by {counted(columns, 'column')}"
    return (*parts.body.notes, parts.note, size)


def _variables(
    parts: Parts, reading: Reading, categorical: Collection[str], *, sort: bool
) -> Variables:
    margins.require_rectangle(parts)
    body, columns = parts.body, {}
    for place, name in enumerate(parts.columns or numbered(len(body.fields))):
        values = body.values[:, place]
        if TEXT in values:
            if name not in categorical:
                _doubt_words(body.take_columns(slice(place, place + 1)), name)
            columns[name] = _categories(name, body.column(place), reading.missing_code, sort)
            _doubt_spellings(body.name, columns[name])
        else:
            columns[name] = Variable(name, margins.numbers(values))
    missing = sum(int(np.isnan(column.values).sum()) for column in columns.values())
    worded = sum(column.categories is not None for column in columns.values())
    notes = [*_notes(parts), *[f"{counted(worded, 'column')} of text"] * bool(worded)]
    return Variables(
        columns,
        parts.rows or numbered(len(body.values)),
        body.name,
        parts.rows is not None,
        (*notes, *margins.missing_note(missing)),
    )


def _doubt_words(column: Grid, name: str) -> None:
    """One mistyped measurement must not turn a variable into categories unnoticed."""
    values = column.values[:, 0]
    measured = values[np.isfinite(values)]
    if len(measured) <= (values == TEXT).sum():
        return
    if not margins.are_whole(measured) or len(np.unique(measured)) > 10:
        try:
            margins.require_numbers(column)
        except InputError as error:
            raise InputError(f"{error} If {name} holds categories, use --categorical.") from None
    row = int((values == TEXT).argmax())
    announce(
        [
            f"{column.place(row, 0)}: {name} holds numbers but for text such as "
            f"{column.row(row)[0]!r}, so all its values were taken as categories. "
            "If that text stands for a missing value, use --missing-code."
        ]
    )


def _doubt_spellings(table: str, variable: Variable) -> None:
    spellings: dict[str, str] = {}
    for category in variable.categories or ():
        word = " ".join(unicodedata.normalize("NFKC", category).casefold().rstrip(".").split())
        if len(word) > 2 and spellings.setdefault(word, category) != category:  # Aa is not AA
            announce(
                [
                    f"{table}: {variable.name} has both {spellings[word]!r} and {category!r}, "
                    "which were taken as two categories."
                ]
            )


def _categories(name: str, cells: list[str], codes: Sequence[str], sort: bool) -> Variable:
    found = [c for c in dict.fromkeys(cells) if c and c.lower() not in MISSING and c not in codes]
    levels = sorted(found) if sort else found
    position = {level: float(place) for place, level in enumerate(levels)}
    return Variable(name, np.array([position.get(cell, np.nan) for cell in cells]), tuple(levels))
