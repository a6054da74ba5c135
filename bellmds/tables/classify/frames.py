"""A DataFrame as a grid of cells, so that the rules for files find its labels and layout too."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from bellmds.core.arrays import Indices
from bellmds.core.errors import InputError
from bellmds.tables.advice import warn
from bellmds.tables.classify import margins
from bellmds.tables.classify.keys import Outline, with_key_first
from bellmds.tables.classify.lists import are_records
from bellmds.tables.options import Reading
from bellmds.tables.sheets.cells import EMPTY, TEXT, Converter
from bellmds.tables.sheets.grid import Grid
from bellmds.tables.sheets.text import Sheet
from bellmds.tables.table import (
    LABEL_HEADING,
    AmbiguityError,
    as_numbers,
    frame_labels,
    is_row_numbers,
)
from bellmds.tables.variables import Variable, column_variable

_NO_HEADING = ("Unnamed: 0", "")  # what pandas and polars call a file's column of labels
_TELLING_NAMES = 8  # fewer distinct words may well be categories
_INDEX = -1  # the field of an index


def _is_numeric(dtype: Any) -> bool:
    if hasattr(dtype, "is_numeric"):  # polars
        return bool(dtype.is_numeric() or str(dtype) == "Boolean")
    return getattr(dtype, "kind", "O") in "biuf"


class Frame:
    """A pandas or polars DataFrame. Its header is known, and its labels are if it has an index."""

    def __init__(self, data: Any, name: str) -> None:
        self.data, self.name, self.keys = data, name, list(data.columns)
        if not self.keys:
            raise InputError(f"{name} must have rows and columns, but its shape is {data.shape}")
        self.names, self.header = frame_labels(data.columns, len(self.keys), f"{name}, columns")
        index = getattr(data, "index", None)
        self.rows, self.indexed = frame_labels(index, len(data), f"{name}, rows")
        self.numeric = np.array([_is_numeric(dtype) for dtype in data.dtypes], dtype=bool)
        self.open_corner = self.names[0] in _NO_HEADING

    def is_plain(self, *, square: bool = False) -> bool:
        """Whether it is all numbers, none of which can be labels."""
        if square and len(self.rows) == len(self.keys):
            known = True
        else:
            known = not self._may_be_records() and (self.indexed or not self.header)
        return not self.rows or (known and all(self.numeric) and not self.open_corner)

    def _may_be_records(self) -> bool:
        """Even if all are numbers, and filtering has left an index that means nothing."""
        return len(self.keys) == 3 and bool(LABEL_HEADING.fullmatch(self.names[0]))

    def outline(self) -> Outline:
        if not self.indexed:
            return Outline(self.names, lambda k: self.texts(k)[self.header :])
        index = str(self.data.index.name or "")
        return Outline((index, *self.names), lambda k: () if k else self.rows)

    def categories(self) -> dict[str, Variable]:
        """The columns that were made categories: by their type, or by casting numbers to text.

        A frame with nothing but text was merely read so, and its digits are numbers as in its file.
        """
        found = {}
        for k, (name, kind) in enumerate(zip(self.names, self.data.dtypes, strict=True)):
            may_be_cast = not self.numeric[k] and self.numeric.any()
            cells = "".join(self.texts(k)[self.header :]) if may_be_cast else "text"
            is_cast = cells.isdecimal() or not cells
            if is_cast or str(kind).lower().startswith(("bool", "categor", "enum")):
                found[name] = column_variable(name, self.data[self.keys[k]], self.name)
        return found

    def grid(self, reading: Reading, variables: Collection[str] | None) -> tuple[Grid, Reading]:
        """`variables` is given where text may be data, and names the columns that are."""
        grid = self._grid(reading)
        reading = replace(reading, header=self.header, skip=0, yielding=False)
        has_index = self.indexed and not (self.open_corner or reading.row_labels)
        if has_index and variables is None:  # filtering leaves row numbers that mean nothing
            is_list = reading.layout in ("pairs", "long") or are_records(grid, reading)
            is_named = not self.numeric[0] and is_row_numbers(self.data.index)
            has_index = not (is_list or is_named)
        if has_index:
            index = np.r_[[EMPTY] * self.header, [TEXT] * len(self.rows)]
            values, fields = np.column_stack([index, grid.values]), np.r_[_INDEX, grid.fields]
            return replace(grid, values=values, fields=fields), replace(reading, row_labels=True)
        if not are_records(grid, reading):
            grid, reading = with_key_first(grid, reading)
        if reading.row_labels is None:
            reading = replace(reading, row_labels=self._has_labels(grid, reading, variables))
        return grid, reading

    def indexing(self, found: Any) -> Any:
        """What was read without labels keeps the index, even if that only numbers the rows."""
        if getattr(found, "rows_labelled", True) or len(found.rows) != len(self.rows):
            return found
        return replace(found, rows=self.rows, rows_labelled=self.indexed)

    def _has_labels(
        self, grid: Grid, reading: Reading, variables: Collection[str] | None
    ) -> bool | None:
        """Whether the first column holds them. None leaves it to the rules for files."""
        if self.open_corner or self.names[0] in (variables or ()):
            return self.open_corner
        if TEXT in grid.values[self.header :, 0]:
            first = grid.column(0)[self.header :]
            fewest = 3 if LABEL_HEADING.fullmatch(self.names[0]) else _TELLING_NAMES
            return None if variables is None or len(set(first)) == len(first) >= fewest else False
        if variables is None or len(self.rows) < 3:
            return None if len(self.rows) > 2 else False
        with suppress(AmbiguityError):  # rising numbers are common among variables
            return margins.margins(grid, reading, mixed=True)[1]
        warn(
            f"{self.name}: the first column, {self.names[0]}, holds distinct whole numbers, "
            "and was taken as data. If it names the rows, make it the index or drop it."
        )
        return False

    def _grid(self, reading: Reading) -> Grid:
        converter, first = Converter(reading.decimal, reading.missing_code), int(self.header)
        values = np.empty((first + len(self.rows), len(self.keys)))
        if numeric := [*compress(self.keys, self.numeric)]:
            values[first:, self.numeric] = as_numbers(self.data[numeric], self.name)
            values[np.isinf(values)] = np.inf  # which is no number
            if reading.empty == "zero":  # a frame has no other empty cell
                values[np.isnan(values)] = 0.0
            values[np.isin(values, converter.code_values)] = np.nan
        for k in np.flatnonzero(~self.numeric).tolist():
            coded = converter.values(self.texts(k)[first:])
            values[first:, k] = np.where(coded == EMPTY, np.nan, coded)
        if self.header:
            values[0] = converter.values([name or "unnamed" for name in self.names])
            values[0, 0] = EMPTY if self.open_corner else values[0, 0]
        lines, width = np.arange(len(values)), len(self.keys)
        sheet, widths = Sheet(self.name, [""] * len(values), ()), np.full(len(lines), width)
        return _FrameGrid(sheet, values, lines, np.arange(width), widths, (), frame=self)

    def texts(self, field: int) -> list[str]:
        """A column as a file would have it, with its heading."""
        if field == _INDEX:
            return [""] * self.header + [*self.rows]
        column = self.data[self.keys[field]]
        cells = column.to_numpy(object, na_value=None) if hasattr(column, "isna") else column
        texts = ["" if cell is None or cell != cell else str(cell) for cell in cells]
        return [self.names[field]] * self.header + texts


@dataclass(frozen=True, eq=False, kw_only=True)
class _FrameGrid(Grid):
    frame: Frame

    def row(self, row: int) -> list[str]:
        line, data = int(self.lines[row]) - self.frame.header, self.frame.data
        cells = [*self.frame.names, ""]  # the index comes last
        if line >= 0:
            own = data.iloc[[line]].to_numpy(object)[0] if hasattr(data, "iloc") else data.row(line)
            cells = [*own, self.frame.rows[line]]
        return [str(cells[k]) for k in self.fields.tolist()]

    def coded(self, columns: Sequence[int]) -> tuple[list[str], Indices]:
        position: dict[str, int] = {}
        texts, lines = map(self.frame.texts, self.fields[list(columns)]), self.lines.tolist()
        codes = [[position.setdefault(own[k], len(position)) for k in lines] for own in texts]
        return list(position), np.array(codes, dtype=np.intp).T

    def line(self, row: int) -> str:
        line = int(self.lines[row]) - self.frame.header
        return f"{self.name}, row {self.frame.rows[line]}" if line >= 0 else self.name

    def place(self, row: int, column: int) -> str:
        return f"{self.line(row)}, column {self.frame.names[self.fields[column]]}"
