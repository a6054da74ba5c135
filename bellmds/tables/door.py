"""The one door for data: whatever a user gives, as the labelled form that a method needs.

Each function takes a path, a DataFrame, an array, or what it returns, which passes unchanged.
"""

import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.tables.aligning import label_order
from bellmds.tables.options import Reading
from bellmds.tables.pairs import Pairs
from bellmds.tables.reading import TableFile
from bellmds.tables.sparse import Couplets
from bellmds.tables.square import squared
from bellmds.tables.table import Table, array_table, as_numbers, is_frame
from bellmds.tables.variables import Variables, array_variables


def is_path(data: object) -> bool:
    return isinstance(data, str | os.PathLike)


def needs_reading(data: object) -> bool:
    return is_path(data) or is_frame(data)


def opened(data: Any, name: str) -> TableFile:
    return TableFile(data, Reading(), None if is_path(data) else name)


def as_table(data: Any, name: str = "data") -> Table:
    """A rectangle of numbers."""
    data = data.dense() if isinstance(data, Couplets) else data
    return array_table(opened(data, name).table() if needs_reading(data) else data, name)


def as_rows(data: Any, name: str = "data") -> Table:
    """As `as_table`, but a vector or a Series is one row."""
    if hasattr(data, "to_frame") and not hasattr(data, "columns"):
        data = data.to_frame().T
    elif not isinstance(data, Table) and not needs_reading(data):
        data = np.atleast_2d(as_numbers(data, name))
    return as_table(data, name)


def as_variables(data: Any, name: str = "data", categorical: Collection[str] = ()) -> Variables:
    """Columns of numbers or categories. Text is categorical, as is what `categorical` names."""
    if needs_reading(data):
        named = [categorical] if isinstance(categorical, str) else [str(one) for one in categorical]
        data = opened(data, name).variables(named)
    data = data.dense() if isinstance(data, Couplets) else data
    return array_variables(data, name, categorical)


def as_proximities(data: Any, name: str = "data") -> Table | Pairs:
    """A square table, or a list of pairs if that is what was given."""
    if needs_reading(data):
        return opened(data, name).proximities()
    return data if isinstance(data, Pairs) else squared(data, name)


def as_square(data: Any, name: str = "data") -> Table:
    found = as_proximities(data, name)
    return found.square() if isinstance(found, Pairs) else found


def new_proximities(
    data: Any, labels: Sequence[str], labelled: bool, from_raw: Callable[[Any], Table] | None
) -> Table:
    """Those of new points to the fitted `labels`. With `from_raw`, `data` are rows of raw data."""
    if hasattr(data, "to_frame") and np.ndim(data) == 1:  # a Series is one point
        data = data.to_frame().T.infer_objects()
    if from_raw:
        data = replace(from_raw(data), columns_labelled=False)
    table = as_rows(data, "the new points")
    side, both = f"the columns of {table.name}", labelled and table.columns_labelled
    return table.take_columns(label_order(table.columns, labels, side, "the map", labelled=both))
