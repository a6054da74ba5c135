"""A table of several ways, from an array, a matrix per source, or a long table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.aligning import align_rows
from bellmds.tables.door import as_table, as_variables, is_path, needs_reading, opened
from bellmds.tables.options import SOURCE_LAYOUTS
from bellmds.tables.pairs import Pooled
from bellmds.tables.sheets.cells import is_text
from bellmds.tables.sources import named_matrices, of_source
from bellmds.tables.table import Table, as_numbers, checked_labels, numbered
from bellmds.tables.variables import Variables

FEWEST_WAYS, MOST_WAYS = 3, 7


@dataclass(frozen=True, eq=False)
class Cells:
    """An array with a name for each way and a label for each level. NaN is missing."""

    values: Array
    ways: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...]
    name: str = "data"

    def labelled(self, way: int) -> bool:
        return self.levels[way] != numbered(len(self.levels[way]))

    def cell(self, place: Sequence[int]) -> str:
        named = zip(self.ways, self.levels, place, strict=True)
        return ", ".join(f"{way}: {levels[k]}" for way, levels, k in named)


def way_names(count: int) -> tuple[str, ...]:
    return tuple(f"way {way}" for way in numbered(count))


def as_cells(
    data: Any,
    name: str = "data",
    ways: Iterable[object] | None = None,
    levels: Sequence[Iterable[object] | None] | None = None,
) -> Cells:
    """`ways` and `levels` replace the names that the data bring."""
    cells = _converted(data, name)
    count = cells.values.ndim
    if ways is not None:
        cells = replace(cells, ways=checked_labels(ways, count, "ways"))
    if levels is not None:
        if len(levels) != count:
            raise InputError(f"levels needs a list of labels, or None, for each of {count} ways")
        renamed = [
            old if new is None else checked_labels(new, len(old), f"levels of {way}")
            for way, old, new in zip(cells.ways, cells.levels, levels, strict=True)
        ]
        cells = replace(cells, levels=tuple(renamed))
    return cells


def _converted(data: Any, name: str) -> Cells:
    if isinstance(data, Cells):
        return data
    if isinstance(data, list | tuple) and data and all(map(is_path, data)):
        names = checked_labels((Path(path).stem for path in data), len(data), "the files")
        data = {stem: as_table(path) for stem, path in zip(names, data, strict=True)}
    if needs_reading(data):
        file = opened(data, name)
        name, data = file.name, file.content
        if not isinstance(data, np.ndarray):
            data = file.sources() if file.reading.layout in SOURCE_LAYOUTS else file.records()
    if isinstance(data, Pooled):
        data = data.sources
    if isinstance(data, Variables | Table):
        return _from_records(as_variables(data, name))
    if isinstance(data, Mapping) or (isinstance(data, list | tuple) and all(map(_is_matrix, data))):
        return _from_matrices(named_matrices(data))
    values = as_numbers(data, name)
    if not FEWEST_WAYS <= values.ndim <= MOST_WAYS or not values.size:
        raise InputError(
            f"{name} must have {FEWEST_WAYS} to {MOST_WAYS} ways, but its shape is {values.shape}"
        )
    return Cells(values, way_names(values.ndim), tuple(map(numbered, values.shape)), name)


def _is_matrix(item: Any) -> bool:
    return isinstance(item, Table) or getattr(item, "ndim", None) == 2


def _from_matrices(matrices: Mapping[str, Any]) -> Cells:
    tables = [as_table(of_source(one, name), f"source {name}") for name, one in matrices.items()]
    levels = [tuple(matrices)]
    for side in ("rows", "columns"):  # each pass transposes, so two put the tables right again
        model = next((table for table in tables if table.rows_labelled), tables[0])
        levels.append(model.rows)
        other, labelled = f"the {side} of {model.name}", model.rows_labelled
        tables = [align_rows(t, model.rows, other, labelled=labelled).transposed() for t in tables]
    values = np.array([table.values for table in tables])
    return Cells(values, ("source", "row", "column"), tuple(levels))


def _from_records(records: Variables) -> Cells:
    *ways, last = records.columns
    name = records.name
    if not FEWEST_WAYS <= len(ways) <= MOST_WAYS:
        raise InputError(
            f"{name} has {counted(len(ways) + 1, 'column')}, but a long table has {FEWEST_WAYS} "
            f"to {MOST_WAYS} columns that name a cell (such as site, species and season), and "
            "then the value. You can also give a separate table for each source."
        )
    if (words := records[last].categories) is not None:
        raise InputError(
            f"{name}: the last column, {last}, must hold the values, but it has text: "
            f"{name_some([*filter(is_text, words)] or words, 4)}"
        )
    keys = [as_variables(records, name, ways)[way] for way in ways]
    for key in keys:
        if (blank := np.isnan(key.values)).any():
            raise InputError(f"{name}, row {records.rows[blank.argmax()]}: {key.name} is missing")
    levels = tuple(key.categories or () for key in keys)
    shape = tuple(map(len, levels))
    checks.require_memory(40 * math.prod(shape), f"a table of {' by '.join(map(str, shape))} cells")
    cells = Cells(np.full(shape, np.nan), tuple(ways), levels, name)
    places = np.ravel_multi_index([key.values.astype(np.intp) for key in keys], shape)
    distinct, times = np.unique(places, return_counts=True)
    if times.max() > 1:
        twice = distinct[np.argmax(times > 1)]
        rows = name_some(records.rows[row] for row in np.flatnonzero(places == twice))
        place = [int(k) for k in np.unravel_index(twice, shape)]
        raise InputError(f"{name}: rows {rows} give the same cell ({cells.cell(place)})")
    cells.values.flat[places] = records[last].values
    return cells


def largest_size(cells: Cells) -> float:
    """The largest absolute value, of cells that are fit to be analysed."""
    values = cells.values
    size = max(values.max(), -values.min())
    if np.isnan(size):
        missing = np.isnan(values)
        for way, (name, levels) in enumerate(zip(cells.ways, cells.levels, strict=True)):
            empty = missing.all(axis=tuple(k for k in range(values.ndim) if k != way))
            if empty.any():
                named = name_some(levels[k] for k in np.flatnonzero(empty))
                raise InputError(f"{cells.name}: every value is missing for {name}: {named}")
        size = np.nanmax(np.abs(values))
    if np.isinf(size):
        place = np.argwhere(np.isinf(values))[0].tolist()
        raise InputError(f"{cells.name} ({cells.cell(place)}): the value is infinite")
    if not size:
        raise InputError(f"{cells.name}: every value is zero")
    return float(size)
