"""Partial canonical correspondence analysis (ter Braak 1988), and its permutation tests.

Every basis here has orthonormal columns, each a variable times the square roots of the masses.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.numerics.correspondence.axes import SMALLEST_EIGENVALUE, Axes, Standardised, axes_of
from bellmds.numerics.linear import axis_signs, project_out
from bellmds.parallel import random_stream
from bellmds.permutations import count_in_batches, shuffled

_CELLS_IN_A_BATCH = 500_000
_MOST_IN_A_BATCH = 100
_TIE = 1e-9  # a permuted statistic this near the observed one equals it


class Constrained(NamedTuple):
    eigenvalues: Array  # all that are not zero
    basis: Array  # the terms' basis, turned to lie along the axes


def constrain(table: Standardised, terms: Array) -> Constrained:
    """Equation (18), as the singular value decomposition of a table of one row for each term."""
    explained = terms.T @ table.matrix
    turn, singular, _ = np.linalg.svd(explained, full_matrices=len(explained) > explained.shape[1])
    eigenvalues = np.minimum(singular**2, 1.0)
    return Constrained(eigenvalues[eigenvalues > SMALLEST_EIGENVALUE], terms @ turn)


def site_scores(table: Standardised, covariables: Array, left: Array) -> tuple[Axes, Array]:
    """The axes, whose rows are the x of (17), and the x* of (12) less its covariables' part."""
    eigenvalues, combinations, species = axes_of(table, left)
    averages = project_out(covariables, table.row_averages(species) * table.trivial)
    averages /= table.trivial * np.sqrt(eigenvalues)
    signs = axis_signs(averages)
    return Axes(eigenvalues, combinations * signs, species * signs), averages * signs


def explained_inertia(table: Standardised, basis: Array) -> float:
    return float(((basis.T @ table.matrix) ** 2).sum())


def orthonormal(basis: Array, columns: Array) -> Array:
    """A basis for what independent `columns` add to `basis`."""
    return np.linalg.qr(project_out(basis, project_out(basis, columns)))[0]


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """That the `tested` variables explain nothing beyond those `before` them."""

    before: Array  # a basis, the trivial axis included
    tested: Array  # a basis orthogonal to it
    rest: Array  # a basis of the whole model without the tested variables
    first_axis_only: bool = False


def p_value(
    table: Standardised,
    hypothesis: Hypothesis,
    strata: Indices,
    *,
    permutations: int,
    seed: int,
    jobs: int,
) -> float:
    """The share of permutations, the data's own order among them, with as large a pseudo-F.

    The residuals of the tested variables are permuted, and the table and its weights stay as they
    are. Permuting the table's residuals instead goes wrong when the samples' totals differ.
    """
    statistic = _Statistic(table, hypothesis)
    observed = statistic(np.arange(len(strata))[None])[0]
    cells = hypothesis.tested.shape[1] * max(table.matrix.shape)
    size = int(np.clip(_CELLS_IN_A_BATCH // cells, 1, _MOST_IN_A_BATCH))
    count = partial(_count_as_large, statistic, observed * (1 - _TIE), strata, seed)
    return (1 + count_in_batches(count, permutations, size, jobs)) / (1 + permutations)


class _Statistic:
    """Explained over explained plus residual inertia: it rises with F, and stays finite."""

    def __init__(self, table: Standardised, hypothesis: Hypothesis) -> None:
        self.table = table
        self.first_axis_only = hypothesis.first_axis_only
        self.variables = np.ascontiguousarray((hypothesis.tested / table.trivial).T)
        self.bases = [(hypothesis.before, hypothesis.before.T @ table.matrix)]
        if hypothesis.rest.shape[1] > hypothesis.before.shape[1]:
            self.bases.append((hypothesis.rest, hypothesis.rest.T @ table.matrix))
        self.unexplained = 1 + table.row_inertias().sum() - (self.bases[-1][1] ** 2).sum()

    def __call__(self, orders: Indices) -> Array:
        """All the permutations of a batch share one product with the table."""
        weighted = np.stack([self.variables[:, order] for order in orders]) * self.table.row_roots
        sums = weighted.reshape(-1, orders.shape[1]) @ self.table.matrix
        sums = sums.reshape(len(orders), len(self.variables), -1)
        fits = [_fitted_products(weighted, sums, *basis) for basis in self.bases]
        if self.first_axis_only:
            explained = np.linalg.eigvalsh(fits[0])[:, -1]
        else:
            explained = np.trace(fits[0], axis1=1, axis2=2)
        residual = np.maximum(self.unexplained - np.trace(fits[-1], axis1=1, axis2=2), 0.0)
        explained = np.where(explained > SMALLEST_EIGENVALUE, explained, 0.0)
        return explained / np.maximum(explained + residual, SMALLEST_EIGENVALUE)


def _fitted_products(weighted: Array, sums: Array, basis: Array, basis_sums: Array) -> Array:
    """For each permutation, the matrix whose eigenvalues are those of the partial analysis."""
    overlap = weighted @ basis
    products = weighted @ weighted.mT
    sizes, directions = np.linalg.eigh(products - overlap @ overlap.mT)
    # A permuted indicator can happen to coincide with a covariable, and then adds nothing.
    distinct = sizes > 1e-10 * np.trace(products, axis1=1, axis2=2)[:, None]
    whitening = directions / np.sqrt(np.where(distinct, sizes, np.inf))[:, None]
    fitted = whitening.mT @ (sums - overlap @ basis_sums)
    return fitted @ fitted.mT


def _count_as_large(
    statistic: _Statistic, observed: float, strata: Indices, seed: int, numbers: range
) -> int:
    orders = np.array([shuffled(strata, random_stream(seed, number)) for number in numbers])
    return int((statistic(orders) >= observed).sum())
