"""Whether groups are equally spread about their centroids (Anderson 2006).

All is found from the scalar products G, so axes with negative eigenvalues count negatively.
"""

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.linear import RANK_TOLERANCE, double_centre

_LARGE = 50  # samples, from which a centroid's move is allowed for to first order
_FEW = 6  # groups, among which a matrix product is faster than picking out a group's cells
_MEDIAN_STEPS, _QUICK_STEPS = 500, 10  # for the figures, and for the statistic of the test
_NOISE = 1e-12  # of a squared distance, as a share of the largest


class Dispersion:
    """The samples' distances to their centroids, and the statistic of the test.

    The residuals about the centroids are permuted, and centroids are found again. Permuting only
    the distances rejects too often in small groups, whose distances share the centroid's error.
    """

    def __init__(self, products: Array, groups: Indices) -> None:
        self.groups, self.sizes = groups, np.bincount(groups)
        self.averaging = np.eye(len(self.sizes))[groups] / self.sizes
        means = products @ self.averaging
        means -= (self.averaging.T @ means)[groups] / 2
        squares = np.diagonal(products) - 2 * means[np.arange(len(groups)), groups]
        self.floor = _NOISE * np.diagonal(products).max()
        self.distances = self._roots(squares)
        # Residuals are smaller than errors, the more so in a small group.
        self.shrinkage = (1 - 1 / self.sizes)[groups]
        self.squares = squares / self.shrinkage
        self.pulls = self._pulls(products, means)
        self.is_large = self.sizes >= _LARGE
        self.small = [np.flatnonzero(groups == k) for k in np.flatnonzero(~self.is_large)]
        if self.small:
            # The errors' scalar products, made in place since the matrix may be huge.
            members, roots = self.averaging * self.sizes, np.sqrt(self.shrinkage)
            self.errors = np.hstack([means, members]) @ -np.hstack([members, means]).T
            self.errors += products
            self.errors /= roots
            self.errors /= roots[:, None]

    def _pulls(self, products: Array, means: Array) -> Array:
        """Each error's product with the mean direction of all, which is not 0 if they are skewed.

        A move of the centroid lowers a group's mean distance by the mean of its pulls.
        """
        typical = self.distances.mean() or 1.0
        weights = 1 / np.maximum(self.distances, typical / 10) / len(self.groups)
        sums = products @ weights - means @ np.bincount(self.groups, weights)
        return (sums - (weights @ means)[self.groups]) / np.sqrt(self.shrinkage)

    @property
    def cells(self) -> int:
        count = len(self.groups)
        return max([8 * count, *(len(one) ** 2 for one in self.small if _FEW * len(one) < count)])

    def _with_centroid(self, drawn: Indices) -> Array:
        """The product of each error in a row of `drawn` with the mean of them all."""
        if _FEW * drawn.shape[1] < len(self.groups):
            return self.errors[drawn[:, :, None], drawn[:, None]].mean(axis=2)
        places = drawn + len(self.groups) * np.arange(len(drawn))[:, None]
        shares = np.zeros((len(drawn), len(self.groups)))
        shares.ravel()[places] = 1 / drawn.shape[1]
        return (shares @ self.errors).take(places)

    def sums_of_squares(self, distances: Array) -> tuple[Array, Array]:
        """Between and within the groups, for each row of distances."""
        means = distances @ self.averaging
        between = (means - (means @ self.sizes)[:, None] / len(self.groups)) ** 2 @ self.sizes
        within = np.vecdot(left := distances - means.take(self.groups, axis=1), left)
        return between * (between > self.floor), within * (within > self.floor)

    def __call__(self, orders: Indices) -> Array:
        """The share of the distances' variance that is between groups, which rises with F."""
        squares = self.squares[orders] * self.shrinkage
        for members in self.small:
            drawn = orders[:, members]
            means = self._with_centroid(drawn)
            squares[:, members] = self.squares[drawn] - 2 * means + means.mean(1, keepdims=True)
        distances = self._roots(squares)
        if self.is_large.any():
            moves = (self.pulls[orders] @ self.averaging) * self.is_large
            distances -= moves.take(self.groups, axis=1)
        distances[(self.groups[orders] == self.groups).all(axis=1)] = self.distances
        between, within = self.sums_of_squares(distances)
        return between / np.maximum(between + within, self.floor)

    def _roots(self, squares: Array) -> Array:
        return np.sqrt(np.where(squares > self.floor, squares, 0.0))


class MedianDispersion(Dispersion):
    """About spatial medians, found as vegan does: apart on the real and on the imaginary axes."""

    def __init__(self, products: Array, groups: Indices) -> None:
        self.groups, self.sizes = groups, np.bincount(groups)
        self.averaging = np.eye(len(self.sizes))[groups] / self.sizes
        self.floor = _NOISE * np.diagonal(products).max()
        values, vectors = np.linalg.eigh(double_centre(products))
        points, least = vectors * np.sqrt(np.abs(values)), RANK_TOLERANCE * values[-1]
        self.members = [np.flatnonzero(groups == k) for k in range(len(self.sizes))]
        shrinkage = np.sqrt(1 - 1 / self.sizes)[groups, None]
        errors = (points - (self.averaging.T @ points)[groups]) / shrinkage
        self.spaces = [
            part @ part.T for part in (errors[:, values > least], errors[:, values < -least])
        ]
        own = self._distances(np.arange(len(groups))[None], _MEDIAN_STEPS)[0]
        self.distances = own * shrinkage[:, 0]

    @property
    def cells(self) -> int:
        return int(self.sizes.max()) ** 2

    def __call__(self, orders: Indices) -> Array:
        between, within = self.sums_of_squares(self._distances(orders, _QUICK_STEPS))
        return between / np.maximum(between + within, self.floor)

    def _distances(self, orders: Indices, steps: int) -> Array:
        squares = np.empty(orders.shape)
        for members in self.members:
            drawn = orders[:, members]
            real, imaginary = (
                _squares_from_median(space[drawn[:, :, None], drawn[:, None]], steps)
                for space in self.spaces
            )
            squares[:, members] = real - imaginary
        return self._roots(squares)


def _squares_from_median(products: Array, steps: int) -> Array:
    """By Weiszfeld's iteration. `products` are (sets, points, points)."""
    lengths = np.diagonal(products, axis1=1, axis2=2)
    weights, least = np.ones(lengths.shape), _NOISE * lengths.max() + 1e-300
    for _ in range(steps):
        weights /= weights.sum(axis=1, keepdims=True)
        towards = (products @ weights[:, :, None])[:, :, 0]
        squares = lengths - 2 * towards + (weights * towards).sum(axis=1, keepdims=True)
        weights = np.maximum(squares, least) ** -0.5
    return np.asarray(squares)
