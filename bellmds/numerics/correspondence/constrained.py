"""Constrained ordination (ter Braak 1988) and its permutation tests: CCA, RDA and PERMANOVA.

Every basis here has orthonormal columns, each a variable times the square roots of the masses.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices, Matrix
from bellmds.numerics.correspondence.axes import SMALLEST_EIGENVALUE, Standardised, singular_vectors
from bellmds.numerics.linear import project_out
from bellmds.numerics.shuffling import Chance, Shuffler, batch_size

_ALIASED = 1e-7  # a column of length 1 adds nothing if its residual is below this
_LEAST_FOR_THE_KERNEL = 3e6  # df × samples²; below it, a matrix product is quick enough
_CHANCE_DRAWS, _CHANCE_OPERATIONS = 400, 1e8


@dataclass(frozen=True, eq=False)
class Response:
    """What the variables are to explain: a table Q, or only its scalar products G = QQ'.

    It is scaled to eigenvalues of about 1 or less. G may have negative ones.
    """

    matrix: Matrix
    roots: Array  # of the samples' masses
    inertia: float  # the trace of G, without the trivial axis
    unit: float = 1.0  # turns an inertia into the data's own units
    is_products: bool = False

    @classmethod
    def of_counts(cls, table: Standardised) -> "Response":
        return cls(table.matrix, table.row_roots, float(table.row_inertias().sum()))

    @classmethod
    def of_products(cls, products: Array) -> "Response":
        """From centred scalar products, which are scaled in place."""
        trace = float(np.trace(products))
        products *= 1 / trace
        return cls(products, np.full(len(products), len(products) ** -0.5), 1.0, trace, True)

    @property
    def trivial(self) -> Array:
        return self.roots[:, None]

    @property
    def is_even(self) -> bool:
        """Whether all samples have the same mass."""
        return bool(np.ptp(self.roots) <= 1e-12)

    def factors(self, rows: Array) -> tuple[Array, Array]:
        """L and R, both linear in the (..., samples) `rows` V, such that LR' = VGV'."""
        sums = rows.reshape(-1, len(self.roots)) @ self.matrix
        sums = sums.reshape(*rows.shape[:-1], self.matrix.shape[1])
        return sums, rows if self.is_products else sums

    def explained(self, basis: Array) -> float:
        return float(np.vdot(*self.factors(basis.T)))

    def share(self, inertia: float) -> float:
        return min(1.0, inertia / self.inertia) if self.inertia > SMALLEST_EIGENVALUE else 0.0

    def times(self, vectors: Array) -> Array:
        """G times the columns."""
        return self.matrix @ (vectors if self.is_products else self.matrix.T @ vectors)


class Constrained(NamedTuple):
    eigenvalues: Array  # all that are not zero
    basis: Array  # the terms' basis, turned to lie along the axes


def constrain(response: Response, terms: Array) -> Constrained:
    """Equation (18). Axes without a positive eigenvalue come last."""
    left, right = response.factors(terms.T)
    values, turn = np.linalg.eigh(left @ right.T)
    return Constrained(values[values > SMALLEST_EIGENVALUE][::-1], terms @ turn[:, ::-1])


def unconstrained(response: Response, basis: Array, dims: int) -> Constrained:
    """The leading axes of what `basis`, which includes the trivial axis, leaves unexplained."""
    return Constrained(*singular_vectors(response.matrix, basis, dims, response.is_products))


def added(basis: Array, *blocks: Array) -> Array:
    """A basis for what the columns of `blocks`, of about unit length, add to `basis`."""
    residuals = project_out(basis, project_out(basis, np.hstack([basis[:, :0], *blocks])))
    vectors, sizes, _ = np.linalg.svd(residuals, full_matrices=False)
    return vectors[:, sizes > _ALIASED]


def extended(basis: Array, *blocks: Array) -> Array:
    return np.hstack([basis, added(basis, *blocks)])


def chance_shares(response: Response, columns: Array, seed: int) -> Array:
    """The mean share of the inertia that the first 0, 1, 2, ... columns explain when shuffled."""
    samples, count = columns.shape
    if response.is_even:
        return np.arange(count + 1) / max(samples - 1, 1)
    # In a large table every draw gives nearly the same share, so few are needed.
    operations = count * (response.matrix.size + samples * count) + 1
    draws = int(np.clip(_CHANCE_OPERATIONS // operations, 2, _CHANCE_DRAWS))
    random, size = np.random.default_rng(seed), batch_size(max(response.matrix.shape) * (count + 1))
    with_constant, sums = np.column_stack([np.ones(samples), columns]), np.zeros(count)
    for first in range(0, draws, size):
        orders = random.permuted(np.tile(np.arange(samples), (min(size, draws - first), 1)), axis=1)
        bases = np.linalg.qr(with_constant[orders] * response.trivial)[0][:, :, 1:]
        sums += np.multiply(*response.factors(bases.mT)).sum(axis=(0, 2))
    return np.cumsum([0, *sums]) / draws / max(response.inertia, SMALLEST_EIGENVALUE)


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """That the `tested` variables explain nothing beyond those `before` them."""

    before: Array  # a basis that begins with the trivial axis
    tested: Array  # a basis orthogonal to it
    rest: Array  # `before`, extended by the model's other variables
    earlier_axes: Array | None = None  # the last of `before`, if only the next axis is tested

    def chance(self, response: Response, shuffler: Shuffler) -> Chance:
        """The share of permutations, the data's own order among them, with as large a pseudo-F.

        The residuals of the tested variables are permuted, and the table and its weights stay as
        they are. Permuting the table's residuals goes wrong when the samples' totals differ.
        """
        if not shuffler.permutations:
            return Chance(None)
        if shuffler.flips is None and (groups := self._plain_groups(response)) is not None:
            from bellmds.numerics.pair_sums import chance_between_groups

            return chance_between_groups(response.matrix, groups, shuffler)
        cells = self.tested.shape[1] * max(response.matrix.shape)
        moved = self.tested / response.trivial
        return shuffler.test(_Statistic(response, self), cells, 0, moved)

    def _plain_groups(self, response: Response) -> Indices | None:
        """The groups of a large one-way test of distances, which needs only sums within them."""
        samples, df = self.tested.shape
        is_large = df * samples**2 >= _LEAST_FOR_THE_KERNEL
        is_plain = self.rest.shape[1] == 1 and self.earlier_axes is None
        if not (response.is_products and is_large and is_plain):
            return None
        # A space of df contrasts whose rows take only df + 1 values is that of their indicators.
        rows = np.ascontiguousarray(self.tested.round(11) + 0.0).view(f"V{8 * df}")
        distinct, groups = np.unique(rows, return_inverse=True)
        return groups.ravel() if len(distinct) == df + 1 else None


class _Statistic:
    """Explained over explained plus residual inertia: it rises with F, and stays finite."""

    def __init__(self, response: Response, hypothesis: Hypothesis) -> None:
        self.response, self.hypothesis = response, hypothesis
        variables = (hypothesis.tested / response.trivial).T
        self.variables = np.hstack([variables, -variables])  # for orders that turn signs
        before, rest = hypothesis.before, hypothesis.rest
        bases = [before, rest] if rest.shape[1] > before.shape[1] else [before]
        self.bases = [(basis, response.times(basis)) for basis in bases]
        self.unexplained = response.inertia - response.explained(rest[:, 1:])
        self.probe = rest @ np.random.default_rng(0).normal(size=rest.shape[1])

    def __call__(self, orders: Indices) -> Array:
        """All the permutations of a batch share one product with the table."""
        response, earlier = self.response, self.hypothesis.earlier_axes
        moved = np.multiply(
            self.variables.take(orders, 1).swapaxes(0, 1), response.roots, order="C"
        )
        left, right = response.factors(moved)
        if earlier is None and response.is_even and np.abs(moved @ self.probe).max() < 1e-11:
            # The variables are still orthonormal and clear of the others, as when units move whole.
            explained = total = np.einsum("kij,kij->k", left, right)
        else:
            fits = [_partial_fit(moved, left @ right.mT, *basis) for basis in self.bases]
            explained, total = (np.einsum("kii->k", fits[k][0]) for k in (0, -1))
            if earlier is not None:  # they may turn towards the moved variables, as to the real
                (own, across), count = fits[0], earlier.shape[1]
                across = across[:, :, across.shape[2] - count :]
                held = np.tile(earlier.T @ response.times(earlier), (len(own), 1, 1))
                values = np.linalg.eigvalsh(np.block([[own, across], [across.mT, held]]))
                explained = values[:, -1 - count]
        residual = np.maximum(self.unexplained - total, 0.0)
        explained = np.where(np.abs(explained) > SMALLEST_EIGENVALUE, explained, 0.0)
        return explained / np.maximum(np.abs(explained) + residual, SMALLEST_EIGENVALUE)


def _partial_fit(moved: Array, inertias: Array, basis: Array, image: Array) -> tuple[Array, Array]:
    """U'GU and U'GB, for a basis U of what each `moved` V adds to B. From V'GV, and GB."""
    flat, shape = moved.reshape(-1, len(basis)), (*moved.shape[:2], -1)
    overlap, across = (flat @ basis).reshape(shape), (flat @ image).reshape(shape)
    products = moved @ moved.mT
    sizes, directions = np.linalg.eigh(products - overlap @ overlap.mT)
    # A permuted indicator can happen to coincide with a covariable, and then adds nothing.
    distinct = sizes > 1e-10 * np.einsum("kii->k", products)[:, None]
    whitening = directions / np.sqrt(np.where(distinct, sizes, np.inf))[:, None]
    clear = across - overlap @ (basis.T @ image)
    inertias = inertias - overlap @ across.mT - clear @ overlap.mT
    return whitening.mT @ inertias @ whitening, whitening.mT @ clear
