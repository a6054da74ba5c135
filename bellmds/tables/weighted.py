"""Tables with weighted cells, and given points for a table's rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.advice import advice
from bellmds.tables.aligning import align_rows, label_order
from bellmds.tables.configurations import as_points
from bellmds.tables.door import as_table
from bellmds.tables.labels import left_out
from bellmds.tables.table import Table, require_complete


def weighted_cells(table: Table, weights: Any) -> tuple[Table, Array]:
    """The table and its weights, made to agree: a cell is NaN just where its weight is 0."""
    present = ~np.isnan(table.values)
    if weights is None:
        return table, present.astype(float)
    given = align_cells(as_table(weights, "weights"), table)
    given = replace(given, values=np.where(present, given.values, 0.0))
    require_complete(given, "A cell that has a value needs a weight; 0 leaves it out.")
    if (given.values < 0).any():
        raise InputError(f"{given.cell(*np.argwhere(given.values < 0)[0])}: the weight is negative")
    return replace(table, values=np.where(given.values > 0, table.values, np.nan)), given.values


def lines_with_data(table: Table, weights: Array, drop_empty: bool) -> tuple[Indices, Indices]:
    """The rows and the columns that have a positive weight."""
    filled = weights.any(axis=1)
    if not filled.any():
        raise InputError(f"{table.name}: no cell has a value and a positive weight")
    if not (filled.all() or drop_empty):
        empty = [table.rows[i] for i in np.flatnonzero(~filled)]
        raise InputError(
            f"{table.name} has {counted(len(empty), 'empty row')}, with no positive weight: "
            f"{name_some(empty)}."
            + advice("Use --drop-empty (drop_empty=True) to leave such rows out.")
        )
    return np.flatnonzero(filled), np.flatnonzero(weights.any(axis=0))


def dropping_doubts(source: Table, rows: Indices, columns: Indices) -> list[str]:
    return [
        f"Left out {counted(len(dropped), f'empty {noun}')}, with no positive weight: "
        f"{name_some(dropped)}."
        for noun, labels, kept in (("row", source.rows, rows), ("column", source.columns, columns))
        if (dropped := left_out(labels, kept))
    ]


def new_rows(data: Any, weights: Any, source: Table, columns: Indices) -> tuple[Table, Array]:
    """New rows and their weights, in the `columns` of `source` that were fitted."""
    table, weights = weighted_cells(as_table(data, "the new data"), weights)
    table, weighting = (
        kept_rows_of(one.transposed(), source.transposed(), columns).transposed()
        for one in (table, replace(table, values=weights))
    )
    return table, weighting.values


def align_cells(other: Table, table: Table) -> Table:
    """`other` with the rows and columns of `table`, in their order."""
    other = align_rows(other, table.rows, table.name, labelled=table.rows_labelled).transposed()
    other = align_rows(other, table.columns, table.name, labelled=table.columns_labelled)
    return other.transposed()


def kept_rows_of(other: Table, source: Table, kept: Indices) -> Table:
    """The rows of `other` for the `kept` rows of `source`. The rest may be there or not."""
    if other.rows_labelled and source.rows_labelled:
        wanted = [source.rows[i] for i in kept]
        spare = set(source.rows) - set(wanted)
        other = other.take_rows(np.flatnonzero([label not in spare for label in other.rows]))
        return align_rows(other, wanted, source.name)
    if len(other.rows) == len(kept):
        return other
    order = label_order(other.rows, source.rows, other.name, source.name, labelled=False)
    return other.take_rows(order[kept])


def points_for(data: Any, name: str, source: Table, kept: Indices, dims: int | None) -> Array:
    """The first `dims` coordinates, or all, of the `kept` rows of `source`."""
    points = kept_rows_of(as_points(data, name, source.rows, source.rows_labelled), source, kept)
    if dims and dims > len(points.columns):
        raise InputError(
            f"{points.name} has only {len(points.columns)} of the {dims} dimensions that were "
            "asked for"
        )
    points = points.take_columns(np.arange(dims or len(points.columns)))
    require_complete(points)
    return points.values
