"""A grid as a table of numbers, with the metadata that stood among them set aside."""

from dataclasses import replace
from itertools import compress

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, name_some
from bellmds.tables.advice import advice
from bellmds.tables.classify import describing, margins
from bellmds.tables.classify.categories import Texts, grid_variables
from bellmds.tables.classify.keys import with_key_first
from bellmds.tables.classify.lists import advice_on_repeats, are_records, pivoted
from bellmds.tables.classify.parts import Parts, as_values, cut, require_numbers, require_rectangle
from bellmds.tables.classify.stacks import judges_of
from bellmds.tables.formats.exports import without_factors
from bellmds.tables.lineages import from_columns
from bellmds.tables.options import Reading
from bellmds.tables.sheets.cells import TEXT
from bellmds.tables.sheets.grid import Grid, trimmed
from bellmds.tables.table import AmbiguityError, NotNumbersError, Table, numbered
from bellmds.tables.variables import Variables, column_variable


def grid_numbers(grid: Grid, reading: Reading, *, abundances: bool = False) -> Table:
    """A rectangle of numbers with the samples as its rows, or the records that make one."""
    grid, top = trimmed(grid, reading), None
    named = [name for name in grid.row(0) if name in (reading.about or ())]
    if (reading.layout == "long" or not reading.pooling) and are_records(grid, reading):
        return _pivoted(grid, reading, named, abundances)
    if reading.transpose or grid.is_turned:
        grid, top = _without_described_rows(grid, reading)
    grid = margins.with_labels_first(without_factors(grid), reading)
    grid, reading = with_key_first(grid, reading)
    header, labels = margins.margins(grid, reading, mixed=reading.about is not None and not top)
    if labels and grid.row(0)[0] in named and len(set(grid.column(0))) < len(grid.values):
        labels = False
    try:
        parts = cut(grid, header, labels)
    except InputError as error:
        way_out = _advice_on_repeats(grid, header) if labels and not grid.sheet.form else ""
        raise type(error)(f"{error}{way_out}") from None
    parts, about = _without_described_columns(parts, reading, abundances)
    require_rectangle(parts)
    table = replace(parts.table(as_values(parts.body.values, reading.empty)), about=top or about)
    if not (grid.sheet.form and grid.is_turned):
        return table
    taxa = replace(grid, fields=np.array(grid.sheet.form.lineages, dtype=np.intp))
    ranks = {name: taxa.column(k)[header:] for k, name in enumerate(taxa.row(0))}
    return replace(table.transposed(), turned=True, lineages=from_columns(table.rows, ranks))


def _pivoted(grid: Grid, reading: Reading, named: list[str], abundances: bool) -> Table:
    """Columns that options name, after the three of the records, describe the rows."""
    names = grid.row(0)
    extra = [k for k, name in enumerate(names) if name in named and (k > 2 or not k)]
    kept = [k for k in range(len(names)) if k < 3 or k not in extra]
    table = pivoted(grid.take_columns(np.array(kept)), reading, abundances=abundances)
    if not extra:
        return table
    body = grid.take_rows(slice(1, None))
    cells, groups = Texts(body.take_columns(np.array(extra)), reading), body.coded([0])[1][:, 0]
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
    how = replace(reading, header=True, row_labels=True, skip=0, transpose=True)
    about = grid_variables(grid.take_rows(np.r_[0, np.flatnonzero(rows)]), how)
    return grid.take_rows(~rows).noting(f"the rows {name_some(about.columns)} set aside"), about


def _without_described_columns(
    parts: Parts, reading: Reading, abundances: bool
) -> tuple[Parts, Variables | None]:
    """Less those that describe the rows. Any that may do so, or may not, stop the run."""
    body, form = parts.body, parts.body.sheet.form
    names, values = parts.names, body.values
    if len(names) != values.shape[1] or reading.transpose or body.is_turned:
        require_numbers(body)
        return parts, None
    is_open = reading.doubts_columns
    declared = form.categorical if form and not reading.columns else ()
    aside = np.isin(names, [*declared, *(reading.about or ())])
    aside |= describing.beside_lineages(names) & is_open
    worded = _are_worded(values) if TEXT in values else np.zeros(len(names), dtype=bool)
    has_judges = not parts.rows and any(map(describing.JUDGE.fullmatch, names[:20]))
    is_mixed = is_open and (has_judges or any(aside | worded))
    codes = describing.bookkeeping(names, values) if is_mixed else aside
    odd = describing.unlike_the_rest(names, values, aside | worded | codes, abundances) & is_open
    odd &= not (reading.has_words or reading.has_measures or declared)
    if not reading.layout and 2 < worded.sum() == len(judges_of([*compress(names, ~worded)])):
        raise NotNumbersError(
            f"{body.name} seems to have an X, a Y and words for each judge."
            + advice("If so, use --layout projective --words.")
        )
    if reading.about is not None:
        aside |= worded | codes | (odd & np.isin(names, reading.compared))
    data = body.take_columns(~aside) if aside.any() else body
    unwanted = [*compress(names, (worded | codes | odd) & ~aside)]
    is_panel = has_judges and reading.about is None
    if is_panel and (way_out := describing.panel_advice(names, values, worded)):
        raise NotNumbersError(f"{body.name} holds records, with several for each product.{way_out}")
    require_numbers(data, unwanted)
    if unwanted:
        raise AmbiguityError(
            f"{body.name}: these columns seem to describe the rows, and are unlike the others: "
            f"{name_some(unwanted)}.{describing.either_way(unwanted, [*compress(names, ~aside)])}"
        )
    if aside.all() and not reading.has_words:
        raise InputError(f"{body.name} has no column of numbers to analyse")
    columns = {}
    if aside.any():
        require_rectangle(parts)
        cells = Texts(body.take_columns(aside), reading)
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
