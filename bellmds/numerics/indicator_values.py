"""How well each taxon marks a group of samples, and how much it sets two groups apart."""

import numpy as np

from bellmds.core.arrays import Array, Indices, Matrix, is_sparse
from bellmds.core.parallel import in_threads
from bellmds.numerics.blas import one_blas_thread

_ROUNDING = 1e-12  # of the sums, whose difference is 0 for a taxon that never varies


class IndicatorValues:
    """Dufrêne and Legendre's (1997) values, when the groups are dealt anew to the blocks.

    A block is a sample, or all those of a unit that are in one group.
    """

    def __init__(self, values: Matrix, groups: Indices, blocks: Indices) -> None:
        self.amounts, self.presences = values, (values > 0).astype(values.dtype)
        self.blocks, self.groups = blocks, groups[np.unique(blocks, return_index=True)[1]]
        self.cells = (groups.max() + 1) * max(values.shape)

    def means(self, orders: Indices) -> tuple[Array, Array]:
        """Each group's mean abundance and its share of presences, (groups, orders, taxa)."""
        dealt = self.groups[orders[:, self.blocks]]
        each = np.arange(self.groups.max() + 1)[:, None, None]
        members = (dealt == each).astype(self.amounts.dtype)
        members /= members.sum(axis=2, keepdims=True)
        flat, shape = members.reshape(-1, len(self.blocks)), (*members.shape[:2], -1)
        return (flat @ self.amounts).reshape(shape), (flat @ self.presences).reshape(shape)

    def __call__(self, orders: Indices) -> Array:
        """Each taxon's value for the group that it marks best."""
        means, shares = self.means(orders)
        shares *= means
        return np.asarray(shares.max(axis=0) / means.sum(axis=0))


@one_blas_thread(scipy=False)
def contributions(values: Matrix, groups: Indices) -> tuple[Array, Array]:
    """SIMPER: the mean and mean square of |x - y| / (both totals), as (taxa, groups, groups).

    Over the taxa, the means add up to the mean Bray-Curtis dissimilarity of two groups' samples.
    As |x - y| = x + y - 2 min(x, y), and likewise for squares, a sample visits only its own taxa.
    """
    totals, sizes = values @ np.ones(values.shape[1]), np.bincount(groups)
    rows, columns = (values := values.tocsr() if is_sparse(values) else values).nonzero()
    ends = np.searchsorted(rows, np.arange(1, len(groups)))
    taxa, amounts = np.split(columns, ends), np.split(values[rows, columns], ends)

    def against(group: int) -> Array:
        members, sums = np.flatnonzero(groups == group), np.zeros((2, len(sizes), values.shape[1]))
        theirs = values[members].T.tocsr() if is_sparse(values) else values[members].T.copy()
        for sample in np.flatnonzero((groups != group) & (totals > 0)):
            own, x, weights = taxa[sample], amounts[sample], 1 / (totals[sample] + totals[members])
            parts = np.array([x * weights.sum(), x * x * (weights @ weights)])
            if groups[sample] > group:
                y = theirs[own].toarray() if is_sparse(values) else theirs.take(own, axis=0)
                parts[1] -= 2 * x * (y @ weights**2)
                parts[0] -= 2 * (y.clip(0, x[:, None], out=y) @ weights)
            sums[:, groups[sample], own] += parts
        return sums.mT

    sums = np.stack(in_threads(against, range(len(sizes))), axis=3) / np.outer(sizes, sizes)
    means, squares = np.where((both := sums + sums.mT) > _ROUNDING * np.abs(sums), both, 0.0)
    return means, squares
