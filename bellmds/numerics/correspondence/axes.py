"""Correspondence analysis of a dense or sparse table with no empty row or column.

With row totals R and column totals C, the axes are the singular vectors of Q = R^-½ Y C^-½
(ter Braak 1985, section 2). Q is as sparse as Y. Its trivial axis, and any covariables, are
projected out of each product and never subtracted from the cells.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Matrix, is_sparse
from bellmds.core.errors import InputError
from bellmds.core.memory import memory_limit
from bellmds.numerics.graph import connected_groups
from bellmds.numerics.linear import axis_signs, leading_eigenpairs, project_out

SMALLEST_EIGENVALUE = 1e-12  # eigenvalues lie in [0, 1]; below this an axis is rounding error
_FEWEST_CELLS_TO_COMPRESS = 1_000_000
_DENSEST_TO_COMPRESS = 0.5
_SPREADING_ROUNDS = 6
_LARGEST_DENSE_SIDE = 300
_PATIENT_RESTARTS = 25  # of Lanczos, before another way is tried
_MOST_BAND_OPERATIONS = 5e10
_SHIFT = 1 + 1e-7  # just above every singular value


class Axes(NamedTuple):
    """Standard coordinates have a weighted mean of 0 and a weighted variance of 1."""

    eigenvalues: Array  # (axes,)
    rows: Array  # (rows, axes)
    columns: Array  # (columns, axes)

    def signed(self) -> "Axes":
        signs = axis_signs(self.rows)
        return Axes(self.eigenvalues, self.rows * signs, self.columns * signs)


@dataclass(frozen=True, eq=False)
class Standardised:
    """Q, and the square roots of the masses, which are its trivial singular vectors."""

    matrix: Matrix
    row_roots: Array
    column_roots: Array

    @property
    def trivial(self) -> Array:
        """The trivial axis as a basis of one column."""
        return self.row_roots[:, None]

    def row_inertias(self) -> Array:
        return np.maximum(_row_squares(self.matrix) - self.row_roots**2, 0.0)

    def column_inertias(self) -> Array:
        return np.maximum(_row_squares(self.matrix.T) - self.column_roots**2, 0.0)

    def row_averages(self, column_scores: Array) -> Array:
        """Each row's weighted average of (columns,) or (columns, axes) scores."""
        return ((self.matrix @ (column_scores.T * self.column_roots).T).T / self.row_roots).T

    def column_averages(self, row_scores: Array) -> Array:
        return ((row_scores.T * self.row_roots) @ self.matrix / self.column_roots).T


def scaled(values: Matrix, row_factors: Array, column_factors: Array) -> Matrix:
    """A copy with each row and each column multiplied by its factor."""
    if not is_sparse(values):
        product = values * row_factors[:, None]
        product *= column_factors
        return product
    product = values.copy()
    product.data *= np.repeat(row_factors, np.diff(values.indptr))
    product.data *= column_factors[values.indices]
    return product


def compact(values: Matrix) -> Matrix:
    """A large table that is mostly zeros as a sparse one, for methods that pass over it often."""
    if is_sparse(values) or values.size < _FEWEST_CELLS_TO_COMPRESS:
        return values
    cells = np.flatnonzero(values != 0)
    if len(cells) > _DENSEST_TO_COMPRESS * values.size:
        return values
    from scipy.sparse import csr_array

    rows, columns = values.shape
    starts = np.searchsorted(cells, np.arange(rows + 1) * columns)
    kind = np.int32 if values.size < 2**31 else np.int64
    places = cells.astype(kind) % columns, starts.astype(kind)
    return csr_array((values.ravel()[cells], *places), values.shape)


def standardise(values: Matrix) -> Standardised:
    rows, columns = values @ np.ones(values.shape[1]), np.ones(values.shape[0]) @ values
    matrix = scaled(values, rows**-0.5, columns**-0.5)
    return Standardised(matrix, np.sqrt(rows / rows.sum()), np.sqrt(columns / rows.sum()))


def correspondence_analysis(values: Matrix, dims: int) -> Axes:
    """The first `dims` axes of a table, or as many as exist."""
    return plain_axes(standardise(values), dims, linked_rows(values))


def plain_axes(table: Standardised, dims: int, groups: Sequence[Indices]) -> Axes:
    """Axes with no covariables. Each of the `groups` but the last adds an eigenvalue of 1."""
    # Any rotation of those tied axes would do, and Lanczos may miss some, so they are written
    # down: each sets one group against all that follow it.
    contrasts = np.zeros((len(table.row_roots), min(dims, len(groups) - 1)))
    rest = table.row_roots.copy()
    for contrast, group in zip(contrasts.T, groups, strict=False):
        contrast[group], rest[group] = rest[group], 0.0
        contrast[:] = contrast / (contrast @ contrast) - rest / (rest @ rest)
        contrast /= np.linalg.norm(contrast)
    others = residual_axes(table, np.hstack([table.trivial, contrasts]), dims - contrasts.shape[1])
    rows = contrasts / table.trivial
    tied = Axes(np.ones(rows.shape[1]), rows, table.column_averages(rows)).signed()
    return Axes(*(np.hstack(pair) for pair in zip(tied, others, strict=True)))


def residual_axes(table: Standardised, basis: Array, dims: int) -> Axes:
    """The leading axes of (I - BB')Q. The orthonormal `basis` B includes the trivial axis."""
    # The transition formulae give a point of tiny mass its coordinates to full precision.
    scores = singular_vectors(table.matrix, basis, dims)[1] / table.trivial
    averages = table.column_averages(scores)
    eigenvalues = np.minimum(table.column_roots**2 @ averages**2, 1.0)
    return Axes(eigenvalues, scores, averages / np.sqrt(eigenvalues)).signed()


def linked_rows(values: Matrix) -> list[Indices]:
    """The sets of rows that are linked through shared columns, the largest first."""
    rows, columns = values.shape
    reached = np.arange(rows) == 0
    for _ in range(_SPREADING_ROUNDS):  # settles most tables without listing their cells
        reached = values @ (reached.astype(float) @ values > 0).astype(float) > 0
        if reached.all():
            return [np.arange(rows)]
    row, column = values.nonzero()
    groups = connected_groups(rows + columns, row, column.astype(np.intp) + rows)
    return sorted((group[group < rows] for group in groups), key=len, reverse=True)


def _row_squares(matrix: Matrix) -> Array:
    if is_sparse(matrix):
        return matrix.power(2) @ np.ones(matrix.shape[1])
    return np.einsum("ij,ij->i", matrix, matrix)


def singular_vectors(
    matrix: Matrix, basis: Array, dims: int, is_products: bool = False
) -> tuple[Array, Array]:
    """The largest squared singular values of (I - BB')Q that are not 0, and their left vectors.

    `matrix` is Q, whose norm is at most 1, or if `is_products` QQ'.
    """
    side = min(matrix.shape)
    if (count := min(dims, len(basis) - basis.shape[1], side)) <= 0:
        return np.zeros(0), basis[:, :0]
    checks.require_memory(48.0 * count * sum(matrix.shape), f"computing {count} axes")
    if is_products:
        values, left = leading_eigenpairs(project_out(basis, project_out(basis, matrix).T), count)
    else:
        is_dense = side <= _LARGEST_DENSE_SIDE or count > side // 10
        values, right = (_by_cross_products if is_dense else _by_iteration)(matrix, basis, count)
        left = matrix @ right
    left = project_out(basis, left[:, values > SMALLEST_EIGENVALUE])
    return values[: left.shape[1]], left / np.linalg.norm(left, axis=0)


def _by_iteration(matrix: Matrix, basis: Array, count: int) -> tuple[Array, Array]:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    def product(vector: Array) -> Array:
        # Adding the identity makes the tolerance absolute, so that null axes converge too.
        return project_out(basis, matrix @ vector) @ matrix + vector

    size = matrix.shape[1]
    start = np.random.default_rng(0).normal(size=size)
    for is_retry, restarts in enumerate((_PATIENT_RESTARTS, 10 * size)):
        inverse = _banded_inverse(matrix, basis) if is_retry else None
        operator = LinearOperator((size, size), inverse or product, dtype=float)
        with suppress(ArpackError):
            vectors = eigsh(operator, count, which="LA", v0=start, tol=1e-14, maxiter=restarts)[1]
            values = (project_out(basis, matrix @ vectors) ** 2).sum(axis=0)
            return np.sort(values)[::-1], vectors[:, np.argsort(-values)]
    raise InputError("the table's eigenvalues lie too close together to be told apart")


def _by_cross_products(matrix: Matrix, basis: Array, count: int) -> tuple[Array, Array]:
    """A dense problem the size of the shorter side."""
    wide = matrix.shape[0] < matrix.shape[1]
    checks.require_memory(32.0 * min(matrix.shape) ** 2, f"computing {count} axes")
    products = matrix @ matrix.T if wide else matrix.T @ matrix
    products = products.toarray() if is_sparse(products) else products
    if wide:
        products = project_out(basis, project_out(basis, products).T)
    else:
        explained = basis.T @ matrix
        products -= explained.T @ explained
    values, vectors = leading_eigenpairs(products, count)
    return values, matrix.T @ project_out(basis, vectors) if wide else vectors


def _banded_inverse(matrix: Matrix, basis: Array) -> Callable[[Array], Array] | None:
    """Multiplication by (s²I - Q'(I - BB')Q)⁻¹, if Q can be reordered to a narrow band.

    A long seriation has eigenvalues that crowd up against 1. The inverse spreads them out.
    """
    from scipy.linalg import cho_solve_banded, cholesky_banded
    from scipy.sparse import block_array, coo_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    cells, rows = coo_array(matrix), matrix.shape[0]
    links = block_array([[None, cells], [cells.T, None]], format="csr")
    order = reverse_cuthill_mckee(links, symmetric_mode=True)
    rank = np.argsort(order)
    first, second = rank[cells.row], rank[rows + cells.col]
    offsets = np.abs(first - second)
    width = 1.0 + offsets.max()
    if len(rank) * width**2 > _MOST_BAND_OPERATIONS or len(rank) * width * 32 > memory_limit().size:
        return None
    band = np.zeros((int(width), len(rank)))  # the lower half of [[sI, -Q], [-Q', sI]]
    band[0], band[offsets, np.minimum(first, second)] = _SHIFT, -cells.data
    factor = cholesky_banded(band, lower=True)

    def solve(vectors: Array) -> Array:
        padded = np.concatenate([np.zeros((rows, *vectors.shape[1:])), vectors])
        return cho_solve_banded((factor, True), padded[order])[rank[rows:]] / _SHIFT

    explained = basis.T @ matrix  # enters by Woodbury's identity
    solved = solve(explained.T)
    correction = np.linalg.solve(np.eye(len(explained)) + explained @ solved, solved.T)
    return lambda vector: solve(vector) - solved @ (correction @ vector)
