"""Correspondence analysis of a dense or sparse table with no empty row or column.

With row totals R and column totals C, the axes are the singular vectors of Q = R^-½ Y C^-½
(ter Braak 1985, section 2). Q is as sparse as Y. Its trivial axis, and any covariables, are
projected out of each product and never subtracted from the cells.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Matrix, is_sparse
from bellmds.numerics.correspondence.eigen import residual_eigenpairs
from bellmds.numerics.graph import connected_groups
from bellmds.numerics.linear import axis_signs, project_out

SMALLEST_EIGENVALUE = 1e-12  # eigenvalues lie in [0, 1]; below this an axis is rounding error
_FEWEST_CELLS_TO_COMPRESS = 1_000_000
_DENSEST_TO_COMPRESS = 0.5
_SPREADING_ROUNDS = 6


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
    rows, columns = table.matrix.shape
    count = max(0, min(dims, rows - basis.shape[1], columns - 1))
    if not count:
        return Axes(np.zeros(0), np.zeros((rows, 0)), np.zeros((columns, 0)))
    checks.require_memory(48.0 * count * (rows + columns), f"computing {count} axes")
    values, vectors = residual_eigenpairs(table.matrix, basis, count)
    vectors = vectors[:, values > SMALLEST_EIGENVALUE]
    # The transition formulae give a point of tiny mass its coordinates to full precision.
    left = project_out(basis, table.matrix @ vectors)
    scores = left / np.linalg.norm(left, axis=0) / table.trivial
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
