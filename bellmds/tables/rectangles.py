"""A grid as a table of numbers, or as quantitative and categorical variables."""

from collections.abc import Collection
from dataclasses import replace
from itertools import compress

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables import describing, margins
from bellmds.tables.aligning import with_key_first
from bellmds.tables.categories import Cells
from bellmds.tables.cells import EMPTY, TEXT
from bellmds.tables.formats.microbiome import QIIME_ID
from bellmds.tables.formats.sheets import without_factors
from bellmds.tables.grid import Grid, trimmed
from bellmds.tables.margins import Parts
from bellmds.tables.options import Reading
from bellmds.tables.pairs import advice_on_repeats, are_records, pivoted
from bellmds.tables.shaping import transposed_cells
from bellmds.tables.table import AmbiguityError, NotNumbersError, Table, numbered
from bellmds.tables.variables import Variables, column_variable


def grid_numbers(grid: Grid, reading: Reading, *, abundances: bool = False) -> Table:
    """A rectangle of numbers, or records that make one. Absent `abundances` are 0."""
    grid, top = trimmed(grid, reading), None
    named = [name for name in grid.row(0) if name in (reading.about or ())]
    if (reading.layout == "long" or not reading.pooling) and are_records(grid, reading):
        return _pivoted(grid, reading, named, abundances)
    if reading.transpose or (grid.source.form and grid.source.form.samples_in_columns):
        grid, top = _without_described_rows(grid, reading)
    grid = margins.with_labels_first(without_factors(grid), reading)
    grid, reading = with_key_first(grid, reading)
    header, labels = margins.margins(grid, reading, mixed=reading.about is not None and not top)
    if labels and grid.row(0)[0] in named and len(set(grid.column(0))) < len(grid.values):
        labels = False
    try:
        parts = margins.cut(grid, header, labels)
    except InputError as error:
        way_out = _advice_on_repeats(grid, header) if labels else ""
        raise type(error)(f"{error}{way_out}") from None
    parts, about = _without_described_columns(parts, reading, abundances)
    margins.require_rectangle(parts)
    values = margins.numbers(parts.body.values, reading.empty)
    return replace(_table(parts, values), about=top or about)


def _pivoted(grid: Grid, reading: Reading, named: list[str], abundances: bool) -> Table:
    """Columns that options name, after the three of the records, describe the rows."""
    names = grid.row(0)
    extra = [k for k, name in enumerate(names) if name in named and (k > 2 or not k)]
    kept = [k for k in range(len(names)) if k < 3 or k not in extra]
    table = pivoted(grid.take_columns(np.array(kept)), reading, abundances=abundances)
    if not extra:
        return table
    body = grid.take_rows(slice(1, None))
    cells, groups = Cells(body.take_columns(np.array(extra)), reading), body.coded([0])[1][:, 0]
    columns = cells.variables([names[k] for k in extra], ())
    for name, column in columns.items():
        if not (single := column.per_group(groups)):
            raise InputError(f"{grid.name}: {name} differs among the records of one {names[0]}")
        columns[name] = single
    return replace(table, about=Variables(columns, table.rows, grid.name))


def _are_worded(values: Array) -> Mask:
    """Which columns hold text, and not just a slip among numbers."""
    return np.asarray((values == TEXT).sum(axis=0) > np.isfinite(values).sum(axis=0))


def _without_described_rows(grid: Grid, reading: Reading) -> tuple[Grid, Variables | None]:
    """Where the samples are the columns, rows of text under the header are their metadata."""
    rows = _are_worded(grid.values[:, 1:].T)
    if reading.about:
        rows |= np.isin(grid.column(0), reading.about)
    rows[0] = False
    if not rows.any() or rows[1:].all() or grid.values[rows, 0].max() < TEXT:
        return grid, None
    how = replace(reading, header=True, row_labels=True, skip=0)
    about = grid_variables(*transposed_cells(grid.take_rows(np.r_[0, np.flatnonzero(rows)]), how))
    return grid.take_rows(~rows).noting(f"the rows {name_some(about.columns)} set aside"), about


def _without_described_columns(
    parts: Parts, reading: Reading, abundances: bool
) -> tuple[Parts, Variables | None]:
    """Less those that describe the rows. Any that may do so, or may not, stop the run."""
    body, form = parts.body, parts.body.source.form
    names, values = parts.columns or numbered(len(body.fields)), body.values
    if len(names) != values.shape[1] or reading.transpose or (form and form.samples_in_columns):
        margins.require_numbers(body)
        return parts, None
    is_open = not (reading.columns or reading.yielding or reading.layout == "raw")
    declared = form.categorical if form and not reading.columns else ()
    aside = np.isin(names, [*declared, *(reading.about or ())])
    aside |= describing.beside_lineages(names) & is_open
    worded = _are_worded(values) if TEXT in values else np.zeros(len(names), dtype=bool)
    codes = describing.bookkeeping(names, values) if is_open and any(aside | worded) else aside
    odd = describing.unlike_the_rest(names, values, aside | worded | codes, abundances) & is_open
    odd &= not (reading.has_words or reading.has_measures)
    if reading.about is not None:
        aside |= worded | codes | (odd & np.isin(names, reading.compared))
    data = body.take_columns(~aside) if aside.any() else body
    unwanted = [*compress(names, (worded | codes | odd) & ~aside)]
    has_judges = not parts.rows and any(map(describing.JUDGE.fullmatch, names[:20]))
    is_panel = has_judges and reading.about is None
    if is_panel and (way_out := describing.panel_advice(names, values, worded)):
        raise NotNumbersError(f"{body.name} holds records, with several for each product.{way_out}")
    margins.require_numbers(data, unwanted)
    if unwanted:
        raise AmbiguityError(
            f"{body.name}: these columns seem to describe the rows, and are unlike the others: "
            f"{name_some(unwanted)}.{describing.either_way(unwanted, [*compress(names, ~aside)])}"
        )
    if aside.all() and not reading.has_words:
        raise InputError(f"{body.name} has no column of numbers to analyse")
    columns = {}
    if aside.any():
        margins.require_rectangle(parts)
        cells = Cells(body.take_columns(aside), reading)
        columns = cells.variables([*compress(names, aside)], declared)
        role = "read as text" if reading.has_words else "set aside as metadata"
        data = data.noting(f"{name_some(columns, 4)} {role}")
        parts = replace(parts, body=data, columns=tuple(compress(names, ~aside)))
    if parts.rows and parts.corner in (*(reading.about or ()), *reading.compared):
        columns[parts.corner] = column_variable(parts.corner, parts.rows, body.name)
    rows = parts.rows or numbered(len(values))
    return parts, Variables(columns, rows, body.name) if columns else None


def _advice_on_repeats(grid: Grid, header: bool) -> str:
    """For a table whose first column repeats: it holds the records of a panel, or a long table."""
    names, values = grid.row(0), grid.values[1:]
    if header and (way_out := describing.panel_advice(names, values, _are_worded(values))):
        return f". The rows look like records, with several for each product.{way_out}"
    return advice_on_repeats(grid)


def grid_groups(grid: Grid, reading: Reading) -> Table:
    """Each distinct text or number as a code."""
    grid = trimmed(grid, reading)
    header, labels = margins.margins(grid, reading, mixed=True)
    if not labels and reading.row_labels is None and len(grid.values) > 4:
        codes = grid.take_rows(slice(header, None)).coded(range(len(grid.fields)))[1]
        codes.sort(axis=0)
        naming = np.flatnonzero(np.diff(codes, axis=0).all(axis=0) & (grid.values[-1] == TEXT))
        if labels := len(naming) == 1:  # no judge sorts each object by itself
            grid = grid.take_columns(np.r_[naming, np.delete(np.arange(len(grid.fields)), naming)])
    parts = margins.cut(grid, header, labels)
    margins.require_rectangle(parts)
    names = parts.columns or numbered(len(parts.body.fields))
    columns = Cells(parts.body, reading).variables(names, names)
    return _table(parts, np.column_stack([one.values for one in columns.values()]))


def _table(parts: Parts, values: Array) -> Table:
    return parts.table(values, _size(parts), *margins.missing_note(int(np.isnan(values).sum())))


def grid_variables(grid: Grid, reading: Reading, categorical: Collection[str] = ()) -> Variables:
    grid, reading = with_key_first(trimmed(grid, reading), reading)
    parts = margins.cut(grid, *margins.margins(grid, reading, mixed=True))
    if reading.row_labels is None and not (parts.rows or reading.yielding or grid.is_chosen):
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


def _size(parts: Parts) -> str:
    rows, columns = parts.body.values.shape
    return counted(rows, "row") + (f" by {counted(columns, 'column')}" if columns else "")


def _variables(
    parts: Parts, reading: Reading, categorical: Collection[str], *, sort: bool
) -> Variables:
    body = parts.body
    is_qiimes = body.source.delimiter == "\t" and bool(QIIME_ID.fullmatch(parts.corner))
    margins.require_rectangle(parts, may_be_short=is_qiimes)  # as QIIME pads its metadata
    names = parts.columns or numbered(len(body.fields))
    columns = Cells(body, reading).variables(names, categorical, sort=sort)
    missing = sum(int(np.isnan(column.values).sum()) for column in columns.values())
    worded = int((body.values == TEXT).any(axis=0).sum())
    notes = (
        *body.notes,
        parts.note,
        _size(parts),
        *([f"{counted(worded, 'column')} of text"] if worded else ()),
    )
    notes, rows = (*notes, *margins.missing_note(missing)), parts.rows or numbered(len(body.values))
    return Variables(columns, rows, body.name, parts.rows is not None, notes)


def _refuse_identifier(body: Grid) -> None:
    """Variables have units of their own, so only a vast difference in size is a sign."""
    first, rest = body.values[:, 0], body.values[:, 1:]
    others = np.abs(rest[np.isfinite(rest)])
    are_numbers = len(first) >= margins.TELLING_RUN and np.isfinite(first).all()
    if (
        are_numbers
        and margins.could_be_labels(first)
        and others.size
        and first.min() > 10 * others.max()
    ):
        raise AmbiguityError(
            f"{body.name}: the first column holds distinct whole numbers such as "
            f"{body.row(0)[0]}, which may be labels or data. Say which with {margins.LABEL_FLAGS}."
        )
