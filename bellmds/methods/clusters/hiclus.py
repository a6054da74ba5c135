"""HICLUS: hierarchical clustering, by Johnson's two methods, by averages, and by Ward's."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, counted
from bellmds.methods.clusters import shared
from bellmds.methods.shared.squares import direction_doubts, every_pair, plane_for, relabelled
from bellmds.numerics.clusters.trees import Tree, rival_trees
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import column, derived, result, setting, table
from bellmds.results.fitting import fitting
from bellmds.results.sentences import paragraph, proximities
from bellmds.show.plots.charts import Chart, Curve, Layer, Lines, Points, graph_chart, map_chart
from bellmds.show.plots.series import PALE
from bellmds.show.printer.listing import Listing, Verbatim
from bellmds.show.printer.numbers import significant
from bellmds.tables.direction import DISSIMILARITIES, settled_kind
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.door import as_square
from bellmds.tables.square import LARGE_MEANS_CLOSE, is_mirrored
from bellmds.tables.table import MixedTable, Table

_JOHNSONS = {"connectedness": "single", "diameter": "complete"}
_RULES = {
    "single": "single linkage (Johnson's connectedness method; 1967, Psychometrika 32, 241-254)",
    "complete": "complete linkage (Johnson's diameter method; 1967, Psychometrika 32, 241-254)",
    "average": "average linkage (UPGMA)",
    "ward": "Ward's method (Ward 1963, Journal of the American Statistical Association 58, "
    "236-244), with the dissimilarities squared as in R's ward.D2",
}
_USUAL_CUTS = range(2, 11)
_WEAK, _CLEAR = 0.25, 0.5  # mean silhouettes, after Kaufman and Rousseeuw
_MOST_OBJECTS, _LONGEST_LABEL, _STUB = 200, 20, 16  # of a printed tree; columns for its levels
_LARGEST_TABLE, _MOST_LEAVES_NAMED, _MOST_INNER_LOOPS, _MOST_LEVELS = 2000, 300, 16, 30
_ABOVE = "above the cut"


@result(
    "hiclus",
    "hierarchical clustering scheme",
    fit="cophenetic_correlation",
    charts="loops dendrogram silhouettes levels",
    main="levels",
    exempt="merges order memberships configuration silhouettes",
)
class HiclusResult(ResultWithoutMap):
    """A tree. Its nodes are the n objects, from 0, and then the cluster n + k of each merge k."""

    main_table = "clusters merges"
    summary_tables = "silhouettes"

    linkage: str = setting("method")
    kind: str
    # In the order of merging, and in the data's units.
    levels: Array = column("levels", "level", "order of merging", rows="merge_labels")
    merges: Indices  # (n - 1, 2) the nodes that each merge joins
    merge_labels: tuple[str, ...]  # "a + b", after a member of each of the two
    order: Indices  # the objects from first to last in the tree
    cophenetic_correlation: float  # of the data with the ultrametric
    clusters: tuple[tuple[str, ...], ...]  # the members of each, if the tree was cut
    memberships: Indices | None = column("clusters", "cluster", "memberships", listed=False)
    configuration: Array | None  # (n, 2) the map that was given for the loops
    cluster_counts: tuple[int, ...] = ()  # of the cuts that were tried
    silhouettes: Array | None = None  # the mean width of each
    recommended: int | None = None  # the number of clusters, if several were tried

    @property
    def tree(self) -> Tree:
        return Tree(self.merges, self.levels)

    def cut(self, clusters: int) -> Indices:
        """Each object's cluster, from 1, where so many clusters are left."""
        return self.tree.cut(checks.integer("clusters", clusters, 1, len(self.labels)))

    def ultrametric(self) -> Array:
        """The level at which each pair of objects first joins, (n, n), with a blank diagonal."""
        checks.require_memory(8 * len(self.labels) ** 2, "the ultrametric")
        return self.tree.ultrametric()

    @derived(table("how distinct the clusters of each cut are"))
    def _silhouettes(self) -> Table | None:
        if self.silhouettes is None:
            return None
        sizes = [np.bincount(cut)[1:] for cut in map(self.tree.cut, self.cluster_counts)]
        cells = {"smallest_cluster": [*map(min, sizes)], "largest_cluster": [*map(max, sizes)]}
        rows = [f"{count} clusters" for count in self.cluster_counts]
        return MixedTable.of(rows, {"silhouette": self.silhouettes, **cells})

    @derived(table("merges of the tree", listed=False))
    def _merges(self) -> Table:
        tree, count = self.tree, len(self.labels)
        names = [*self.labels, *(f"merge {k}" for k in range(1, count))]
        left, right = ([names[node] for node in side] for side in self.merges.T)
        cells = {"merge": range(1, count), "left": left, "right": right, "level": self.levels}
        return MixedTable.of(self.merge_labels, cells | {"size": tree.sizes[count:]})

    @derived(table("the level at which each pair joins", listed=False))
    def _ultrametric(self) -> Table | None:
        is_small = len(self.labels) <= _LARGEST_TABLE
        return Table(self.ultrametric(), self.labels, self.labels) if is_small else None

    def print_more(self, listing: Listing) -> None:
        listing.paragraph("each cluster goes by the member that comes first in the alphabet.")
        _print_tree(listing, self)
        shared.print_members(listing, self.clusters)


def _print_tree(listing: Listing, result: HiclusResult) -> None:
    """Objects run across, with their labels downwards. A run of X's spans each cluster."""
    count = len(result.labels)
    listing.heading(f"tree of the {result.linkage} method")
    if count > _MOST_OBJECTS:
        listing.paragraph(f"it is not printed for more than {_MOST_OBJECTS} objects: use --plot.")
        return
    gaps, levels = result.tree.gaps, result.levels
    lines = []
    for merge in np.flatnonzero(np.r_[levels[1:] != levels[:-1], True]):
        marks = np.tile([".", " "], count)
        for shift in range(3):
            marks[2 * np.flatnonzero(gaps <= merge) + shift] = "X"
        lines.append((significant(float(levels[merge])), "".join(marks)))
    labels = [listing.cased(Verbatim(result.labels[k][:_LONGEST_LABEL])) for k in result.order]
    height, across = max(map(len, labels)), (listing.width - _STUB) // 2
    for first in range(0, count, across):
        listing.keep_together(height + len(lines) + 2)
        for row in range(height):
            letters = " ".join(one.rjust(height)[row] for one in labels[first : first + across])
            stub = listing.cased("level") if row == height - 1 else ""
            listing.line(Verbatim(f"{stub:>{_STUB - 3}}   {letters}"))
        listing.blank()
        for level, line in lines:
            listing.line(f"{level:>{_STUB - 3}}   {line[2 * first : 2 * (first + across)]}")
        listing.blank()


@fitting(
    usage="dune_species.csv --metric braycurtis --method average --clusters 2-10 --plot tree.png",
    main="method clusters metric transform kind configuration",
)
def fit(
    data: Any,
    *,
    method: str = "diameter",
    kind: str = DISSIMILARITIES,
    clusters: int | str | Sequence[int] | None = None,
    configuration: Any = None,
    measure: Measure = GIVEN,
    labels: Sequence[object] | None = None,
) -> HiclusResult:
    """Hierarchical clustering: from single objects, keep merging the two nearest clusters.

    Parameters
    ----------
    data : matrix
        A symmetric or condensed matrix without gaps, or with `metric` raw data.
    method : {"single", "complete", "average", "ward", "connectedness", "diameter"}
        Two clusters are as far apart as their nearest members (single or connectedness), their
        farthest (complete or diameter), or their members on average. ward merges the two that add
        least to the spread within clusters.
    clusters : str
        Cut the tree where this many clusters are left. Of a range such as 2-10, the cut with the
        best silhouette is made.
    configuration : points
        A map of the objects, on which the clusters are drawn as nested loops.

    Examples
    --------
    >>> result = fit([1, 4, 6, 3, 5, 2], clusters=2, labels="abcd")
    >>> result.levels.tolist(), result.clusters
    ([1.0, 2.0, 6.0], (('a', 'b'), ('c', 'd')))
    """
    rule = _JOHNSONS.get(method, method)
    asked = () if clusters is None else checks.cluster_counts(clusters)
    data = measure.proximities(data, kind)[0]
    table = relabelled(as_square(data), labels)
    if isinstance(data, np.ndarray) and data.ndim == 1:  # so that the square need not be copied
        np.fill_diagonal(table.values, 0.0)
    count, kind = len(table.rows), settled_kind([table], kind)
    if count < 2:
        raise InputError(f"{table.name} has one object, and a tree needs at least 2")
    if asked and asked[0] > count:
        raise InputError(f"{table.name} has {count} objects, too few for {asked[0]} clusters")
    checks.require_memory(24 * count**2, f"a tree of {count:,} objects")
    plane, doubts = plane_for(configuration, table), direction_doubts([table], kind)
    sign = -1 if kind in LARGE_MEANS_CLOSE else 1
    distances, order = _distances(table, sign, rule), _by_label(table.rows)
    tree = Tree.of(distances, rule, order)
    cuts = tuple(k for k in asked or _USUAL_CUTS if 1 < k < count)
    shift = -tree.levels[0] if sign < 0 else max(-tree.levels[0], 0)  # so that none is negative
    correlation, widths = tree.fit(distances, cuts, shift)
    best = cuts[widths.round(12).argmax()] if cuts else None
    chosen = (best or asked[0]) if asked else None
    doubts += _doubts(tree, sign, chosen, rival_trees(tree, distances, rule, order))
    return HiclusResult(
        labels=table.rows,
        linkage=method,
        kind=str(kind),
        levels=sign * tree.levels,
        merges=tree.merges,
        merge_labels=tuple(_merge_labels(tree.merges, table.rows)),
        order=tree.order,
        cophenetic_correlation=correlation,
        clusters=_members(tree.cut(chosen), table.rows) if chosen else (),
        memberships=tree.cut(chosen) if chosen else None,
        configuration=plane,
        cluster_counts=cuts,
        silhouettes=widths if cuts else None,
        recommended=None if len(asked) == 1 else best,
        warnings=announce(doubts),
    )


def _distances(table: Table, sign: int, rule: str) -> Array:
    """With a zero diagonal, and similarities negated. A copy would take a third of the time."""
    is_ready = sign > 0 and not np.diagonal(table.values).any() and is_mirrored(table.values)
    values = table.values if is_ready else every_pair(table, "HICLUS").values
    if rule == "ward" and (sign < 0 or values.min() < 0):
        raise InputError(
            f"--method ward needs dissimilarities of 0 or more, which {table.name} does not hold. "
            "Use --method average."
        )
    return values if sign > 0 else np.negative(values, out=values)


def _by_label(labels: Sequence[str]) -> Indices:
    """The order in which ties are settled, which that of the rows must not change."""
    keys = [(not one.isdecimal(), int(one) if one.isdecimal() else 0, one) for one in labels]
    return np.array(sorted(range(len(labels)), key=keys.__getitem__))


def _members(memberships: Indices, labels: Sequence[str]) -> tuple[tuple[str, ...], ...]:
    names = np.array(labels, dtype=object)
    return tuple(tuple(names[memberships == k + 1]) for k in range(memberships.max()))


def _merge_labels(merges: Indices, labels: Sequence[str]) -> Iterator[str]:
    """A cluster goes by its first label in the alphabet, so the order of the data plays no part."""
    names = list(labels)
    for left, right in merges.tolist():
        pair = sorted((names[left], names[right]), key=str.casefold)
        names.append(pair[0])
        yield " + ".join(pair)


def _doubts(tree: Tree, sign: int, clusters: int | None, rivals: Sequence[Tree]) -> Iterator[str]:
    levels = sign * tree.levels
    if len(levels) > 1 and levels[0] == levels[-1]:
        yield f"Every merge is at the level {levels[0]:g}, so the tree has no clusters."
    if rivals:
        outcome = ""
        if clusters:
            cells = (np.unique(tree.count * tree.cut(clusters) + o.cut(clusters)) for o in rivals)
            moves = any(len(one) > clusters for one in cells)
            outcome = ", and other clusters" if moves else ", though the same clusters"
        yield (
            "Ties decided the tree. They were settled by the order of the labels, and other orders "
            f"gave another tree{outcome}. The tree of --method single does not depend on ties."
        )
    if clusters and 1 < clusters <= len(levels) and levels[-clusters] == levels[1 - clusters]:
        tied = np.flatnonzero(levels == levels[-clusters])
        yield (
            f"The cut into {clusters} clusters falls among merges that are tied at "
            f"{levels[-clusters]:g}, so it is arbitrary. To avoid the tie, use --clusters "
            f"{len(levels) - tied[-1]} or {len(levels) + 1 - tied[0]}."
        )


def charts(result: HiclusResult) -> dict[str, Chart]:
    def curve(title: str, up: str, counts: Any, heights: Array, caption: str) -> Chart:
        line = Curve(np.column_stack([counts, heights]), marked=True)
        return graph_chart(title, "Number of clusters", up, line, caption=caption)

    found = {} if result.configuration is None else {"loops": _loops(result, result.configuration)}
    found["dendrogram"] = _dendrogram(result)
    if result.recommended and result.silhouettes is not None:
        caption = "The higher the point, the more distinct are the clusters of that cut."
        cuts = result.cluster_counts, result.silhouettes
        found["silhouettes"] = curve("Where to cut the tree", "Mean silhouette", *cuts, caption)
    last, caption = result.levels[::-1][:_MOST_LEVELS], "A long step suggests a place to cut."
    merges = np.arange(len(last)) + 1, last
    return found | {"levels": curve("Levels of the last merges", "Level", *merges, caption)}


def _rule_name(result: HiclusResult) -> str:
    return _RULES[_JOHNSONS.get(result.linkage, result.linkage)].partition(" (")[0]


def _name(result: HiclusResult, member: int) -> str:
    """That of an object's cluster, for its colour."""
    if result.memberships is None:
        return ""
    few = len(result.clusters) <= shared.MOST_COLOURS
    return f"cluster {result.memberships[member]}" if few else "clusters"


def _dendrogram(result: HiclusResult) -> Chart:
    """It lies on its side, so that the names are level however many they are."""
    count, levels, tree = len(result.labels), result.levels, result.tree
    are_alike = result.kind in LARGE_MEANS_CLOSE
    floor = levels[0] + (levels[0] - levels[-1]) / 10 if are_alike or levels[0] < 0 else 0.0
    x, y = np.r_[np.full(count, floor), levels], count - np.array(tree.firsts, float)
    branches: dict[str, list[tuple[float, ...]]] = {}
    for node, (left, right) in enumerate(result.merges.tolist(), count):
        y[node] = (y[left] + y[right]) / 2
        above = bool(result.clusters) and node >= 2 * count - len(result.clusters)
        own = branches.setdefault(_ABOVE if above else _name(result, tree.members(node)[0]), [])
        own += [(x[one], y[one], x[node], y[one]) for one in (left, right)]
        own.append((x[node], y[left], x[node], y[right]))
    names = sorted(branches, key=lambda name: (name == _ABOVE, len(name), name))
    ends = {name: np.array(branches[name]) for name in names}
    return Chart(
        f"Tree by {_rule_name(result)}",
        [Lines(own[:, :2], own[:, 2:], name) for name, own in ends.items()],
        ("Similarity" if are_alike else "Dissimilarity", ""),
        up_ticks=[*zip(y, result.labels, strict=False)] if count <= _MOST_LEAVES_NAMED else (),
        looks={_ABOVE: PALE} if _ABOVE in branches else {},
        caption="The sooner two branches join, the more alike are the objects on them.",
    )


def _outlines(result: HiclusResult, points: Array) -> Iterator[tuple[Indices, Array]]:
    """Members and loops: of the clusters of the cut, and inside them of the last merges."""
    count, tree = len(result.labels), result.tree
    end = 2 * count - (len(result.clusters) or 2)  # the nodes from here on are above the cut
    nodes = {*range(max(count, end - _MOST_INNER_LOOPS), end), *tree.tops(2 * count - end)}
    depths: dict[int, int] = {}
    for node in sorted(nodes):
        children = result.merges[node - count].tolist() if node >= count else []
        depths[node] = 1 + max((depths.get(child, -1) for child in children), default=-1)
        yield tree.members(node), shared.loop(points, tree.members(node), depths[node])


def _loops(result: HiclusResult, points: Array) -> Chart:
    groups: dict[str, list[int]] = {}
    for member in result.order.tolist():
        groups.setdefault(_name(result, member), []).append(member)
    layers: list[Layer] = [
        Points(points[members], [result.labels[k] for k in members], name)
        for name, members in groups.items()
    ]
    for members, outline in _outlines(result, points):
        layers.append(Curve(outline, name=_name(result, members[0]) or "clusters"))
    caption = "Each loop holds a cluster, and the loops inside it hold its closest members."
    return map_chart(f"Clusters by {_rule_name(result)}", *layers, caption=caption)


def findings(result: HiclusResult) -> list[str]:
    best, clusters = result.recommended, result.clusters
    first, second = (result.labels[k] for k in result.merges[0])
    found = [*_verdict(result)]
    if best and not clusters:
        clusters = _members(result.cut(best), result.labels)
        found.append(f"To make that cut and save its memberships, use --clusters {best}.")
    found += shared.member_findings(clusters)
    found.append(f"The two most alike are {first} and {second}.")
    if np.isfinite(fit := result.cophenetic_correlation):
        found.append(f"The tree's distances have a correlation of {fit:.2f} with the data.")
    if (points := result.configuration) is not None:
        found += shared.strays("A loop", result.labels, points, _outlines(result, points))
    return found


def _verdict(result: HiclusResult) -> Iterator[str]:
    if result.silhouettes is None:
        return
    cuts, width, best = result.cluster_counts, result.silhouettes.max(), result.recommended
    how = f"fall best into {best} clusters, of the {cuts[0]} to {cuts[-1]} that were tried"
    how = how if best else f"were cut into {cuts[0]} clusters"
    yield f"The {len(result.labels)} objects {how}."
    verdict = "are distinct" if width > _CLEAR else "are loose"
    if width <= _WEAK:
        verdict = "run into each other, so they are a convenience and not natural groups"
    yield f"The clusters {verdict} (mean silhouette {width:.2f}, where 1 is perfect)."
    if best == cuts[-1] < len(result.labels) - 1:
        yield "That is the end of the range, so more clusters may be better still."


def method(result: HiclusResult) -> str:
    rule, cuts = _RULES[_JOHNSONS.get(result.linkage, result.linkage)], result.cluster_counts
    text = [f"The {len(result.labels)} objects were clustered by {rule}, from their"]
    text.append(f"{proximities(result, result.kind)}.")
    if result.clusters:
        text.append(f"The tree was cut into {counted(len(result.clusters), 'cluster')}.")
    if result.clusters and result.recommended:
        text.append(
            f"Of {cuts[0]} to {cuts[-1]}, that number had the largest mean silhouette (Rousseeuw "
            "1987, Journal of Computational and Applied Mathematics 20, 53-65)."
        )
    return paragraph(text)
