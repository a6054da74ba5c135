"""The INDSCAL model of scalar products, b(i,j,k) = Σ w(i,t) x(j,t) y(k,t), on triangles.

A sweep reads the data twice: once to pool the sources by their weights, which serves the updates
of both stimulus matrices, and once for the weights.
"""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.compiled import kernel, summing_kernel
from bellmds.numerics.linear import RANK_TOLERANCE, axis_signs, leading_eigenpairs
from bellmds.numerics.three_way.alternating import (
    alternate,
    measured,
    model_sums,
    quadratic_loss,
    unit_rows,
    update,
)
from bellmds.numerics.three_way.quadratic_forms import common_axes, forms_of
from bellmds.numerics.three_way.triangles import unpacked

_MOST_HALVINGS = 30


class WeightedEuclidean:
    """`factors` are the weights and the two stimulus matrices, each with a row per dimension."""

    def __init__(self, triangles: Array, total: float, start: Array, nonnegative: bool) -> None:
        self.triangles = triangles
        self.total = total  # the data's sum of squares
        self.nonnegative = nonnegative
        left = np.ascontiguousarray(unit_rows(start.T)[0])
        right = left if nonnegative else left.copy()
        self.factors = [np.zeros((len(left), len(triangles))), left, right]

    def solve_weights(self, held: int, dims: int, relaxation: float = 1.0) -> tuple[float, float]:
        weights, left, right = (factor[:dims] for factor in self.factors)
        products = pair_products(left, right) @ self.triangles.T
        gram = (left @ left.T) * (right @ right.T)
        update(weights, products, gram, held, relaxation, self.nonnegative)
        inner, size = model_sums(weights, products, gram)
        return inner / self.total, size / self.total

    def sweep(self, held: int, dims: int, relaxation: float) -> tuple[float, float]:
        self.move_stimuli(held, dims, relaxation)
        return self.solve_weights(held, dims, relaxation)

    def move_stimuli(self, held: int, dims: int, relaxation: float) -> None:
        """With no negative weight, one matrix stands for both, and moves by half an update or less.

        Two free matrices could take opposite signs, and so make positive weights act as negative.
        """
        weights, left, right = (factor[:dims] for factor in self.factors)
        pooled, weight_gram = weights @ self.triangles, weights @ weights.T

        def equations(other: Array) -> tuple[Array, Array]:
            return _times(pooled, other), weight_gram * (other @ other.T)

        for moving, other in ((left, right), (right, left)):
            products, gram = equations(other)
            target = moving.copy() if self.nonnegative else moving
            update(target, products, gram, held, relaxation)
            if self.nonnegative:
                before = quadratic_loss(moving, products, gram)
                for _ in range(_MOST_HALVINGS):
                    target = (moving + target) / 2
                    if quadratic_loss(target, *equations(target)) <= before:
                        moving[:] = target
                        break

    def finish(self, equate: bool) -> float:
        """Normalise, set the stimulus matrices equal, solve the weights again; give the loss."""
        weights, left, right = self.factors
        left, right = unit_rows(left)[0], unit_rows(right)[0]
        left = right if equate else left * np.where((left * right).sum(1) < 0, -1, 1)[:, None]
        self.factors = [np.zeros_like(weights), left, right]
        return measured(0, *self.solve_weights(0, len(weights))).loss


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
    dims, vectors = basis.shape[1], basis.T.copy()
    # A row of the small triangles at a time, to bound the memory.
    rows = (pair_products(vectors[[t] * (t + 1)], vectors[: t + 1]) for t in range(dims))
    projected = np.hstack([triangles @ row.T for row in rows])
    forms = forms_of(projected)
    axes = common_axes(forms, "unweighted", np.ones(len(forms)))
    total = (forms**2).sum() or 1.0
    model = WeightedEuclidean(projected, total, np.eye(dims) if axes is None else axes, False)
    alternate(model, iterations=200, tolerance=1e-10)
    start = basis @ model.factors[2].T
    return start * axis_signs(start)


@kernel
def pair_products(left: Array, right: Array) -> Array:
    """For each dimension, the triangle whose inner product with that of B is x'By."""
    dims, points = left.shape
    pairs = np.empty((dims, points * (points + 1) // 2))
    for t in range(dims):
        x, y = left[t], right[t]
        for j in range(points):
            row = pairs[t, j * (j + 1) // 2 :]
            for k in range(j):
                row[k] = x[j] * y[k] + y[j] * x[k]
            row[j] = x[j] * y[j]
    return pairs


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
