"""The INDSCAL model of scalar products, b(i,j,k) = Σ w(i,t) x(j,t) y(k,t), on triangles.

A sweep reads the data twice: once to pool the sources by their weights, which serves the updates
of both stimulus matrices, and once for the weights. These products are so narrow that BLAS is
little faster, and its threads stall them on a busy machine.
"""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.compiled import kernel, summing_kernel
from bellmds.numerics.linear import RANK_TOLERANCE, axis_signs, leading_eigenpairs
from bellmds.numerics.three_way.alternating import (
    Rules,
    alternate,
    measured,
    model_sums,
    quadratic_loss,
    unit_rows,
    update,
)
from bellmds.numerics.three_way.quadratic_forms import common_axes
from bellmds.numerics.three_way.triangles import unpacked

_STRIP = 2048  # cells of each triangle at a time, so that all dimensions find them in the cache
_MOST_HALVINGS = 30
_IN_THE_SUBSPACE = Rules(iterations=200, tolerance=1e-10)


class WeightedEuclidean:
    """`factors` are the weights and the two stimulus matrices, each with a row per dimension."""

    def __init__(self, triangles: Array, total: float, start: Array, nonnegative: bool) -> None:
        self.triangles = triangles
        self.total = total  # the data's sum of squares
        self.nonnegative = nonnegative
        left = np.ascontiguousarray(unit_rows(start.T)[0])
        right = left if nonnegative else left.copy()
        self.factors = [np.zeros((len(left), len(triangles))), left, right]
        self._scratch = np.empty((len(left), triangles.shape[1]))

    def solve_weights(self, held: int, dims: int, relaxation: float = 1.0) -> tuple[float, float]:
        weights, left, right = (factor[:dims] for factor in self.factors)
        products = source_products(self.triangles, left, right, self._scratch[:dims])
        gram = (left @ left.T) * (right @ right.T)
        update(weights, products, gram, held, relaxation, self.nonnegative)
        inner, size = model_sums(weights, products, gram)
        return inner / self.total, size / self.total

    def sweep(self, held: int, dims: int, relaxation: float) -> tuple[float, float]:
        self.move_stimuli(held, dims, relaxation)
        return self.solve_weights(held, dims, relaxation)

    def move_stimuli(self, held: int, dims: int, relaxation: float) -> None:
        weights, left, right = (factor[:dims] for factor in self.factors)
        pooled = self._scratch[:dims]
        _pool(weights, self.triangles, pooled)
        weight_gram = weights @ weights.T
        for moving, other in ((left, right), (right, left)):
            products, gram = _times(pooled, other), weight_gram * (other @ other.T)
            if self.nonnegative:
                _move_both(moving, pooled, weight_gram, products, gram, held, relaxation)
            else:
                update(moving, products, gram, held, relaxation)

    def finish(self, equate: bool) -> float:
        """Normalise, set the stimulus matrices equal, solve the weights again; give the loss."""
        weights, left, right = self.factors
        left, right = unit_rows(left)[0], unit_rows(right)[0]
        left = right if equate else left * np.where((left * right).sum(1) < 0, -1, 1)[:, None]
        self.factors = [np.zeros_like(weights), left, right]
        return measured(0, *self.solve_weights(0, len(weights))).loss


def source_products(triangles: Array, left: Array, right: Array, scratch: Array) -> Array:
    """x'By for each row x of `left`, its row y of `right`, and each source: (rows, sources)."""
    pair_products(left, right, scratch)
    return _inner_products(scratch, triangles)


def _move_both(
    stimuli: Array,
    pooled: Array,
    weight_gram: Array,
    products: Array,
    gram: Array,
    held: int,
    relaxation: float,
) -> None:
    """Move one matrix that stands for both, by half an update, or less if the loss would rise.

    Two free matrices could take opposite signs, and so make positive weights act as negative.
    """
    before = quadratic_loss(stimuli, products, gram)
    target = stimuli.copy()
    update(target, products, gram, held, relaxation)
    for _ in range(_MOST_HALVINGS):
        target = (stimuli + target) / 2
        gram = weight_gram * (target @ target.T)
        if quadratic_loss(target, _times(pooled, target), gram) <= before:
            stimuli[:] = target
            return


def leading_subspace(triangles: Array, dims: int) -> Array:
    """Orthonormal axes of the average source, (points, dims), or fewer if the data have fewer."""
    values, vectors = leading_eigenpairs(unpacked(triangles.mean(axis=0)), dims)
    if values[-1] > 1e-4 * abs(values[0]):
        return vectors
    # Sources may cancel in the average, or have negative roots; their squares do neither.
    squares = sum(np.linalg.matrix_power(unpacked(one), 2) for one in triangles)
    values, vectors = leading_eigenpairs(np.asarray(squares), dims)
    return vectors[:, values > RANK_TOLERANCE * values[0]]


def rational_start(triangles: Array, basis: Array) -> Array:
    """The INDSCAL solution of the data projected on `basis`, reached from IDIOSCAL's Phase II."""
    dims = basis.shape[1]
    rows, columns = np.tril_indices(dims)
    projected = np.empty((len(triangles), len(rows)))
    pairs = np.empty((dims, triangles.shape[1]))
    for t in range(dims):  # a row of the small triangles at a time, to bound the memory
        left, right = basis.T[[t] * (t + 1)].copy(), basis.T[: t + 1].copy()
        projected[:, rows == t] = source_products(triangles, left, right, pairs[: t + 1]).T
    forms = np.empty((len(triangles), dims, dims))
    forms[:, rows, columns] = forms[:, columns, rows] = projected
    axes = common_axes(forms, "unweighted", np.ones(len(forms)))
    model = WeightedEuclidean(
        projected, (forms**2).sum() or 1.0, np.eye(dims) if axes is None else axes, False
    )
    alternate(model, _IN_THE_SUBSPACE)
    start = basis @ model.factors[2].T
    return start * axis_signs(start)


@kernel
def pair_products(left: Array, right: Array, pairs: Array) -> None:
    """For each dimension, the triangle whose inner product with that of B is x'By."""
    dims, points = left.shape
    for t in range(dims):
        x, y = left[t], right[t]
        for j in range(points):
            row = pairs[t, j * (j + 1) // 2 :]
            for k in range(j):
                row[k] = x[j] * y[k] + y[j] * x[k]
            row[j] = x[j] * y[j]


@summing_kernel
def _times(triangles: Array, vectors: Array) -> Array:
    """Each symmetric matrix times its own vector."""
    dims, points = vectors.shape
    products = np.zeros((dims, points))
    for t in range(dims):
        vector, product = vectors[t], products[t]
        for j in range(points):
            row = triangles[t, j * (j + 1) // 2 :]
            own = vector[j]
            total = row[j] * own
            for k in range(j):
                total += row[k] * vector[k]
                product[k] += row[k] * own
            product[j] = total
    return products


@summing_kernel
def _inner_products(pairs: Array, triangles: Array) -> Array:
    """pairs · triangles'. Sources go four at a time, which saves most of the loads."""
    sources = len(triangles)
    products = np.zeros((len(pairs), sources))
    for first in range(0, triangles.shape[1], _STRIP):
        for i in range(0, sources, 4):
            a, b, c, d = _four_strips(triangles, i, first)
            for t in range(len(pairs)):
                model = pairs[t, first:]
                with_a = with_b = with_c = with_d = 0.0
                for p in range(len(a)):
                    with_a += model[p] * a[p]
                    with_b += model[p] * b[p]
                    with_c += model[p] * c[p]
                    with_d += model[p] * d[p]
                totals = (with_a, with_b, with_c, with_d)
                for k in range(min(4, sources - i)):
                    products[t, i + k] += totals[k]
    return products


@kernel
def _pool(weights: Array, triangles: Array, pooled: Array) -> None:
    """Overwrite `pooled` with weights · triangles, four sources at a time."""
    sources = len(triangles)
    for first in range(0, triangles.shape[1], _STRIP):
        for i in range(0, sources, 4):
            a, b, c, d = _four_strips(triangles, i, first)
            for t in range(len(weights)):
                sums, of_a = pooled[t, first:], weights[t, i]
                of_b = weights[t, i + 1] if i + 1 < sources else 0.0
                of_c = weights[t, i + 2] if i + 2 < sources else 0.0
                of_d = weights[t, i + 3] if i + 3 < sources else 0.0
                for p in range(len(a)):
                    part = of_a * a[p] + of_b * b[p] + of_c * c[p] + of_d * d[p]
                    sums[p] = sums[p] + part if i else part


@kernel
def _four_strips(triangles: Array, i: int, first: int) -> tuple[Array, Array, Array, Array]:
    """Of sources i to i + 3. The last source stands in for those that do not exist."""
    last, end = len(triangles) - 1, first + _STRIP
    return (
        triangles[i, first:end],
        triangles[min(i + 1, last), first:end],
        triangles[min(i + 2, last), first:end],
        triangles[min(i + 3, last), first:end],
    )
