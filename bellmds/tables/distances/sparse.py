"""Distances between the rows of a large table that is mostly zeros, from its other cells alone."""

from collections.abc import Sequence

import numpy as np

from bellmds.core.arrays import Array, Matrix
from bellmds.core.errors import InputError, name_some
from bellmds.core.progress import progress
from bellmds.tables.distances.trees import Tree
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import Table
from bellmds.tables.transforms import BY_TOTALS, transformed

BY_MINIMA = ("braycurtis", "ruzicka", "jaccard", "dice", "cityblock")
BY_PRODUCTS = ("euclidean", "sqeuclidean", "chisquare", "cosine", "robust-aitchison")
# Each UniFrac is one of those metrics on a table of branches.
BY_BRANCHES = {
    "unifrac": "ruzicka",
    "weighted-unifrac": "cityblock",
    "normalised-unifrac": "braycurtis",
}

FEWEST_CELLS = 1_000_000  # smaller tables are quick enough as they are
_KEEP_ZEROS = ("log1p", "sqrt", "presence", "max", *BY_TOTALS)
_COST_OF_A_MEETING = 15  # of two cells of a column, in steps of the dense loop
_RANGE = 1e100  # within which squares and sums are safe


def as_sparse(table: Table | Couplets, metric: str, steps: Sequence[str]) -> Matrix | None:
    """The table as a CSR array, if that suits the metric and the data, and saves time or memory."""
    rows, columns = len(table.rows), len(table.columns)
    if rows * columns < FEWEST_CELLS or rows < 2 or not set(steps) <= set(_KEEP_ZEROS):
        return None
    if isinstance(table, Couplets):
        values = table.values if metric in (*BY_MINIMA, *BY_PRODUCTS, *BY_BRANCHES) else None
    else:  # differences of products lose digits, so those are only for want of a dense table
        values = _compressed(table.values) if metric in BY_MINIMA else None
    if values is None:
        return None
    values.eliminate_zeros()
    values.sort_indices()
    usable = values.nnz and values.data.min() > 1 / _RANGE and values.data.max() < _RANGE
    return values if usable else None


def _compressed(values: Array) -> Matrix | None:
    from scipy.sparse import csr_array

    filled = values != 0
    meetings = np.square(filled.sum(axis=0), dtype=float).sum()
    if _COST_OF_A_MEETING * meetings > len(values) * values.size:
        return None
    rows, columns = np.divmod(np.flatnonzero(filled), values.shape[1])
    starts = np.searchsorted(rows, np.arange(len(values) + 1))
    return csr_array((values[rows, columns], columns, starts), values.shape)


def sparse_distances(values: Matrix, metric: str) -> Array:
    """Of values that are positive, in rows that are not empty if the metric needs that."""
    if metric in ("jaccard", "dice"):
        values = transformed(values, "presence")
    elif metric == "chisquare":
        shares = values.sum(axis=0) / values.sum()
        values = transformed(values, "proportions")
        values.data /= np.sqrt(shares[values.indices])
    elif metric == "robust-aitchison":
        values, counts = values.copy(), np.diff(values.indptr)
        values.data = np.log(values.data)
        values.data -= np.repeat(values.sum(axis=1) / counts, counts)
    return _from_shared(_shared(values, np.minimum if metric in BY_MINIMA else np.multiply), metric)


def unifrac_distances(values: Matrix, labels: Table, tree: Tree, metric: str) -> Array:
    """Of Lozupone and Knight (2005), or weighted as by Lozupone and others (2007)."""
    from scipy.sparse import csr_array

    from bellmds.numerics.unifrac import shared_lengths

    order, firsts, ends = tree.over(labels)
    shares = transformed(csr_array(values), "proportions")[:, order]
    shared = shared_lengths(shares, firsts, ends, tree.lengths, metric != "unifrac")
    if bare := [labels.rows[k] for k in np.flatnonzero(np.diagonal(shared) == 0)]:
        raise InputError(f"{tree.name}: every branch to the taxa of {name_some(bare)} has length 0")
    return _from_shared(shared, BY_BRANCHES[metric])


def _from_shared(shared: Array, metric: str) -> Array:
    own = np.diagonal(shared).copy()  # summed in the same order, so equal rows get exactly 0
    for row, size in zip(shared, own, strict=True):
        row[:] = _distances(row, size, own, metric)
    np.fill_diagonal(shared, 0.0)
    return shared


def _distances(shared: Array, size: float, sizes: Array, metric: str) -> Array:
    if metric == "cosine":
        return np.maximum(1 - shared / (np.sqrt(size) * np.sqrt(sizes)), 0.0)
    apart = np.maximum(size + sizes - 2 * shared, 0.0)  # Σ|x - y|, or Σ(x - y)²
    if metric in ("braycurtis", "dice"):
        return apart / (size + sizes)
    if metric in ("ruzicka", "jaccard"):
        return apart / (size + sizes - shared)
    return apart if metric in ("cityblock", "sqeuclidean") else np.sqrt(apart)


def _shared(values: Matrix, combine: np.ufunc) -> Array:
    """Σ_k combine(x_ik, x_jk), over the columns that both rows have."""
    by_column, count = values.tocsc(), values.shape[0]
    rows, cells = by_column.indices, by_column.data
    passed = by_column.indptr[:-1].astype(np.intp)  # in each column, the first cell not yet met
    shared = np.empty((count, count))
    for row in progress(range(count), "distances", count):
        own = slice(values.indptr[row], values.indptr[row + 1])
        columns = values.indices[own]
        starts = passed[columns]
        lengths = by_column.indptr[columns + 1] - starts
        below = np.arange(lengths.sum()) + (starts - (np.cumsum(lengths) - lengths)).repeat(lengths)
        terms = combine(cells[below], values.data[own].repeat(lengths))
        shared[row, row:] = shared[row:, row] = np.bincount(rows[below], terms, count)[row:]
        passed[columns] += 1
    return shared
