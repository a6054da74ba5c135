"""A user's DataFrame with the columns of a result's table, matched by label."""

from typing import Any

import numpy as np

from bellmds.core.arrays import Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.advice import warn
from bellmds.tables.aligning import places_of
from bellmds.tables.table import (
    LABEL_HEADING,
    Table,
    is_default_index,
    is_frame,
    is_row_numbers,
    numbered,
)


def joined(frame: Any, table: Table) -> Any:
    """A copy of `frame`, with its own index and order, and the columns of `table` added.

    The labels are those of its index or of one of its columns, and may repeat. A row whose label
    is not in `table` gets missing values.
    """
    import narwhals

    if not is_frame(frame):
        raise InputError(f"join takes a pandas or polars DataFrame, not {type(frame).__name__}")
    if taken := [name for name in table.columns if name in frame.columns]:
        raise InputError(f"the frame already has {name_some(taken)}: drop or rename those columns")
    data = narwhals.from_native(frame, eager_only=True)
    places = _places(data, getattr(frame, "index", None), table)
    values = np.where(places[:, None] < 0, np.nan, table.values[places])
    cells = np.where(np.isnan(values), np.array(None), values).T.tolist()  # polars keeps a NaN
    added = (
        narwhals.new_series(name, column, narwhals.Float64, backend=data.implementation)
        for name, column in zip(table.columns, cells, strict=True)
    )
    return data.with_columns(*added).to_native()


def _places(data: Any, index: Any, table: Table) -> Indices:
    """The row of `table` for each of the frame's, by the labels that match most of them."""
    best: Indices = np.empty(0, dtype=np.intp)
    most, labels = 0, []
    for cells in _possible_labels(data, index, table):
        distinct, codes = np.unique([str(cell) for cell in cells], return_inverse=True)
        places = places_of(table.rows, distinct.tolist())
        if (count := int((places >= 0).sum())) > most:
            best, most, labels = places[codes], count, cells
    unlabelled = index is None or is_default_index(index)
    positional = table.rows in (numbered(len(data)), tuple(map(str, range(len(data)))))
    if unlabelled and positional and most < len(data):
        return np.arange(len(data))
    if not most:
        raise InputError(
            "neither the index nor a column of the frame holds the result's labels, which are "
            f"{name_some(table.rows, 4)}"
        )
    if lacking := [labels[k] for k in np.flatnonzero(best < 0)]:
        count_text = counted(len(lacking), "row")
        warn(f"The result has nothing for {count_text} of the frame: {name_some(lacking)}.")
    return best


def _possible_labels(data: Any, index: Any, table: Table) -> list[list[Any]]:
    """The likeliest first. Numbers may match by chance, so they need a telling place or name."""
    own = index is not None and not is_default_index(index)
    columns = []
    for place, name in enumerate(data.columns):
        column = data.get_column(name)
        named = not name or LABEL_HEADING.fullmatch(str(name))
        leads = not (place or own) and column.is_unique().all()
        if named or leads or not column.dtype.is_numeric():
            columns.append(column.to_list())
    if index is None or not (own or "0" in table.rows):
        return columns
    levels = [list(index.get_level_values(level)) for level in range(index.nlevels)]
    indices = [list(index), *levels[: len(levels) * (len(levels) > 1)]]
    # Filtering leaves row numbers as the index, and they too may match by chance.
    return [*columns, *indices] if own and is_row_numbers(index) else [*indices, *columns]
