"""Trees of nested clusters. The nodes are the n objects, and then n + k for merge k."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices

_MOST_ORDERS, _PAIRS_IN_ALL_ORDERS = 10, 1_000_000  # in the search for ties that matter
_SAMPLE = 500  # objects, among which ties are looked for


Link = tuple[float, int, int]  # a level, and a member of each cluster that is joined at it


class Links(NamedTuple):
    ends: Indices  # (objects - 1, 2)
    levels: Array  # rising


def spanning_tree(distances: Array) -> Links:
    """The minimum spanning tree. SciPy's would take a distance of 0 for no link."""
    levels, _, joined = map(
        np.array, zip(*_prims(distances, np.arange(len(distances))), strict=True)
    )
    earlier = np.r_[0, joined]
    nearest = [earlier[distances[one, earlier[:k]].argmin()] for k, one in enumerate(joined, 1)]
    return Links(np.sort(np.column_stack([nearest, joined])[levels.argsort()]), np.sort(levels))


def _prims(distances: Array, order: Indices) -> Iterator[Link]:
    """Each object as Prim's tree reaches it, after the one before. A single-linkage cluster is a
    run of these. This is SciPy's way, but needs no condensed copy."""
    reach, gone, newest = np.full(len(order), np.inf), np.zeros(len(order)), 0
    for _ in order[1:]:
        gone[newest] = np.inf
        np.minimum(reach, distances[order[newest]].take(order), out=reach)
        reach += gone
        previous, newest = newest, int(reach.argmin())
        yield reach[newest], previous, newest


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
        if method == "single":
            found = _merges(sorted(_prims(distances, order), key=lambda link: link[0]))
        elif method == "complete":
            found = _merges(_complete_links(distances, order))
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

    def fit(self, distances: Array, cuts: Sequence[int], shift: float) -> tuple[float, Array]:
        """The correlation of the distances with the levels at which pairs join, and each cut's
        mean silhouette for the distances plus `shift`. One pass over the matrix serves both."""
        count, unit, top = self.count, np.ptp(self.levels) or 1.0, self.levels[-1]
        sums: dict[int, Array] = {}  # a node's row sums those of its members
        squares, between, widths = 0.0, np.empty(count - 1), {}

        def row_of(node: int) -> Array:
            nonlocal squares
            if node not in sums:
                row = sums[node] = distances[node] - top
                row *= 1 / unit
                row[node] = 0.0
                squares += row @ row / 2
            return sums[node]

        for k, (small, large) in enumerate(self.merges.tolist()):
            if count - k in cuts:
                own, nodes = self.cut(count - k) - 1, self.tops(count - k)
                widths[count - k] = _silhouette([*map(row_of, nodes)], own, (top + shift) / unit)
            if self.sizes[small] > self.sizes[large]:
                small, large = large, small
            row = sums[count + k] = row_of(large)
            between[k] = row.take(self.members(small)).sum()
            row += row_of(small)
            del sums[small], sums[large]
        pairs, levels = np.take(self.sizes, self.merges).prod(axis=1), self.levels / unit
        levels -= np.average(levels, weights=pairs)
        spreads = (squares - between.sum() ** 2 / pairs.sum()) * (pairs @ levels**2)
        correlation = between @ levels / np.sqrt(spreads) if np.ptp(self.levels) else np.nan
        return float(correlation), np.array([widths[one] for one in cuts])

    def tops(self, clusters: int) -> list[int]:
        """The nodes of a cut into two or more, in the order of the row."""
        later = self.merges[self.count - clusters :].ravel()
        return sorted(
            later[later < 2 * self.count - clusters].tolist(), key=self.firsts.__getitem__
        )


def _silhouette(sums: Sequence[Array], own: Indices, shift: float) -> float:
    """An object's width compares its mean distance to the rest of its cluster with that to the
    nearest other (Rousseeuw 1987). `sums` are those of its distances to each cluster's members."""
    is_own = own == np.arange(len(sums))[:, None]
    others = np.bincount(own)[:, None] - is_own
    means = sums / np.maximum(others, 1) + shift
    inside, nearest = means.T[is_own.T], np.where(is_own, np.inf, means).min(axis=0)
    larger = np.maximum(inside, nearest)
    has_width = (np.bincount(own)[own] > 1) & (larger > 1e-12 * abs(shift))
    return float(np.mean((nearest - inside) / np.where(has_width, larger, np.inf)))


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


def _complete_links(distances: Array, order: Indices) -> list[Link]:
    """Of tied pairs the first merges, as in R and unlike SciPy. A cluster goes by its first object.

    That order of pairs is strict and a merge never undercuts it, so a chain of nearest neighbours
    ends, and makes the greedy merges. A row hears of merges only when it is needed, since writing
    columns would take most of the time.
    """
    count = len(order)
    rows: dict[int, tuple[Array, int]] = {}  # and the number of merges that each has heard of
    links: list[Link] = []
    homes, absorbed, chain = np.arange(count), np.zeros(count, np.intp), [0]

    def row_of(cluster: int) -> Array:
        row, heard = rows.get(cluster) or (distances[order[cluster]].take(order), 0)
        news = absorbed[heard : len(links)]
        np.maximum.at(row, homes[news], row[news])
        row[news] = row[cluster] = np.inf
        rows[cluster] = row, len(links)
        return row

    while len(links) < count - 1:
        row = row_of(chain[-1])
        if chain[-2:-1] != [nearest := int(row.argmin())]:
            chain.append(nearest)
            continue
        (kept, lost), chain, level = sorted(chain[-2:]), chain[:-2] or [0], row[nearest]
        rows[kept] = np.maximum(row, row_of(nearest), out=row), len(links)
        del rows[lost]
        homes[homes == lost], absorbed[len(links)] = kept, lost
        links.append((level, kept, lost))
    return sorted(links)


def _merges(links: Sequence[Link]) -> Array:
    """The two nodes that each link joins, and its level."""
    parents, merges = list(range(2 * len(links) + 1)), []

    def top(node: int) -> int:
        while parents[node] != node:
            parents[node] = node = parents[parents[node]]
        return node

    for node, (level, one, other) in enumerate(links, len(links) + 1):
        left, right = top(one), top(other)
        parents[left] = parents[right] = node
        merges.append((left, right, level))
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
