"""Whether groups are equally spread about their centres (Anderson 2006).

All is found from the scalar products G, so axes with negative eigenvalues count negatively.
"""

from collections.abc import Sequence

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.linear import RANK_TOLERANCE, double_centre

_LARGE = 50  # samples, from which a centroid's move is allowed for to first order
_FEW = 6  # groups, among which a matrix product is faster than picking out a group's cells
_MEDIAN_STEPS, _QUICK_STEPS = 500, 10  # for the figures, and for the statistic of the test
_NOISE = 1e-12  # of a squared distance, as a share of the largest


class Dispersion:
    """The samples' distances from their centres, and the statistic of the test.

    The residuals about the centres are permuted, and the centres are found again. Permuting only
    the distances rejects too often in small groups, whose distances share the centre's error.
    """

    distances: Array
    cells: int  # the memory that one order needs

    def __init__(self, products: Array, groups: Indices) -> None:
        self.groups, self.sizes = groups, np.bincount(groups)
        self.members = [np.flatnonzero(groups == k) for k in range(len(self.sizes))]
        self.averaging = np.eye(len(self.sizes))[groups] / self.sizes
        self.floor = _NOISE * np.diagonal(products).max()
        # Residuals are smaller than errors, the more so in a small group.
        self.shrinkage = (1 - 1 / self.sizes)[groups]

    def moments(self, drawn: Indices) -> tuple[Array, Array]:
        """The mean and variance of the distances, for a group with the errors in each row."""
        raise NotImplementedError

    def sums_of_squares(self, moments: Sequence[tuple[Array, Array]] = ()) -> tuple[Array, Array]:
        """Between and within the groups, from the moments of each; by default the data's own."""
        moments = moments or [_moments(self.distances[None, own]) for own in self.members]
        means, variances = np.transpose(moments, (1, 0, 2))
        between = self.sizes @ (means - self.sizes @ means / len(self.groups)) ** 2
        within = self.sizes @ variances
        return between * (between > self.floor), within * (within > self.floor)

    def __call__(self, orders: Indices) -> Array:
        """The share of the distances' variance that is between groups, which rises with F."""
        return self._share([self.moments(orders.take(own, axis=1)) for own in self.members])

    def _share(self, moments: Sequence[tuple[Array, Array]] = ()) -> Array:
        between, within = self.sums_of_squares(moments)
        return between / np.maximum(between + within, self.floor)

    def _roots(self, squares: Array) -> Array:
        return np.sqrt(squares * (squares > self.floor))


class CentroidDispersion(Dispersion):
    def __init__(self, products: Array, groups: Indices) -> None:
        super().__init__(products, groups)
        count, roots = len(groups), np.sqrt(self.shrinkage)
        means = (self.averaging.T @ products).T
        means -= (self.averaging.T @ means)[groups] / 2
        squares = np.diagonal(products) - 2 * means[np.arange(count), groups]
        self.distances, self.squares = self._roots(squares), squares / self.shrinkage
        self.lengths, self.own_share = self.distances / roots, self._share()
        picked_out = self.sizes[(_FEW * self.sizes < count) & (self.sizes < _LARGE)]
        self.cells = int((picked_out**2).max(initial=count))
        if self.sizes.max() >= _LARGE:
            # Each error's product with the mean direction of all, which is not 0 if they are
            # skewed. A move of the centroid lowers a group's mean distance by its mean pull.
            weights = 1 / np.maximum(self.distances, self.distances.mean() / 10 or 1.0) / count
            sums = products @ weights - means @ np.bincount(groups, weights)
            self.pulls = (sums - (weights @ means)[groups]) / roots
        if self.sizes.min() < _LARGE:
            # The errors' scalar products, made in place since the matrix may be huge.
            members = self.averaging * self.sizes
            self.errors = np.hstack([means, members]) @ -np.hstack([members, means]).T
            self.errors += products
            self.errors /= roots
            self.errors /= roots[:, None]

    def __call__(self, orders: Indices) -> Array:
        """An order that keeps every sample in its group must tie with the data."""
        moves = (self.groups.take(orders) != self.groups).any(axis=1)
        return np.where(moves, super().__call__(orders), self.own_share)

    def moments(self, drawn: Indices) -> tuple[Array, Array]:
        count, size = len(self.groups), drawn.shape[1]
        mean = np.full(size, 1 / size)
        if size >= _LARGE:
            means, variances = _moments(self.lengths.take(drawn))
            shrinkage = 1 - 1 / size
            return means * shrinkage**0.5 - self.pulls.take(drawn) @ mean, variances * shrinkage
        if _FEW * size < count:
            with_centroid = self.errors[drawn[:, :, None], drawn[:, None]] @ mean
        else:
            places = drawn + count * np.arange(len(drawn))[:, None]
            shares = np.zeros((len(drawn), count))
            shares.ravel()[places] = 1 / size
            with_centroid = (shares @ self.errors).take(places)
        squares = self.squares.take(drawn) - 2 * with_centroid + (with_centroid @ mean)[:, None]
        return _moments(self._roots(squares))


class MedianDispersion(Dispersion):
    """About spatial medians, found as vegan does: apart on the real and on the imaginary axes."""

    def __init__(self, products: Array, groups: Indices) -> None:
        super().__init__(products, groups)
        values, vectors = np.linalg.eigh(double_centre(products))
        points, least = vectors * np.sqrt(np.abs(values)), RANK_TOLERANCE * values[-1]
        errors = (points - (self.averaging.T @ points)[groups]) / np.sqrt(self.shrinkage)[:, None]
        parts = errors[:, values > least], errors[:, values < -least]
        self.spaces, self.cells = [one @ one.T for one in parts], int(self.sizes.max()) ** 2
        self.distances = np.sqrt(self.shrinkage)
        for own in self.members:
            self.distances[own] *= self._from_median(own[None], _MEDIAN_STEPS)[0]

    def moments(self, drawn: Indices) -> tuple[Array, Array]:
        return _moments(self._from_median(drawn, _QUICK_STEPS))

    def _from_median(self, drawn: Indices, steps: int) -> Array:
        cells = drawn[:, :, None], drawn[:, None]
        real, imaginary = (_squares_from_median(space[cells], steps) for space in self.spaces)
        return self._roots(real - imaginary)


def _moments(rows: Array) -> tuple[Array, Array]:
    """Each row's mean and variance. On short rows, NumPy's own take several times as long."""
    means = rows @ np.full(rows.shape[1], 1 / rows.shape[1])
    return means, np.einsum("ij,ij->i", rows, rows) / rows.shape[1] - means**2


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
