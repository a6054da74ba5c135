"""A DataFrame as a grid of cells, so that the rules for files find its labels and layout too."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from bellmds.core.arrays import Indices
from bellmds.core.errors import InputError, announce
from bellmds.tables import long, margins
from bellmds.tables.blocks import Source
from bellmds.tables.cells import EMPTY, TEXT, Converter
from bellmds.tables.columns import chosen_places, transposed_cells
from bellmds.tables.grid import Grid
from bellmds.tables.keys import with_key_first
from bellmds.tables.options import Reading
from bellmds.tables.rectangles import grid_variables
from bellmds.tables.table import (
    AmbiguityError,
    Table,
    array_table,
    as_numbers,
    frame_labels,
    is_row_numbers,
)
from bellmds.tables.variables import Variables, array_variables, column_variable

Read = TypeVar("Read")

_NO_HEADING = ("Unnamed: 0", "")  # what pandas and polars call a file's column of labels
_TELLING_NAMES = 8  # fewer distinct words may well be categories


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
        self.rows, self.indexed = frame_labels(
            getattr(data, "index", None), len(data), f"{name}, rows"
        )
        self.numeric = np.array([_is_numeric(dtype) for dtype in data.dtypes], dtype=bool)
        self.open_corner = self.names[0] in _NO_HEADING

    def is_plain(self, *, square: bool = False) -> bool:
        """Whether it is all numbers, none of which can be labels."""
        known = self.indexed or not self.header or (square and len(self.rows) == len(self.keys))
        return not self.rows or (known and all(self.numeric) and not self.open_corner)

    def may_be_records(self) -> bool:
        """Even if all are numbers, and filtering has left an index that means nothing."""
        return len(self.keys) == 3 and bool(margins.LABEL_HEADING.fullmatch(self.names[0]))

    def chosen(self, reading: Reading, *, records: bool = False, points: bool = False) -> "Frame":
        """With the columns that the options leave, as `with_columns_chosen` does for a file."""
        if not (reading.columns or reading.drop_columns):
            return self
        choose = partial(chosen_places, self.names, range(1, len(self.keys) + 1), table=self.name)
        places, data = choose(reading).tolist(), self.data
        named = not self.numeric[0] or margins.LABEL_HEADING.fullmatch(self.names[0])
        in_first = self.open_corner or (named and not self.indexed)
        labels = self.texts(0)[self.header :] if in_first else list(self.rows)
        is_matrix = points and set(labels) <= set(self.names)
        if is_matrix:
            places.sort()
            kept = np.isin(labels, [self.names[place] for place in places])
            data = data[kept] if hasattr(data, "iloc") else data.filter(kept)
        if in_first and (is_matrix or not (records or points)) and len(set(labels)) == len(labels):
            undropped = 0 in choose(replace(reading, columns=()))
            places = [0] * (undropped and 0 not in places) + places
        return Frame(data[[self.keys[place] for place in places]], self.name)

    def variables(self, reading: Reading, categorical: Collection[str]) -> Variables:
        frame = self.chosen(reading)
        if reading.transpose:
            turned = frame._grid(reading)
            if frame.indexed:
                return Frame(frame.data.T.infer_objects(), self.name).variables(
                    replace(reading, transpose=None, columns=(), drop_columns=()), categorical
                )
            return grid_variables(*transposed_cells(turned, replace(reading, skip=0)), categorical)
        keep = [*categorical, *frame.categories()]
        if frame.is_plain() and reading == Reading() and not frame.categories():
            return array_variables(array_table(frame.data, self.name))
        return frame.read(partial(grid_variables, categorical=keep), reading, keep)

    def read(
        self,
        from_grid: Callable[[Grid, Reading], Read],
        reading: Reading,
        keep: Collection[str] | None = None,
    ) -> Read:
        """`keep` is given where text may be data, and names the columns that are."""
        grid = self._grid(reading)
        reading = replace(reading, header=self.header, skip=0, yielding=False)
        if not self.indexed and not long.are_records(grid, reading):
            grid, reading = with_key_first(grid, reading)
        if reading.row_labels is None:
            reading = replace(reading, row_labels=self._has_labels(grid, reading, keep))
        found: Any = from_grid(grid, reading)
        if (
            isinstance(found, Table | Variables)
            and not found.rows_labelled
            and len(found.rows) == len(self.rows)
        ):
            found = replace(found, rows=self.rows, rows_labelled=self.indexed)
        if isinstance(found, Variables) and keep is not None:
            own = {n: column_variable(n, self._column(n), self.name) for n in self.categories()}
            found = replace(found, columns={n: own.get(n, v) for n, v in found.columns.items()})
        return found

    def categories(self) -> list[str]:
        """The columns that were made categories: by their type, or by casting numbers to text.

        A frame with nothing but text was merely read so, and its digits are numbers as in its file.
        """
        typed = zip(self.names, (str(dtype).lower() for dtype in self.data.dtypes), strict=True)
        found = [name for name, kind in typed if kind.startswith(("bool", "categor", "enum"))]
        for name in np.array(self.names)[~self.numeric & self.numeric.any()].tolist():
            cells = [cell for cell in _cells(self._column(name)) if cell is not None]
            found += [name] * all(isinstance(cell, str) and cell.isdecimal() for cell in cells)
        return found

    def _has_labels(
        self, grid: Grid, reading: Reading, keep: Collection[str] | None
    ) -> bool | None:
        """None leaves it to the rules for files."""
        if self.open_corner:
            return True
        if keep is None and long.are_records(grid, reading):
            return None
        if self.indexed and keep is None and TEXT in grid.values[self.header :, 0]:
            return None if is_row_numbers(self.data.index) else False
        if self.indexed or self.names[0] in (keep or ()):
            return False
        announced = bool(margins.LABEL_HEADING.fullmatch(self.names[0]))
        if TEXT in grid.values[self.header :, 0]:
            first = grid.column(0)[self.header :]
            telling = len(set(first)) == len(first) >= (3 if announced else _TELLING_NAMES)
            return None if keep is None or telling else False
        if keep is None or len(self.rows) < 3:
            return None if len(self.rows) > 2 else False
        with suppress(AmbiguityError):  # rising numbers are common among variables
            return margins.margins(grid, reading, mixed=True)[1]
        announce(
            [
                f"{self.name}: the first column, {self.names[0]}, holds distinct whole numbers, "
                "and was taken as data. If it names the rows, make it the index or drop it."
            ]
        )
        return False

    def _column(self, name: str) -> Any:
        return self.data[self.keys[self.names.index(name)]]

    def _grid(self, reading: Reading) -> Grid:
        converter, first = Converter(reading.decimal, reading.missing_code), int(self.header)
        values = np.empty((first + len(self.rows), len(self.keys)))
        places = np.flatnonzero(self.numeric)
        if len(places):
            values[first:, places] = as_numbers(
                self.data[[self.keys[k] for k in places]], self.name
            )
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
        source = Source(self.name, [""] * len(values), lambda *_: [], ())
        return _FrameGrid(
            source, values, lines, np.arange(width), np.full(len(lines), width), (), frame=self
        )

    def texts(self, field: int) -> list[str]:
        """A column as a file would have it, with its heading."""
        cells = _cells(self.data[self.keys[field]])
        texts = ["" if c is None or c != c else str(c) for c in cells]
        return [self.names[field]] * self.header + texts


def _cells(column: Any) -> list[Any]:
    if hasattr(column, "isna"):
        column = column.astype(object).mask(column.isna(), None)
    return list(column.to_list())


@dataclass(frozen=True, eq=False, kw_only=True)
class _FrameGrid(Grid):
    frame: Frame

    def row(self, row: int) -> list[str]:
        line, frame = int(self.lines[row]) - self.frame.header, self.frame
        if line < 0:
            return [frame.names[k] for k in self.fields.tolist()]
        cells = (
            frame.data.iloc[line].tolist() if hasattr(frame.data, "iloc") else frame.data.row(line)
        )
        return [str(cells[k]) for k in self.fields.tolist()]

    def coded(self, columns: Sequence[int]) -> tuple[list[str], Indices]:
        position: dict[str, int] = {}
        texts = (self.frame.texts(field) for field in self.fields[list(columns)].tolist())
        codes = [
            [position.setdefault(own[k], len(position)) for k in self.lines.tolist()]
            for own in texts
        ]
        return list(position), np.array(codes, dtype=np.intp).T

    def line(self, row: int) -> str:
        line = int(self.lines[row]) - self.frame.header
        return f"{self.name}, row {self.frame.rows[line]}" if line >= 0 else self.name

    def place(self, row: int, column: int) -> str:
        return f"{self.line(row)}, column {self.frame.names[self.fields[column]]}"
