"""A grid as a table of numbers, or as quantitative and categorical variables."""

from collections.abc import Collection

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables import long, margins
from bellmds.tables.categories import Cells
from bellmds.tables.cells import EMPTY, TEXT
from bellmds.tables.formats.primer import without_factors
from bellmds.tables.grid import Grid
from bellmds.tables.keys import with_key_first
from bellmds.tables.margins import Parts
from bellmds.tables.options import Reading
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import AmbiguityError, Table, numbered
from bellmds.tables.trimming import trimmed
from bellmds.tables.variables import Variables


def grid_numbers(grid: Grid, reading: Reading, *, abundances: bool = False) -> Table | Couplets:
    """A rectangle of numbers, or records that make one. Absent `abundances` are 0."""
    grid = trimmed(grid, reading)
    if long.are_records(grid, reading):
        return long.pivoted(grid, reading, abundances=abundances)
    grid = margins.with_labels_first(without_factors(_without_categories(grid)), reading)
    grid, reading = with_key_first(grid, reading)
    header, labels = margins.margins(grid, reading)
    try:
        parts = margins.cut(grid, header, labels)
    except InputError as error:
        raise type(error)(f"{error}{long.advice_on_repeats(grid) * labels}") from None
    margins.require_numbers(parts.body)
    margins.require_rectangle(parts)
    return _table(parts, _numbers(parts.body.values, reading))


def grid_groups(grid: Grid, reading: Reading) -> Table:
    """Each distinct text or number as a code."""
    grid = trimmed(grid, reading)
    header, labels = margins.margins(grid, reading, mixed=True)
    if not labels and reading.row_labels is None and len(grid.values) > 4:
        codes = np.sort(
            grid.take_rows(slice(header, None)).coded(range(len(grid.fields)))[1], axis=0
        )
        naming = np.flatnonzero(np.diff(codes, axis=0).all(axis=0) & (grid.values[-1] == TEXT))
        if labels := len(naming) == 1:  # no judge sorts each object by itself
            grid = grid.take_columns(np.r_[naming, np.delete(np.arange(len(grid.fields)), naming)])
    parts = margins.cut(grid, header, labels)
    margins.require_rectangle(parts)
    names = parts.columns or numbered(len(parts.body.fields))
    columns = Cells(parts.body, reading).variables(names, names)
    return _table(parts, np.column_stack([one.values for one in columns.values()]))


def _without_categories(grid: Grid) -> Grid:
    """Those that the format declares, in a file that is wanted for its numbers."""
    if not (form := grid.source.form) or not form.categorical or grid.is_chosen:
        return grid
    kept = np.array([not k or name not in form.categorical for k, name in enumerate(grid.row(0))])
    return grid.take_columns(kept).noting(f"the categories {name_some(form.categorical)} left out")


def _numbers(values: Array, reading: Reading) -> Array:
    return (
        np.where(values == EMPTY, 0.0, values)
        if reading.empty == "zero"
        else margins.numbers(values)
    )


def _table(parts: Parts, values: Array) -> Table:
    rows, columns = values.shape
    return Table(
        values,
        parts.rows or numbered(rows),
        parts.columns or numbered(columns),
        parts.body.name,
        parts.rows is not None,
        parts.columns is not None,
        (*_notes(parts), *margins.missing_note(int(np.isnan(values).sum()))),
        (parts.corner, *parts.body.headings),
    )


def grid_variables(grid: Grid, reading: Reading, categorical: Collection[str] = ()) -> Variables:
    grid, reading = with_key_first(trimmed(grid, reading), reading)
    parts = margins.cut(grid, *margins.margins(grid, reading, mixed=True))
    if (
        parts.rows is None
        and reading.row_labels is None
        and not (reading.yielding or grid.is_chosen)
    ):
        _refuse_identifier(parts.body)
    form = grid.source.form
    declared = [name for name in parts.columns or () if form and name in form.categorical]
    return _variables(parts, reading, [*categorical, *declared], sort=True)


def grid_records(grid: Grid, reading: Reading) -> Variables:
    """A long table with its values last. Categories are in the order of their first record."""
    grid = trimmed(grid, reading)
    header, _ = margins.shown_margins(grid, reading)
    serial = bool(header and (grid.values[0, 0] == EMPTY or margins.has_short_header(grid)))
    parts = margins.cut(grid, bool(header), bool(reading.settle(reading.row_labels, serial)))
    margins.require_numbers(parts.body.take_columns(slice(-1, None)))
    names = parts.columns or numbered(len(parts.body.fields))
    return _variables(parts, reading, names[:-1], sort=False)


def _notes(parts: Parts) -> tuple[str, ...]:
    rows, columns = parts.body.values.shape
    size = f"{counted(rows, 'row')} by {counted(columns, 'column')}"
    return (*parts.body.notes, parts.note, size)


def _variables(
    parts: Parts, reading: Reading, categorical: Collection[str], *, sort: bool
) -> Variables:
    margins.require_rectangle(parts)
    body = parts.body
    names = parts.columns or numbered(len(body.fields))
    columns = Cells(body, reading).variables(names, categorical, sort=sort)
    missing = sum(int(np.isnan(column.values).sum()) for column in columns.values())
    worded = int((body.values == TEXT).any(axis=0).sum())
    notes = [*_notes(parts), *[f"{counted(worded, 'column')} of text"] * bool(worded)]
    return Variables(
        columns,
        parts.rows or numbered(len(body.values)),
        body.name,
        parts.rows is not None,
        (*notes, *margins.missing_note(missing)),
    )


def _refuse_identifier(body: Grid) -> None:
    """Variables have units of their own, so only a vast difference in size is a sign."""
    first, rest = body.values[:, 0], body.values[:, 1:]
    others = np.abs(rest[np.isfinite(rest)])
    distinct = (
        len(first) >= margins.TELLING_RUN
        and np.isfinite(first).all()
        and margins.could_be_labels(first)
    )
    if distinct and others.size and first.min() > 10 * others.max():
        raise AmbiguityError(
            f"{body.name}: the first column holds distinct whole numbers such as "
            f"{body.row(0)[0]}, which may be labels or data. Say which with {margins.LABEL_FLAGS}."
        )
