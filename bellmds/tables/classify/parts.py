"""A grid cut into its labels and its body, and the faults that a body of numbers may have."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, counted
from bellmds.tables.advice import advice, listed
from bellmds.tables.classify.margins import has_short_header
from bellmds.tables.options import BLANK
from bellmds.tables.sheets.cells import EMPTY, TEXT
from bellmds.tables.sheets.grid import Grid
from bellmds.tables.table import NotNumbersError, Table, checked_labels, numbered


@dataclass(frozen=True, eq=False)
class Parts:
    """A grid cut into its body and, where it has them, its labels."""

    body: Grid
    rows: tuple[str, ...] | None
    columns: tuple[str, ...] | None
    corner: str = ""  # the heading of the row labels

    @property
    def names(self) -> tuple[str, ...]:
        return self.columns or numbered(len(self.body.fields))

    @property
    def note(self) -> str:
        header = "no header" if self.columns is None else "a header"
        return f"{header}, {'no row labels' if self.rows is None else 'row labels'}"

    @property
    def size(self) -> str:
        rows, columns = self.body.values.shape
        return counted(rows, "row") + (f" by {counted(columns, 'column')}" if columns else "")

    def table(self, values: Array) -> Table:
        body, (height, width) = self.body, values.shape
        labels = self.rows or numbered(height), self.columns or numbered(width), body.name
        notes = (*body.notes, self.note, self.size, *missing_note(int(np.isnan(values).sum())))
        told = notes, (self.corner, *body.headings)
        return Table(values, *labels, self.rows is not None, self.columns is not None, *told)


def cut(grid: Grid, header: bool, labels: bool) -> Parts:
    """The header may be longer or shorter than the body is wide."""
    body = grid.take_rows(slice(int(header), None))
    if not len(body.values) or grid.values.shape[1] <= labels:
        is_uncut = grid.sheet.delimiter is not None and grid.values.shape[1] == 1
        way_out = " If a line holds several cells, name the mark between them with --delimiter."
        raise InputError(f"{grid.name}: holds labels, but no data.{way_out if is_uncut else ''}")
    rows = columns = None
    corner = ""
    if header:
        first = int(labels and not has_short_header(grid))
        cells = slice(first, int(grid.extents[0]))
        if EMPTY in grid.values[0, cells]:
            place = first + int((grid.values[0, cells] == EMPTY).argmax())
            raise InputError(
                f"{grid.place(0, place)}: the column has no name. If this is not the header, "
                "use --skip N or --no-header."
            )
        names, corner = grid.row(0)[cells], grid.row(0)[0] * first
        way_out = f". If the line gives groups and not names, use --skip {grid.lines[0] + 1}."
        way_out = way_out if 2 * len(set(names)) <= len(names) and labels else ""
        columns = checked_labels(names, len(names), f"{grid.line(0)}, the header", way_out)
    if labels:
        if EMPTY in body.values[:, 0]:
            row = int((body.values[:, 0] == EMPTY).argmax())
            raise InputError(f"{body.line(row)}: the row has no label")
        rows = checked_labels(body.column(0), len(body.values), f"{grid.name}, the row labels")
    return Parts(body.take_columns(slice(int(labels), None)), rows, columns, corner)


def require_numbers(body: Grid, unwanted: Sequence[str] = ()) -> None:
    """`unwanted` are the columns of text, and those that belong with them."""
    if (words := body.values == TEXT).any():
        raise text_fault(body, words, unwanted)


def text_fault(body: Grid, words: Mask, unwanted: Sequence[str] = ()) -> InputError:
    row, column = divmod(int(words.argmax()), words.shape[1])
    cell = body.row(row)[column]
    if re.fullmatch(r"[-+]?(inf(inity)?|[0-9.]+e\+?[0-9]+)", cell, re.IGNORECASE):
        return InputError(f"{body.place(row, column)}: the value {cell!r} is infinite.")
    fault, worded = InputError, (words | (body.values == EMPTY) | np.isnan(body.values)).all(axis=0)
    if re.fullmatch(r"[-+]?[0-9.,]+", cell):
        way_out = "The file must keep to one decimal mark: --decimal point or --decimal comma."
    elif words.shape[1] > 1 and words[row].all() and not worded.all():
        way_out = "If the lines above are a title, use --skip N."
        way_out = way_out if (~words[row:]).any() else "The whole row is text: delete it."
    elif body.sheet.delimiter == BLANK and not column:
        way_out = "Put labels of several words in quotation marks, or use --delimiter."
    elif words[:, column].sum() > 1 and worded[column]:
        fault, way_out = NotNumbersError, _text_advice(body, worded & words.any(axis=0), unwanted)
    else:
        way_out = f"If it stands for a missing value, use --missing-code {cell[:20]!r}."
        if body.fields[column] == 0 or body.lines[row] == 0:
            way_out = f"If it is a label, use --header or --row-labels. {way_out}"
    found = f"expected a number, but found {cell[:40]!r}"
    return fault(f"{body.place(row, column)}: {found}. {way_out}")


def _text_advice(body: Grid, worded: Mask, unwanted: Sequence[str]) -> str:
    """Remarks and lineages are no categories, and Gower's distance would make nonsense of them."""
    cells = body.take_rows(slice(1000)).column(int(worded.argmax()))
    are_categories = len(set(cells)) < len(cells) and not any(re.search(";|__", c) for c in cells)
    text = "The whole column is text."
    if not worded.all():
        names = listed(unwanted or [*map(str, body.fields[worded] + 1)])
        text += advice(f"To leave out all that describe the rows, use --drop-columns {names}.")
        if len(unwanted) > worded.sum():
            text += advice("Some of those hold numbers: take any that are data off the list.")
    if are_categories:
        text += advice("For distances between rows with categories, use --metric gower.")
    if are_categories and worded.mean() > 0.5 and advice("--metric"):
        text += advice("If each column is a judge's groups, use --layout sorting.")
    if any(re.search(r"[^\W\d_]{3}[;,]", cell) and "__" not in cell for cell in cells):
        text += advice("To count the words, use --words.")
    return text


def require_rectangle(parts: Parts, *, may_be_short: bool = False) -> None:
    """Refuse rows with too many cells or too few, whose values may have slipped a column."""
    body, extents, room = parts.body, parts.body.extents, parts.body.room
    width = int(np.median(room)) if parts.columns is None else len(parts.columns)
    wrong = (extents > width) | ((room < width) & (not may_be_short))
    if wrong.any():
        row = int(wrong.argmax())
        found = max(extents[row], min(room[row], width))
        others = "the other rows have" if parts.columns is None else "the header names"
        way_out = "Write NA or an empty cell for a missing value."
        if found > width:
            way_out = (
                "If a label holds the mark that separates the cells, put it in quotation marks. "
                "If another mark separates them, name it with --delimiter."
            )
        if parts.columns is not None and wrong.all():
            way_out = "If the line above is a title and not a header, use --skip N."
        raise InputError(
            f"{body.line(row)}: {counted(found, 'value')}, where {others} {width}. {way_out}"
        )


def as_values(values: Array, empty: str | None = None) -> Array:
    values = np.array(values, order="C")
    values[np.isinf(values)] = 0.0 if empty == "zero" else np.nan
    return values


def missing_note(count: int, unit: str = "value") -> list[str]:
    return [f"{counted(count, unit)} missing"] if count else []
