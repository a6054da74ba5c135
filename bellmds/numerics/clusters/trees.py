"""Trees of nested clusters. The nodes are the n objects, and then n + k for merge k."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices

_MOST_ORDERS, _PAIRS_IN_ALL_ORDERS = 10, 1_000_000  # in the search for ties that matter
_SAMPLE = 500  # objects, among which ties are looked for


class Links(NamedTuple):
    ends: Indices  # (objects - 1, 2)
    levels: Array  # rising


def spanning_tree(distances: Array) -> Links:
    """Prim's minimum spanning tree. SciPy's would take a distance of 0 for no link."""
    count = len(distances)
    reach, nearest = np.full(count, np.inf), np.zeros(count, dtype=np.intp)
    outside, newest = np.ones(count, dtype=bool), 0
    ends, levels = np.empty((count - 1, 2), dtype=np.intp), np.empty(count - 1)
    for k in range(count - 1):
        outside[newest], reach[newest] = False, np.inf
        closer = np.flatnonzero((distances[newest] < reach) & outside)
        reach[closer], nearest[closer] = distances[newest, closer], newest
        newest = int(reach.argmin())
        ends[k], levels[k] = (nearest[newest], newest), reach[newest]
    return Links(np.sort(ends[levels.argsort()]), np.sort(levels))


class Tree:
    """The objects in a row, `order`, so that each node covers `sizes` places from `firsts`."""

    def __init__(self, merges: Indices, levels: Array) -> None:
        self.merges, self.levels, self.count = merges, levels, len(merges) + 1
        nodes = list(enumerate(merges.tolist(), self.count))
        self.sizes, self.firsts = [1] * self.count, [0] * (2 * self.count - 1)
        for _, (left, right) in nodes:
            self.sizes.append(self.sizes[left] + self.sizes[right])
        for node, (left, right) in reversed(nodes):
            self.firsts[left] = self.firsts[node]
            self.firsts[right] = self.firsts[node] + self.sizes[left]
        self.order = np.argsort(self.firsts[: self.count])
        self.gaps = np.argsort(np.take(self.firsts, merges[:, 1]))  # the merge after each place

    @classmethod
    def of(cls, distances: Array, method: str, order: Indices) -> "Tree":
        """Ties are settled by `order`. Of two nodes, that with the earlier row is the left."""
        count = len(order)
        if method == "complete" and _has_ties(distances, order):
            found = _complete_linkage(distances[np.ix_(order, order)])
        else:
            found = _scipys_linkage(distances, method, order)
        merges = np.r_[order, count : 2 * count][found[:, :2].astype(np.intp)].tolist()
        earliest = list(range(count))
        for nodes in merges:
            nodes.sort(key=earliest.__getitem__)
            earliest.append(earliest[nodes[0]])
        return cls(np.array(merges), found[:, 2])

    def members(self, node: int) -> Indices:
        return self.order[self.firsts[node] : self.firsts[node] + self.sizes[node]]

    def cut(self, clusters: int) -> Indices:
        """Each object's cluster when so many are left, numbered from 1 along the row."""
        return np.cumsum(np.r_[1, self.gaps >= self.count - clusters])[self.firsts[: self.count]]

    def ultrametric(self) -> Array:
        """The level at which each pair of objects first joins. The diagonal is NaN."""
        levels = np.full((self.count, self.count), np.nan)
        for (left, right), level in zip(self.merges.tolist(), self.levels, strict=True):
            one, other = self.members(left), self.members(right)
            levels[one[:, None], other] = levels[other[:, None], one] = level
        return levels

    def cophenetic_correlation(self, distances: Array) -> float:
        """The correlation over pairs of the distances with the levels at which they join."""
        if not (unit := np.ptp(self.levels)):
            return np.nan
        count, sums, squares, between = self.count, {}, 0.0, np.empty(self.count - 1)
        for k, nodes in enumerate(self.merges.tolist()):  # a node's row sums those of its members
            for leaf in (node for node in nodes if node < count):
                row = sums[leaf] = distances[leaf] - self.levels[-1]
                row *= 1 / unit
                row[leaf] = 0.0
                squares += row @ row / 2
            small, large = sorted(nodes, key=self.sizes.__getitem__)
            row = sums[count + k] = sums.pop(large)
            between[k] = row[self.members(small)].sum()
            row += sums.pop(small)
        pairs, u = np.take(self.sizes, self.merges).prod(axis=1), self.levels / unit
        u -= np.average(u, weights=pairs)
        spread = squares - between.sum() ** 2 / pairs.sum()
        return float(between @ u / np.sqrt(spread * (pairs @ u**2)))

    def silhouettes(self, distances: Array, cuts: Sequence[int], shift: float = 0.0) -> Array:
        """Each object's width in each cut (Rousseeuw 1987), for `distances` plus `shift`.

        It compares the mean distance to the rest of its cluster with that to the nearest other.
        """
        finest, everyone = self.cut(max(cuts)) - 1, np.arange(self.count)
        members = np.eye(max(cuts))[finest]
        sums, widths = distances @ members, []
        for own in (self.cut(count) - 1 for count in cuts):
            joining = np.eye(own.max() + 1)[own[members.argmax(axis=0)]]
            others = np.bincount(own) - (own[:, None] == np.arange(own.max() + 1))
            means = sums @ joining / np.maximum(others, 1) + shift
            inside = means[everyone, own]
            means[everyone, own] = np.inf
            larger = np.maximum(inside, nearest := means.min(axis=1))
            has_width = (others[everyone, own] > 0) & (larger > 0)
            widths.append((nearest - inside) / np.where(has_width, larger, np.inf))
        return np.array(widths)


def _scipys_linkage(distances: Array, method: str, order: Indices) -> Array:
    from scipy.cluster.hierarchy import linkage

    count = len(order)
    pairs, end = np.empty(count * (count - 1) // 2), 0
    for place, one in enumerate(order[:-1], 1):
        distances[one].take(order[place:], 0, pairs[end : (end := end + count - place)], "clip")
    if method != "ward":
        return np.asarray(linkage(pairs, method))
    unit = 2.0 ** np.frexp(pairs.max())[1]  # so that squares neither overflow nor vanish
    return np.asarray(linkage(np.divide(pairs, unit, out=pairs), method) * [1, 1, unit, 1])


def _complete_linkage(values: Array) -> Array:
    """As SciPy's, but of tied pairs the first merges, as in R. `values` are overwritten.

    A cluster goes by its first object. That order of pairs is strict and a merge never undercuts
    it, so a chain of nearest neighbours ends, and makes the greedy merges.
    """
    np.fill_diagonal(values, np.inf)
    links: list[tuple[float, int, int]] = []
    chain, gone = [0], np.zeros(len(values))
    while len(links) < len(values) - 1:
        nearest = int((values[chain[-1]] + gone).argmin())
        if chain[-2:-1] != [nearest]:
            chain.append(nearest)
            continue
        (kept, absorbed), chain = sorted(chain[-2:]), chain[:-2] or [0]
        links.append((values[kept, absorbed], kept, absorbed))
        values[kept] = values[:, kept] = np.maximum(values[kept], values[absorbed])
        gone[absorbed] = np.inf
    nodes, merges = list(range(len(values))), []
    for node, (level, kept, absorbed) in enumerate(sorted(links), len(values)):
        merges.append((nodes[kept], nodes[absorbed], level))
        nodes[kept] = node
    return np.array(merges)


def _has_ties(distances: Array, order: Indices) -> bool:
    some = order[:: 1 + len(order) // _SAMPLE]
    sample = np.sort(distances[np.ix_(some, some)][np.tri(len(some), k=-1, dtype=bool)])
    return not np.diff(sample).all()


def rival_trees(tree: Tree, distances: Array, method: str, order: Indices) -> list[Tree]:
    """The other trees that come of settling ties in some other orders."""
    if method == "single" or not _has_ties(distances, order):
        return []
    random, more = np.random.default_rng(0), _PAIRS_IN_ALL_ORDERS // tree.count**2
    orders = [order[::-1], *(random.permutation(order) for _ in range(min(more, _MOST_ORDERS)))]
    own, near = tree.ultrametric(), 1e-9 * np.abs(tree.levels).max()
    others = (Tree.of(distances, method, one) for one in orders)
    return [other for other in others if (np.abs(other.ultrametric() - own) > near).any()]
