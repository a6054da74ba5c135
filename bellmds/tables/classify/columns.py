"""The flags of shape: choosing columns before a grid is classified, and adjusting it after."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core.arrays import Indices, Mask
from bellmds.core.errors import InputError, counted, name_some, suggestion
from bellmds.tables.classify import margins
from bellmds.tables.classify.matrices import falls
from bellmds.tables.options import Reading
from bellmds.tables.pairs import Pairs, without_rows
from bellmds.tables.sheets.cells import EMPTY, TEXT, is_text
from bellmds.tables.sheets.grid import Grid, trimmed
from bellmds.tables.sparse import densely
from bellmds.tables.square import squared
from bellmds.tables.table import Table, stored


def _places(names: Sequence[str], numbers: Sequence[int], reading: Reading, table: str) -> Indices:
    """The places of the columns that the flags leave, in the order of --columns."""
    by_key = {str(number): place for place, number in enumerate(numbers)}
    by_key |= {name: place for place, name in reversed(list(enumerate(names))) if name}

    def places(keys: Sequence[str], flag: str) -> list[int]:
        found: list[int] = []
        for key in keys:
            first, _, last = (part.strip() for part in key.partition(":"))
            if key in by_key:
                found.append(by_key[key])
            elif first in by_key and last in by_key and by_key[first] <= by_key[last]:
                found += range(by_key[first], by_key[last] + 1)
            elif not reading.yielding:
                held = name_some(filter(None, names)) or "no names"
                raise InputError(
                    f"{flag}: {table} has no column {key!r}. Give a name, a number from "
                    f"{numbers[0]} to {numbers[-1]}, or a range FIRST:LAST from left to right. "
                    f"Its header has {held}.{suggestion(key, names)}"
                )
        return found

    dropped = set(places(reading.drop_columns, "--drop-columns"))
    wanted = places(reading.columns, "--columns") if reading.columns else range(len(numbers))
    kept = [place for place in dict.fromkeys(wanted) if place not in dropped]
    if not kept:
        raise InputError(f"--columns and --drop-columns leave no column of {table}")
    return np.array(kept)


def chosen_of_table(table: Table, reading: Reading, *, points: bool = False) -> Table:
    """For a format that holds only numbers. A turned table has the file's columns as its rows."""
    if not (reading.columns or reading.drop_columns):
        return table
    given = table.transposed() if table.turned else table
    count = len(given.columns)
    places = _places(given.columns, range(1, count + 1), reading, table.name)
    given = given.take_columns(places)
    if points and len(given.rows) == count:
        given = given.take_columns(np.argsort(places)).take_rows(np.sort(places))
    given = given.transposed() if table.turned else given
    return replace(given, turned=table.turned).noting(f"{len(places)} of {count} columns chosen")


def chosen(
    grid: Grid, reading: Reading, *, records: bool = False, points: bool = False
) -> tuple[Grid, Reading]:
    """The columns that the format and the flags leave, and what is then known of the margins.

    The row labels stay unless they are dropped, or the rows are `records`. Of a matrix of
    `points`, the rows go with their columns.
    """
    form, keys = grid.sheet.form, (*reading.columns, *reading.drop_columns)
    if not (form or keys or reading.lines):
        return grid, reading
    if form:
        header = reading.settle(reading.header, True)
        labelled = reading.settle(reading.row_labels, form.label is not None)
        reading = replace(reading, skip=0, header=header, row_labels=labelled)
    grid = with_corner(trimmed(grid, reading, keep_lone_label=points))
    names, fields = grid.row(0), grid.fields.tolist()
    if reading.lines:
        grid = grid.take_rows(np.array([0, *reading.lines]))
    if reading.header is None and any(is_text(key) and key in names for key in keys):
        reading = replace(reading, header=True)
    choose = partial(_places, names, [field + 1 for field in fields], table=grid.name)
    places = choose(reading).tolist()
    if form and (not reading.columns or form.samples_in_columns):
        places = [place for place in places if fields[place] not in form.left_out]
    needed = (*(reading.about or ()), *reading.compared)
    if extra := [k for k, name in enumerate(names) if name in needed and k not in places]:
        places += extra
        reading = replace(reading, about=(*(reading.about or ()), *(names[k] for k in extra)))
    label = fields.index(form.label) if form and form.label in fields else 0
    labelled = _has_labels(grid, reading)
    if points and (rows := _rows_of_points(grid, names, places, labelled)) is not None:
        grid, places = grid.take_rows(rows), sorted(places)
    elif points:
        records = bool(reading.columns) and reading.layout != "stacked"
    if labelled and not records and (form or label not in places):
        if label in choose(replace(reading, columns=())):
            places = [label, *(place for place in places if place != label)]
            reading = replace(reading, row_labels=True)
        elif form:
            reading = replace(reading, row_labels=None)
    grid = grid.take_columns(np.array(places, dtype=np.intp))
    if keys:
        note = f"{len(places)} of {len(fields)} columns chosen"
        grid = replace(grid, is_chosen=True).noting(note)
    return grid, replace(reading, skip=0)


def _has_labels(grid: Grid, reading: Reading) -> bool:
    """Numbers that may be labels are taken for them, since they were not chosen as data."""
    if reading.row_labels is not None and not reading.yielding:
        return reading.row_labels
    try:
        header = margins.shown_margins(grid, reading)[0] or TEXT not in grid.values[1:2, 1:]
        return margins.margins(grid, replace(reading, header=bool(header)), mixed=True)[1]
    except InputError:
        return True


def _rows_of_points(grid: Grid, names: list[str], places: list[int], labelled: bool) -> Mask | None:
    """If the header names the rows, those that stay with their columns."""
    labels = grid.column(0)[1:] if labelled else names
    if len(labels) != len(grid.values) - 1 or 2 * len(set(names) & set(labels)) < len(set(labels)):
        return None
    gone = set(names[labelled:]) - {names[place] for place in places}
    if gone & set(labels) and falls(grid.extents[1:] - labelled):
        raise InputError(
            f"{grid.name}: columns cannot be chosen from this triangle, since its rows are pushed "
            "to the left and its values do not stand under their headings. Save it as a square "
            "matrix."
        )
    return np.array([True, *(label not in gone for label in labels)])


def with_corner(grid: Grid) -> Grid:
    """A header that is one cell short, as R writes it, moved over its columns."""
    sheet = grid.sheet
    if sheet.form or not sheet.lines[grid.lines[0]] or not margins.has_short_header(grid):
        return grid
    lines, values, widths = list(sheet.lines), grid.values.copy(), grid.widths.copy()
    top = lines[grid.lines[0]]
    lines[grid.lines[0]] = f'""{sheet.delimiter}{top}' if sheet.delimiter else ["", *top]
    if grid.extents[0] == values.shape[1]:  # the last name of a triangle has no values below it
        values = np.column_stack([values, np.full(len(values), EMPTY)])
        grid = replace(grid, fields=np.r_[grid.fields, grid.fields[-1] + 1])
    values[0], widths[0] = np.roll(values[0], 1), widths[0] + 1
    return replace(grid, sheet=replace(sheet, lines=lines), values=values, widths=widths)


def adjusted_table(table: Table, reading: Reading) -> Any:
    """--transpose says where the file has its objects, so it leaves a turned table as it is."""
    if table.turned and reading.transpose is not False:
        table = table.noting("the samples, which are its columns, taken as rows")
    elif table.turned:
        table = table.transposed().noting("the samples left as columns")
    elif reading.transpose:
        table = table.transposed().noting("transposed")
    if reading.symmetrise and not reading.yielding:
        if len(table.rows) != len(table.columns):
            raise InputError(
                f"--symmetrise is for a square matrix, but {table.name} has "
                f"{counted(len(table.rows), 'row')} and {counted(len(table.columns), 'column')}"
            )
        table = _symmetrised(squared(densely(table)))
    return without_rows(_without_negatives(table, reading), reading.drop_rows, square=False)


def adjusted_matrix(matrix: Table | Pairs, reading: Reading) -> Any:
    if isinstance(matrix, Pairs) and (reading.symmetrise or reading.empty == "zero"):
        matrix = matrix.square(absent=0.0 if reading.empty == "zero" else np.nan)
    if reading.transpose:
        matrix = replace(matrix.transposed(), notes=(*matrix.notes, "transposed"))
    if reading.symmetrise and isinstance(matrix, Table):
        matrix = _symmetrised(matrix)
    return without_rows(_without_negatives(matrix, reading), reading.drop_rows, square=True)


def _symmetrised(table: Table) -> Table:
    """A value whose mirror image is missing stands for both."""
    values, mirror = table.values, table.values.T
    mean = np.where(np.isnan(values + mirror), np.fmax(values, mirror), values / 2 + mirror / 2)
    gap = np.fmax.reduce(np.abs(values - mirror), axis=None, initial=0.0)
    return replace(table, values=mean).noting(f"its halves averaged, which differ by up to {gap:g}")


def _without_negatives(table: Any, reading: Reading) -> Any:
    if reading.negative != "zero":
        return table
    cells = stored(values := table.values.copy())
    note = f"{counted(int((cells < 0).sum()), 'negative cell')} raised to 0"
    np.maximum(cells, 0.0, out=cells)
    return replace(table, values=values, notes=(*table.notes, note))
