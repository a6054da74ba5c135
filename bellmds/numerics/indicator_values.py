"""How well each taxon marks a group of samples, and how much it sets two groups apart."""

import numpy as np

from bellmds.core.arrays import Array, Indices, Matrix, is_sparse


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


def contributions(values: Matrix, groups: Indices) -> tuple[Array, Array]:
    """SIMPER: the mean and mean square of |x - y| / (both totals), as (taxa, groups, groups).

    Over the taxa, the means add up to the mean Bray-Curtis dissimilarity of two groups' samples.
    Only the pairs in which a taxon occurs are visited.
    """
    totals = values @ np.ones(values.shape[1])
    averaging = np.eye(groups.max() + 1)[groups] / np.bincount(groups)
    sums = np.empty((2, values.shape[1], averaging.shape[1], averaging.shape[1]))
    for taxon, column in enumerate(values.T.tocsr() if is_sparse(values) else values.T):
        column = column.toarray().ravel() if is_sparse(values) else column
        own = np.flatnonzero(column)
        parts = np.abs(column[own, None] - column) / (totals[own, None] + totals)
        others = averaging / (1 + (column > 0))[:, None]  # a pair that has it twice comes twice
        sums[:, taxon] = averaging[own].T @ [parts @ others, parts**2 @ others]
    means, squares = sums + sums.mT
    return means, squares
