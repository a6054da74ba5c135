"""The correlation over all pairs of two symmetric matrices, one of which is permuted."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.clusters.trees import spanning_tree
from bellmds.numerics.linear import double_centre
from bellmds.numerics.shuffling import Shuffler

_FEWEST_FOR_THE_KERNEL = 200  # points
_HELD = 0.6  # of the spatial patterns: with fewer, simulated tests rejected too often
_FEWEST_SIGNS = 6  # with fewer, no p-value could be below .05
_PERFECT = 1e-12  # 1 - r² below this is rounding error


class MatrixCorrelation:
    """Of the first matrix with the second, given the third if there is one.

    The matrices come as their lower triangles, row by row, and none may be constant.
    """

    def __init__(self, pairs: Sequence[Array], points: int, coefficient: str) -> None:
        self.coefficient, self.is_kendall = coefficient, coefficient == "kendall"
        self.lower = np.tri(points, k=-1, dtype=bool)
        scores = [_scores(values, coefficient) for values in pairs]
        matrices = np.zeros((len(pairs), points, points))
        for matrix, values in zip(matrices, scores, strict=True):
            matrix[self.lower] = matrix.T[self.lower] = values
        self.moved, self.fixed = matrices[0], matrices[1:]
        self.simple = np.eye(len(pairs))  # the correlation of each matrix with each
        for i, j in zip(*np.triu_indices(len(pairs), 1), strict=True):
            self.simple[i, j] = self.simple[j, i] = self._of_pairs(scores[i], scores[j])

    @property
    def cells(self) -> int:
        """The memory that an order needs, or more where it is slow."""
        return len(self.moved) if self._uses_kernel else self.moved.size

    @property
    def _uses_kernel(self) -> bool:
        return len(self.moved) >= _FEWEST_FOR_THE_KERNEL and not self.is_kendall

    @property
    def correlation(self) -> float:
        return float(np.clip(self._partial(self.simple[:1, 1:])[0], -1, 1))

    def duplicate(self) -> int | None:
        """The first or second matrix, if nothing of it is left after the third."""
        left = 1 - self.simple[:2, 2:] ** 2
        return int(left.argmin()) if left.size and left.min() < _PERFECT else None

    def __call__(self, orders: Indices) -> Array:
        if self._uses_kernel:
            from bellmds.numerics.pair_sums import permuted_products

            return self._partial(permuted_products(self.moved, self.fixed, orders))
        rows, columns = np.nonzero(self.lower)
        moved, fixed = self.moved[orders[:, rows], orders[:, columns]], self.fixed[:, self.lower]
        if self.is_kendall:
            return self._partial(np.array([[self._of_pairs(x, y) for y in fixed] for x in moved]))
        return self._partial(moved @ fixed.T)

    def _of_pairs(self, first: Array, second: Array) -> float:
        if not self.is_kendall:
            return float(first @ second)
        from scipy.stats import kendalltau

        return float(kendalltau(first, second, method="asymptotic").statistic)

    def _partial(self, with_fixed: Array) -> Array:
        if len(self.fixed) == 1:
            return with_fixed[:, 0]
        (xy, xz), yz = with_fixed.T, self.simple[1, 2]
        return (xy - xz * yz) / np.sqrt(np.maximum((1 - xz**2) * (1 - yz**2), _PERFECT**2))


def _scores(values: Array, coefficient: str) -> Array:
    """Centred and of length 1, so that a product is a correlation."""
    if coefficient != "pearson":
        _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
        values = (np.cumsum(counts) - counts / 2)[places]  # tied values share their mean rank
    values = values / np.abs(values).max()
    values -= values.mean()
    return values / np.linalg.norm(values)


class SpectralCorrelation:
    """The partial correlation when the first matrix is randomised, but keeps its pattern in space.

    Its scalar products are expanded in the Moran eigenvectors of the third matrix. The broad
    patterns stay as they are, and the `free` ones get random signs. A sign is turned where an
    order holds a number of `free` or more.
    """

    def __init__(self, pairs: Sequence[Array], whole: MatrixCorrelation, strata: Indices) -> None:
        self.whole, self.fixed = whole, whole.fixed[:, whole.lower]
        first, third = (np.zeros(whole.lower.shape) for _ in range(2))
        for matrix, values in (first, pairs[0]), (third, pairs[2]):
            values = values / np.abs(values).max()
            matrix[whole.lower] = matrix.T[whole.lower] = values - min(values.min(), 0)
        self.products = double_centre(-0.5 * first**2)
        blocks = []
        for members in (np.flatnonzero(strata == one) for one in np.unique(strata)):
            values, vectors = moran_eigenvectors(third[np.ix_(members, members)])
            fine = vectors[:, int(_HELD * len(values)) :]
            blocks.append(np.zeros((len(strata), fine.shape[1])))
            blocks[-1][members] = fine
        self.vectors = np.hstack(blocks)
        self.free = self.vectors.shape[1]
        self.sides = self.products @ self.vectors
        self.core = self.vectors.T @ self.sides

    def p_value(self, shuffler: Shuffler, directed: Callable[[Array], Array]) -> float | None:
        if self.free < _FEWEST_SIGNS:
            return None
        flipper = replace(shuffler, strata=np.zeros(self.free, int), flips=np.arange(self.free))
        return flipper.test(lambda orders: directed(self(orders)), self.products.size, 1e-12)[0]

    def __call__(self, orders: Indices) -> Array:
        found, lower = [], self.whole.lower
        for turned in orders >= self.free:  # G becomes RGR, where R = I - 2VV' for the turned V
            vectors = self.vectors[:, turned]
            half = (vectors @ self.core[np.ix_(turned, turned)] - self.sides[:, turned]) @ vectors.T
            products = self.products + 2 * (half + half.T)
            lengths = np.diagonal(products)
            squares = (lengths[:, None] + lengths - 2 * products)[lower].round(12)
            scores = _scores(np.sign(squares) * np.sqrt(np.abs(squares)), self.whole.coefficient)
            found.append([self.whole._of_pairs(scores, other) for other in self.fixed])
        return self.whole._partial(np.array(found))


def moran_eigenvectors(distances: Array) -> tuple[Array, Array]:
    """Centred patterns over the objects, from the broadest to the finest (Dray et al. 2006).

    Two objects are neighbours up to the least distance that keeps all of them connected.
    """
    count = len(distances)
    if count < 2:
        return np.zeros(0), np.zeros((count, 0))
    reach = spanning_tree(distances).levels[-1] or 1.0
    weights = np.where(distances <= reach * (1 + 1e-9), 1 - (distances / (4 * reach)) ** 2, 0.0)
    np.fill_diagonal(weights, 0.0)
    values, vectors = np.linalg.eigh(double_centre(weights) - 2.0)  # the constant comes last
    return values[:0:-1], vectors[:, :0:-1]
