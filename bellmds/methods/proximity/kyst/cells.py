"""From a user's matrix, in any form, to cells in parallel vectors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError
from bellmds.numerics.stress.lists import index_type
from bellmds.tables.aligning import label_order
from bellmds.tables.door import as_proximities, as_square, as_table, needs_reading
from bellmds.tables.pairs import Pairs
from bellmds.tables.square import kind_doubts, points_of_condensed, worst_asymmetry
from bellmds.tables.table import Table, as_numbers, checked_labels, numbered

BYTES_PER_DATUM = 44


class Cells(NamedTuple):
    """One matrix. A cell's row is the point `first`. NaN is missing."""

    name: str
    labels: tuple[str, ...]
    labelled: bool
    is_square: bool  # so its labels must be those of any other square matrix
    first: Indices
    second: Indices
    values: Array
    weights: Array | None
    doubts: tuple[str, ...] = ()
    headings: tuple[str, ...] = ()
    diagonal: Array | None = None  # of a square, whether it is used or not

    def place(self, k: int) -> str:
        row, column = self.labels[self.first[k]], self.labels[self.second[k]]
        return f"{self.name}, row {row}, column {column}"

    def taken(self, which: np.ndarray) -> "Cells":
        ends = {"first": self.first[which], "second": self.second[which]}
        weights = None if self.weights is None else self.weights[which]
        return self._replace(**ends, values=self.values[which], weights=weights)


def matrices_in(data: Any) -> list[Any]:
    """The matrices of a stack or a list, or else `data` alone."""
    if isinstance(data, Mapping):
        return list(data.values())
    if isinstance(data, list | tuple):
        is_matrix = [isinstance(one, Pairs) or _ways(one) == 2 for one in data[:1]]
        return list(data) if any(is_matrix) else [data]
    return list(data) if getattr(data, "ndim", 0) == 3 and len(data) else [data]


def _ways(data: Any) -> int:
    return 2 if isinstance(data, Table) or needs_reading(data) else as_numbers(data, "data").ndim


def cells_of(
    data: Any, weights: Any, name: str, *, kind: str, corner: bool, diagonal: bool, by_rows: bool
) -> Cells:
    if needs_reading(data) and not corner:
        data = as_proximities(data, name)
    if isinstance(data, Pairs):
        return _listed(data, weights)
    if hasattr(data, "tocoo"):
        return _sparse(data, weights, name, corner, diagonal)
    if corner:
        return _corner(as_table(data, name), weights)
    if _ways(data) == 1 and not by_rows and (weights is None or _ways(weights) == 1):
        return _condensed(as_numbers(data, name), weights, name)
    table = as_square(data, name)
    points = len(table.rows)
    checks.require_memory(BYTES_PER_DATUM * points**2 / 2, f"scaling {points:,} points")
    (values, filler), masses = _without_filler(table), None
    if weights is not None:
        masses = _aligned(as_square(weights, "weights"), table)
        masses = np.where(np.isnan(masses), masses.T, masses)  # one half may stand for both
        values = np.where(masses == 0, np.nan, values)
    used = np.ones(values.shape, bool)
    if not worst_asymmetry(values) and (masses is None or not _differ(masses, values)):
        # Symmetric data count once, and either half may fill the other's gaps.
        if np.isnan(values).sum() > np.isnan(values.diagonal()).sum():
            masses = None if masses is None else np.where(np.isnan(values), masses.T, masses)
            values = values if by_rows and _has_both_halves(values) else np.fmax(values, values.T)
        if not by_rows:
            used = np.triu(used)
    np.fill_diagonal(used, diagonal)
    serial = np.arange(points, dtype=index_type(points))
    first, second = (np.broadcast_to(axis, used.shape)[used] for axis in (serial[:, None], serial))
    found = (first, second, values[used], None if masses is None else masses[used])
    more = (*kind_doubts(table, kind), *filler), table.headings, table.values.diagonal()
    return Cells(table.name, table.rows, table.rows_labelled, True, *found, *more)


def _without_filler(table: Table) -> tuple[Array, list[str]]:
    """One half may be all zeros while the other is not, as np.tril leaves a matrix."""
    values = table.values
    for half, side in ((values, "above"), (values.T, "below")):
        empty = len(half) > 3 and not any(row[k + 1 :].any() for k, row in enumerate(half))
        if empty and np.nan_to_num(np.tril(half, -1)).any() and "layout" not in table.said:
            doubt = (
                f"Every value {side} the diagonal of {table.name} is 0, so that half was not used."
            )
            return np.where(np.tri(len(half), dtype=bool), half, np.nan), [doubt]
    return values, []


def _differ(weights: Array, values: Array) -> bool:
    return worst_asymmetry(np.where(np.isnan(values), np.nan, weights)) is not None


def _has_both_halves(values: Array) -> bool:
    present = ~np.isnan(values)
    return bool(np.triu(present, 1).any() and np.tril(present, -1).any())


def _aligned(weights: Table, table: Table) -> Array:
    both = weights.rows_labelled and table.rows_labelled
    rows = label_order(weights.rows, table.rows, weights.name, table.name, labelled=both)
    both = weights.columns_labelled and table.columns_labelled
    columns = label_order(weights.columns, table.columns, weights.name, table.name, labelled=both)
    return weights.values[np.ix_(rows, columns)]


def _one_each(weights: Any, count: int) -> Array | None:
    if weights is None:
        return None
    vector = as_numbers(weights, "weights")
    if vector.shape != (count,):
        raise InputError(f"weights must have the data's shape, ({count},), not {vector.shape}")
    return vector


def _condensed(values: Array, weights: Any, name: str) -> Cells:
    points = points_of_condensed(len(values), name)
    checks.require_memory(BYTES_PER_DATUM * len(values), f"scaling {points:,} points")
    serial = np.arange(points, dtype=index_type(points))
    first = np.repeat(serial, np.arange(points)[::-1])
    second = np.concatenate([serial[row + 1 :] for row in range(points)])
    masses = _one_each(weights, len(values))
    return Cells(name, numbered(points), False, True, first, second, values, masses)


def _listed(pairs: Pairs, weights: Any) -> Cells:
    weights = as_proximities(weights, "weights") if needs_reading(weights) else weights
    if isinstance(weights, Pairs):
        places = label_order(weights.labels, pairs.labels, weights.name, pairs.name)
        ends = places[np.c_[pairs.first, pairs.second]]
        if not np.array_equal(ends, np.c_[weights.first, weights.second]):
            raise InputError(
                f"{weights.name} must list the pairs of {pairs.name} in the same order"
            )
        weights = weights.values
    first, second = np.asarray(pairs.first), np.asarray(pairs.second)
    values = as_numbers(pairs.values, pairs.name)
    points = len(checked_labels(pairs.labels, len(pairs.labels), pairs.name))
    for ends in (first, second):
        fits = ends.dtype.kind in "iu" and ends.ndim == 1 and ends.shape == values.shape
        if not fits or np.any((ends < 0) | (ends >= points)):
            raise InputError(
                f"{pairs.name}: first and second must give each value two positions among the "
                f"{points} labels, counted from 0"
            )
    labels, masses = tuple(map(str, pairs.labels)), _one_each(weights, len(values))
    return Cells(pairs.name, labels, True, False, first, second, values, masses, (), pairs.headings)


def _sparse(matrix: Any, weights: Any, name: str, corner: bool, diagonal: bool) -> Cells:
    """The stored cells of a scipy sparse matrix are the data, and the others are missing."""
    stored = matrix.tocoo()
    rows, columns = stored.shape
    if rows != columns and not corner:
        raise InputError(f"{name} has {rows} rows and {columns} columns, but must be square")
    if hasattr(weights, "tocsr") and weights.shape == stored.shape:
        weights = np.asarray(weights.tocsr()[stored.row, stored.col]).ravel()
    labels = numbered(rows + columns * corner)
    pairs = Pairs(labels, stored.row, stored.col + rows * corner, stored.data, name)
    cells = _listed(pairs, weights)
    used = (cells.first != cells.second) | diagonal
    return cells._replace(labelled=False, values=np.where(used, cells.values, np.nan))


def _corner(table: Table, weights: Any) -> Cells:
    """A rectangle between two sets of points: the rows' points come first."""
    rows, columns = table.values.shape
    masses = None if weights is None else _aligned(as_table(weights, "weights"), table).ravel()
    labelled = table.rows_labelled or table.columns_labelled
    if labelled and not set(table.rows).isdisjoint(table.columns):
        table = replace(table, rows=tuple(f"row {label}" for label in table.rows))
    labels = (*table.rows, *table.columns) if labelled else numbered(rows + columns)
    first, second = np.divmod(np.arange(rows * columns), columns)
    found = first, second + rows, table.values.ravel(), masses
    return Cells(table.name, labels, labelled, False, *found, (), table.headings)
