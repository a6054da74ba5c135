"""The INDSCAL model where some sources lack some pairs.

Double centring is the least-squares removal of an effect a(j) + a(k) from each cell of -d²/2. With
missing pairs the effects are fitted to the known cells alone, the diagonal among them. That is a
projection P, and the loss is |P(data - model)|², which for a complete source is INDSCAL's own.
"""

from dataclasses import dataclass

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.compiled import kernel
from bellmds.numerics.three_way.alternating import update
from bellmds.numerics.three_way.triangles import diagonal_places, points_of, unpacked
from bellmds.numerics.three_way.weighted_euclidean import WeightedEuclidean, pair_products


@dataclass(frozen=True, eq=False)
class Gaps:
    """The incomplete sources, and the projection of each."""

    sources: Indices
    known: Mask  # (incomplete sources, cells of a triangle)
    inverses: Array  # of the effects' normal equations; zero for data that are not centred

    @classmethod
    def of(cls, triangles: Array, sources: Indices, centred: bool) -> "Gaps":
        known, points = ~np.isnan(triangles[sources]), points_of(triangles)
        inverses = np.zeros((len(sources), points, points))
        for inverse, cells in zip(inverses, known, strict=True) if centred else ():
            links = unpacked(cells.astype(float))
            inverse[:] = np.linalg.inv(links + np.diag(links.sum(axis=1)))
        return cls(sources, known, inverses)

    def __len__(self) -> int:
        return len(self.sources)

    def among(self, drawn: Indices) -> "Gaps":
        """Those of the sources `drawn`, which is sorted."""
        kept = np.isin(self.sources, drawn)
        places = np.searchsorted(drawn, self.sources[kept])
        return Gaps(places, self.known[kept], self.inverses[kept])

    def projected(self, triangles: Array, which: int | None = None) -> Array:
        """A triangle for each of these sources, or any number for the one that is `which`."""
        owners = np.arange(len(self)) if which is None else np.full(len(triangles), which)
        return _projected(triangles, owners, self.known, self.inverses)


class IncompleteEuclidean(WeightedEuclidean):
    """`triangles` are projected already. What they lack is taken from the model at each sweep.

    That lowers the loss at every step, as in the EM algorithm.
    """

    def __init__(
        self, triangles: Array, total: float, start: Array, nonnegative: bool, gaps: Gaps
    ) -> None:
        super().__init__(triangles.copy(), total, start, nonnegative)
        self.gaps, self._data = gaps, triangles[gaps.sources]
        self._times = np.full(triangles.shape[1], 2.0)  # that each cell stands in its matrix
        self._times[diagonal_places(len(start))] = 1

    def solve_weights(self, held: int, dims: int, relaxation: float = 1.0) -> tuple[float, float]:
        """Exactly, which takes a regression for each incomplete source."""
        weights, left, right = (factor[:dims] for factor in self.factors)
        super().solve_weights(held, dims)
        terms = pair_products(left, right) / self._times  # the symmetric part of each x y'
        gram = (left @ left.T) * (right @ right.T)
        for k, source in enumerate(self.gaps.sources):
            lost = terms - self.gaps.projected(terms, k)
            own, products = weights[:, [source]].copy(), terms @ (self._times * self._data[k])
            known_gram = gram - lost * self._times @ lost.T
            update(own, products[:, None].copy(), known_gram, held, 1.0, self.nonnegative)
            weights[:, source] = own[:, 0]
        return self._fill(dims)

    def sweep(self, held: int, dims: int, relaxation: float) -> tuple[float, float]:
        self.move_stimuli(held, dims, relaxation)
        super().solve_weights(held, dims, relaxation)
        return self._fill(dims)

    def _fill(self, dims: int) -> tuple[float, float]:
        """Complete the data anew. Gives data·model and model·model without the part filled in."""
        weights, left, right = (factor[:dims] for factor in self.factors)
        terms = pair_products(left, right) / self._times
        lost = weights[:, self.gaps.sources].T @ terms
        lost -= self.gaps.projected(lost)
        self.triangles[self.gaps.sources] = self._data + lost
        filled = np.einsum("ip,ip->p", lost, lost) @ self._times
        inner = np.vdot(weights, terms * self._times @ self.triangles.T)
        size = np.vdot(weights, (left @ left.T) * (right @ right.T) @ weights)
        return float(inner - filled) / self.total, float(size - filled) / self.total


@kernel
def _projected(triangles: Array, owners: Indices, known: Mask, inverses: Array) -> Array:
    points = inverses.shape[1]
    projected = np.zeros(triangles.shape)
    sums, effects = np.empty(points), np.empty(points)
    for i in range(len(triangles)):
        cells, seen, inverse = triangles[i], known[owners[i]], inverses[owners[i]]
        for j in range(points):
            first = j * (j + 1) // 2
            sums[j] = cells[first + j]
            for k in range(j):
                value = cells[first + k] if seen[first + k] else 0.0
                sums[j] += value
                sums[k] += value
        for j in range(points):
            effect = 0.0
            for k in range(points):
                effect += inverse[j, k] * sums[k]
            effects[j] = effect
            first = j * (j + 1) // 2
            for k in range(j + 1):
                if seen[first + k]:
                    projected[i, first + k] = cells[first + k] - effect - effects[k]
    return projected
