"""The one door for data: whatever a user gives, as the labelled form that a method needs.

Each function takes a path, a DataFrame, an array, or what it returns, which passes unchanged.
"""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.errors import InputError, quietly
from bellmds.tables.aligning import joined_variables, label_order
from bellmds.tables.classify.keys import Outline, table_outline
from bellmds.tables.formats.opening import TABLE_SUFFIXES
from bellmds.tables.inputs import Input
from bellmds.tables.options import Reading
from bellmds.tables.pairs import Pairs
from bellmds.tables.reading import TableFile
from bellmds.tables.sparse import densely
from bellmds.tables.square import squared
from bellmds.tables.table import Table, array_table, as_numbers, is_frame
from bellmds.tables.variables import Variables, array_variables


def is_path(data: object) -> bool:
    return isinstance(data, str | os.PathLike)


def needs_reading(data: object) -> bool:
    return is_path(data) or is_frame(data)


def opened(data: Any, name: str) -> TableFile:
    if not isinstance(data, Input):
        return TableFile(data, Reading(), None if is_path(data) else name)
    return data.memory.once("file", lambda: TableFile(data, data.reading))


def outline_of(data: Any) -> Outline | None:
    """None for an input without labels, and for a faulty one, whose own reading will tell."""
    if isinstance(data, Table):
        return table_outline(data)
    if isinstance(data, Variables):
        header = ("", *data.columns) if data.rows_labelled else tuple(data.columns)
        return Outline(
            header, lambda k: data.columns[header[k]].names() if header[k] else data.rows
        )
    is_file = is_path(data) and os.path.exists(data) and not str(data).lower().endswith(".json")
    if not (is_frame(data) or is_file):
        return None
    with quietly(), suppress(InputError):
        return opened(data, "data").outline()
    return None


def are_tables(data: Any) -> bool:
    """Whether a list holds several tables, and not the cells of one."""
    return bool(isinstance(data, list | tuple) and data and all(map(_is_table, data)))


def _is_table(data: Any) -> bool:
    if isinstance(data, str):
        return os.path.isfile(data) or data.lower().endswith(TABLE_SUFFIXES)
    return needs_reading(data) or isinstance(data, Table | Variables)


def each_input(values: Iterable[Any]) -> list[Any]:
    """The tables among some arguments, of which one may be a list of several."""
    return [one for v in values for one in (v if are_tables(v) else [v]) if _is_table(one)]


def as_table(data: Any, name: str = "data") -> Table:
    """A rectangle of numbers."""
    return array_table(opened(data, name).table() if needs_reading(data) else densely(data), name)


def as_rows(data: Any, name: str = "data") -> Table:
    """As `as_table`, but a vector or a Series is one row."""
    if hasattr(data, "to_frame") and not hasattr(data, "columns"):
        data = data.to_frame().T
    elif not isinstance(data, Table) and not needs_reading(data):
        data = np.atleast_2d(as_numbers(data, name))
    return as_table(data, name)


def as_variables(data: Any, name: str = "data", categorical: Collection[str] = ()) -> Variables:
    """Columns of numbers or categories. Text is categorical, as is what `categorical` names.

    Several tables are joined by label.
    """
    if hasattr(data, "to_frame") and getattr(data, "name", None) and not is_frame(data):
        data = data.to_frame()  # a named Series
    if are_tables(data):
        data = joined_variables([as_variables(one, name) for one in data])
    if needs_reading(data):
        named = [categorical] if isinstance(categorical, str) else [str(one) for one in categorical]
        data = opened(data, name).variables(named)
    return array_variables(densely(data), name, categorical)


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
