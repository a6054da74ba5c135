"""Johnson's two hierarchical clusterings of a square matrix, each in quadratic time."""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices


class Links(NamedTuple):
    """Link k joins the clusters that hold the objects `ends[k]`."""

    ends: Indices  # (objects - 1, 2)
    levels: Array

    def ascending(self) -> "Links":
        ends = np.sort(self.ends, axis=1)
        order = np.lexsort((ends[:, 1], ends[:, 0], self.levels))
        return Links(ends[order], self.levels[order])


def spanning_tree(distances: Array, order: Indices | None = None) -> Links:
    """Prim's minimum spanning tree, whose links are the merges of the connectedness method."""
    count = len(distances)
    order = np.arange(count) if order is None else order
    reach, nearest = np.full(count, np.inf), np.zeros(count, dtype=np.intp)
    outside, newest = np.ones(count, dtype=bool), 0
    links = Links(np.empty((count - 1, 2), dtype=np.intp), np.empty(count - 1))
    for k in range(count - 1):
        outside[newest], reach[newest] = False, np.inf
        row = distances[order[newest]].take(order)
        closer = np.flatnonzero((row < reach) & outside)
        reach[closer], nearest[closer] = row[closer], newest
        newest = int(reach.argmin())
        links.ends[k], links.levels[k] = (nearest[newest], newest), reach[newest]
    links = links.ascending()
    return links._replace(ends=order[links.ends])


def diameter_links(distances: Array, order: Indices) -> tuple[Links, list[float]]:
    """The diameter method by a chain of nearest neighbours, and the levels where ties decided.

    A cluster goes by its first object in `order`, and of tied pairs the first merges. That order
    is strict and a merge never undercuts it, so the chain ends, and makes the greedy merges.
    """
    between = _Diameters(distances, order)
    ends: list[tuple[int, int]] = []
    levels, chain, may_tie = [], [0], False
    while len(ends) < len(distances) - 1:
        chain = chain or [0]
        row = between.row(last := chain[-1])
        nearest = int(row.argmin())
        if chain[-2:-1] != [nearest]:
            chain.append(nearest)
            continue
        ends.append((last, nearest))
        levels.append(row[nearest])
        may_tie = may_tie or between.has_rival(last, nearest)
        between.merge(*sorted((last, nearest)))
        del chain[-2:]
    links, ties = Links(np.array(ends), np.array(levels)).ascending(), set()
    if may_tie:  # a rival counts only if it has not merged at a lower level
        between = _Diameters(distances, order)
        for pair, level in zip(links.ends.tolist(), links.levels.tolist(), strict=True):
            ties |= {level} if between.has_rival(*pair) else set()
            between.merge(*pair)
    return links._replace(ends=order[links.ends]), sorted(ties)


class _Diameters:
    """The greatest distances between clusters. A row catches up with the merges when it is read.

    Writing a column at each merge instead would take most of the time, in misses of the cache.
    """

    def __init__(self, distances: Array, order: Indices) -> None:
        self.values = distances[np.ix_(order, order)]
        np.fill_diagonal(self.values, np.inf)
        self.owner = np.arange(len(distances))  # each object's cluster
        self.gone = np.empty(len(distances), dtype=np.intp)  # the clusters absorbed, in order
        self.merges, self.seen = 0, np.zeros(len(distances), dtype=np.intp)

    def row(self, cluster: int) -> Array:
        row: Array = self.values[cluster]
        gone = self.gone[self.seen[cluster] : self.merges]
        np.maximum.at(row, self.owner[gone], row[gone])
        row[gone], self.seen[cluster] = np.inf, self.merges
        return row

    def has_rival(self, one: int, other: int) -> bool:
        """Whether a third cluster is as near as they are to one of two, but not to both."""
        level = self.row(one)[other]
        return bool(((self.row(one) == level) != (self.row(other) == level)).sum() > 2)

    def merge(self, kept: int, absorbed: int) -> None:
        np.maximum(self.row(kept), self.row(absorbed), out=self.values[kept])
        self.owner[self.owner == absorbed] = kept
        self.gone[self.merges] = absorbed
        self.merges += 1


def merges_of(links: Links) -> Indices:
    """The two nodes of each merge, where node n + k is the cluster that merge k made.

    The node with the lower-numbered object comes first.
    """
    count = len(links.ends) + 1
    parent, node = list(range(count)), list(range(count))

    def root(one: int) -> int:
        while parent[one] != one:
            parent[one] = parent[parent[one]]
            one = parent[one]
        return one

    merges = np.empty_like(links.ends)
    for k, ends in enumerate(links.ends.tolist()):
        low, high = sorted(map(root, ends))
        merges[k] = node[low], node[high]
        parent[high], node[low] = low, count + k
    return merges


class Layout(NamedTuple):
    """The objects in a row, so that each node covers `sizes` places from `firsts`."""

    order: Indices  # the object at each place
    firsts: Indices  # by node
    sizes: Indices
    gaps: Indices  # the merge that joins each place to the next

    def members(self, node: int) -> Indices:
        return self.order[self.firsts[node] : self.firsts[node] + self.sizes[node]]


def layout_of(merges: Indices) -> Layout:
    count = len(merges) + 1
    sizes, firsts = np.ones(2 * count - 1, dtype=np.intp), np.zeros(2 * count - 1, dtype=np.intp)
    for node, (left, right) in enumerate(merges.tolist(), count):
        sizes[node] = sizes[left] + sizes[right]
    for node, (left, right) in reversed(list(enumerate(merges.tolist(), count))):
        firsts[left], firsts[right] = firsts[node], firsts[node] + sizes[left]
    return Layout(np.argsort(firsts[:count]), firsts, sizes, np.argsort(firsts[merges[:, 1]]))


def cut(layout: Layout, clusters: int) -> Indices:
    """Each object's cluster when so many are left, numbered from 1 along the row."""
    breaks = layout.gaps >= len(layout.order) - clusters
    return np.cumsum(np.r_[1, breaks])[layout.firsts[: len(layout.order)]]


def joining_merges(layout: Layout) -> Indices:
    """The merge at which each pair of objects first joins. The diagonal is 0."""
    count = len(layout.order)
    joins = np.zeros((count, count), dtype=np.intp)
    for place, one in enumerate(layout.order):
        joins[one, layout.order[place + 1 :]] = np.maximum.accumulate(layout.gaps[place:])
    return joins + joins.T


def cophenetic_correlation(distances: Array, layout: Layout, levels: Array) -> float:
    """The correlation over pairs of the distances with the levels at which they join."""
    if not (unit := np.ptp(levels)):
        return np.nan
    sums, heights = np.zeros(5), (levels[layout.gaps] - levels[-1]) / unit
    for place, one in enumerate(layout.order[:-1]):
        d = (distances[one].take(layout.order[place + 1 :]) - levels[-1]) / unit
        u = np.maximum.accumulate(heights[place:])
        sums += d.sum(), u.sum(), d @ d, u @ u, d @ u
    d, u, dd, uu, du = sums / (len(levels) * (len(levels) + 1) / 2)
    return float((du - d * u) / np.sqrt((dd - d * d) * (uu - u * u)))
