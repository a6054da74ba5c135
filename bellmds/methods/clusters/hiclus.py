"""HICLUS: Johnson's hierarchical clustering."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.clusters.common.loops import enclosed, loop, margin_of
from bellmds.methods.clusters.common.result import print_members
from bellmds.methods.shared.squares import direction_doubts, every_pair, plane_for, relabelled
from bellmds.numerics.clusters import trees
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import column, derived, result, setting, table
from bellmds.results.fitting import fitting
from bellmds.show.plots.charts import Chart, Curve, Layer, Lines, Points, graph_chart, map_chart
from bellmds.show.printer.listing import Listing, Verbatim
from bellmds.show.printer.numbers import significant
from bellmds.tables.direction import DISSIMILARITIES, proximity_direction, settled_kind
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.door import as_square
from bellmds.tables.square import KINDS, LARGE_MEANS_CLOSE
from bellmds.tables.table import MixedTable, Table

_MOST_OBJECTS, _LONGEST_LABEL = 200, 20  # of a printed tree
_STUB = 16  # columns for the level
_LARGEST_TABLE = 2000  # objects
METHODS = ("connectedness", "diameter")
_ABOVE = "above the cut"
_MOST_LABELS = 100
_MOST_COLOURS = 10
_MOST_INNER_LOOPS = 16
_MOST_LEVELS = 30


@result(
    "hiclus",
    "hierarchical clustering scheme",
    fit="cophenetic_correlation",
    charts="loops dendrogram levels",
    main="levels",
    exempt="merges order memberships configuration",
)
class HiclusResult(ResultWithoutMap):
    """A tree. Its nodes are the n objects, from 0, and then the cluster n + k of each merge k."""

    main_table = "clusters merges"

    linkage: str = setting("method")  # the method: "connectedness" or "diameter"
    kind: str
    # In the order of merging, and in the data's units.
    levels: Array = column("levels", "level", "order of merging", rows="merge_labels")
    merges: Indices  # (n - 1, 2) the nodes that each merge joins
    merge_labels: tuple[str, ...]  # "a + b", after a member of each of the two
    order: Indices  # the objects from left to right in the tree
    cophenetic_correlation: float  # of the data with the ultrametric
    clusters: tuple[tuple[str, ...], ...]  # the members of each, if the tree was cut
    # each object's cluster, from 1, if the tree was cut
    memberships: Indices | None = column("clusters", "cluster")
    configuration: Array | None  # (n, 2) the map that was given for the loops

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    def cut(self, clusters: int) -> Indices:
        """Each object's cluster, from 1, where so many clusters are left."""
        checks.integer("clusters", clusters, 1, len(self.labels))
        return trees.cut(trees.layout_of(self.merges), clusters)

    def ultrametric(self) -> Array:
        """The level at which each pair of objects first joins, (n, n), with a blank diagonal."""
        count = len(self.labels)
        checks.require_memory(24 * count**2, f"the ultrametric of {count:,} objects")
        levels = self.levels[trees.joining_merges(trees.layout_of(self.merges))]
        np.fill_diagonal(levels, np.nan)
        return levels

    @derived(table())
    def _merges(self) -> Table:
        (left, right), sizes = self.merges.T, trees.layout_of(self.merges).sizes[len(self.labels) :]
        cells = {"left": left, "right": right, "level": self.levels, "size": sizes}
        return MixedTable.of(self.merge_labels, cells)

    @derived(table())
    def _ultrametric(self) -> Table | None:
        is_small = len(self.labels) <= _LARGEST_TABLE
        return Table(self.ultrametric(), self.labels, self.labels) if is_small else None

    def print_more(self, listing: Listing) -> None:
        listing.paragraph("each cluster goes by the member that comes first in the alphabet.")
        _print_tree(listing, self)
        print_members(listing, self.clusters)


def _print_tree(listing: Listing, result: HiclusResult) -> None:
    """Objects run across, with their labels downwards. A run of X's spans each cluster."""
    count = len(result.labels)
    listing.heading(f"tree of the {result.linkage} method")
    if count > _MOST_OBJECTS:
        listing.paragraph(f"it is not printed for more than {_MOST_OBJECTS} objects: use --plot.")
        return
    gaps, levels = trees.layout_of(result.merges).gaps, result.levels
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
            stub = listing.cased("level") * (row == height - 1)
            listing.line(Verbatim(f"{stub:>{_STUB - 3}}   {letters}"))
        listing.blank()
        for level, line in lines:
            listing.line(f"{level:>{_STUB - 3}}   {line[2 * first : 2 * (first + across)]}")
        listing.blank()


@fitting(usage="watervoles.csv --plot tree.png")
def fit(
    data: Any,
    *,
    method: str = "diameter",
    kind: str = DISSIMILARITIES,
    clusters: int | None = None,
    configuration: Any = None,
    measure: Measure = GIVEN,
    labels: Sequence[object] | None = None,
) -> HiclusResult:
    """Hierarchical clustering: from single objects, keep merging the two nearest clusters.

    Parameters
    ----------
    data : matrix
        A symmetric or condensed matrix without gaps, or with `metric` raw data.
    method : {"connectedness", "diameter"}
        Two clusters are as far apart as their nearest members (connectedness, or single linkage)
        or as their farthest (diameter, or complete linkage).
    clusters : int
        Cut the tree where this many clusters are left, and say which objects each holds.
    configuration : points
        A map of the objects, on which the clusters are drawn as nested loops.

    Examples
    --------
    >>> result = fit([1, 4, 6, 3, 5, 2], clusters=2, labels="abcd")
    >>> result.levels.tolist(), result.clusters
    ([1.0, 2.0, 6.0], (('a', 'b'), ('c', 'd')))
    """
    checks.choice("method", method, METHODS)
    checks.choice("kind", kind, KINDS)
    data = measure.proximities(data, kind)[0]
    table = relabelled(as_square(data), labels)
    count, kind = len(table.rows), settled_kind([table], kind)
    sign = -1 if kind in LARGE_MEANS_CLOSE else 1
    if count < 2:
        raise InputError(f"{table.name} has one object, and a tree needs at least 2")
    if clusters is not None and checks.integer("clusters", clusters, 1) > count:
        raise InputError(f"{table.name} has {count} objects, too few for {clusters} clusters")
    checks.require_memory(17 * count**2, f"a tree of {count:,} objects")
    plane, doubts = plane_for(configuration, table), direction_doubts([table], kind)
    table = every_pair(table, "HICLUS")
    distances = table.values
    distances *= sign
    if method == "diameter":
        links, ties = trees.diameter_links(distances, _by_label(table.rows))
    else:
        links, ties = trees.spanning_tree(distances, _by_label(table.rows)), []
    merges, levels = trees.merges_of(links), sign * links.levels
    layout = trees.layout_of(merges)
    doubts += _doubts(levels, [sign * level for level in ties], clusters)
    memberships = trees.cut(layout, clusters) if clusters else None
    return HiclusResult(
        labels=table.rows,
        linkage=method,
        kind=str(kind),
        levels=levels,
        merges=merges,
        merge_labels=_merge_labels(merges, table.rows),
        order=layout.order,
        cophenetic_correlation=trees.cophenetic_correlation(distances, layout, links.levels),
        clusters=() if memberships is None else _members(memberships, table.rows),
        memberships=memberships,
        configuration=plane,
        warnings=announce(doubts),
    )


def _by_label(labels: Sequence[str]) -> Indices:
    """The order in which ties are settled, which that of the rows must not change."""
    keys = [(not one.isdecimal(), int(one) if one.isdecimal() else 0, one) for one in labels]
    return np.array(sorted(range(len(labels)), key=keys.__getitem__))


def _members(memberships: Indices, labels: Sequence[str]) -> tuple[tuple[str, ...], ...]:
    clusters: list[list[str]] = [[] for _ in range(memberships.max())]
    for label, number in zip(labels, memberships, strict=True):
        clusters[number - 1].append(label)
    return tuple(map(tuple, clusters))


def _merge_labels(merges: Indices, labels: Sequence[str]) -> tuple[str, ...]:
    """A cluster goes by its first label in the alphabet, so the order of the data plays no part."""
    names, joined = list(labels), []
    for left, right in merges.tolist():
        pair = sorted((names[left], names[right]), key=str.casefold)
        names.append(pair[0])
        joined.append(" + ".join(pair))
    return tuple(joined)


def _doubts(levels: Array, ties: Sequence[float], clusters: int | None) -> list[str]:
    doubts = []
    if len(levels) > 1 and levels[0] == levels[-1]:
        doubts.append(f"Every merge is at the level {levels[0]:g}, so the tree has no clusters.")
    if ties:
        doubts.append(
            f"Ties decided the tree at {counted(len(ties), 'level')} "
            f"({name_some((f'{level:g}' for level in ties), 4)}). The pair whose labels come "
            "first was merged, and other labels may give another tree. The tree of "
            "--method connectedness does not depend on ties."
        )
    if clusters and 1 < clusters <= len(levels) and levels[-clusters] == levels[1 - clusters]:
        level = levels[-clusters]
        tied = (levels == level).nonzero()[0]
        doubts.append(
            f"The cut into {clusters} clusters falls among merges that are tied at {level:g}, so "
            f"it is arbitrary. To avoid the tie, use --clusters {len(levels) - tied[-1]} or "
            f"{len(levels) + 1 - tied[0]}."
        )
    return doubts


def charts(result: HiclusResult) -> dict[str, Chart]:
    last = result.levels[::-1][:_MOST_LEVELS]
    curve = Curve(np.column_stack([np.arange(len(last)) + 1, last]), marked=True)
    points = result.configuration
    return {
        **({} if points is None else {"loops": _loops(result, points)}),
        "dendrogram": _dendrogram(result),
        "levels": graph_chart("Levels of the last merges", "Clusters left", "Level", curve),
    }


def _name(result: HiclusResult, member: int) -> str:
    """That of an object's cluster, for its colour."""
    if result.memberships is None:
        return ""
    few = len(result.clusters) <= _MOST_COLOURS
    return f"cluster {result.memberships[member]}" if few else "clusters"


def _dendrogram(result: HiclusResult) -> Chart:
    count, levels, layout = len(result.labels), result.levels, trees.layout_of(result.merges)
    hanging = result.kind in LARGE_MEANS_CLOSE
    floor = levels[0] + (levels[0] - levels[-1]) / 10
    floor = 0.0 if not hanging and levels[0] >= 0 else floor
    x, y = layout.firsts + 1.0, np.r_[np.full(count, floor), levels]
    branches: dict[str, list[tuple[float, ...]]] = {}
    for node, (left, right) in enumerate(result.merges.tolist(), count):
        x[node] = (x[left] + x[right]) / 2
        above = bool(result.clusters) and node >= 2 * count - len(result.clusters)
        branches.setdefault(_ABOVE if above else _name(result, layout.members(node)[0]), []).extend(
            [(x[one], y[one], x[one], y[node]) for one in (left, right)]
            + [(x[left], y[node], x[right], y[node])]
        )
    names = sorted(branches, key=lambda name: (name == _ABOVE, len(name), name))
    segments = {name: np.array(branches[name]) for name in names}
    layers = [Lines(ends[:, :2], ends[:, 2:], name) for name, ends in segments.items()]
    ticks = [(place + 1.0, result.labels[k]) for place, k in enumerate(layout.order)]
    return Chart(
        f"Tree of the {result.linkage} method",
        layers,
        ("" if count <= _MOST_LABELS else "Objects", "Similarity" if hanging else "Dissimilarity"),
        ticks=ticks if count <= _MOST_LABELS else (),
    )


def _outlines(result: HiclusResult, points: Array) -> dict[int, Array]:
    """Loops by node: the clusters of the cut, and inside them those of the last merges."""
    count, layout = len(result.labels), trees.layout_of(result.merges)
    end = 2 * count - (len(result.clusters) or 2)  # the nodes from here on are above the cut
    nodes = {*range(max(count, end - _MOST_INNER_LOOPS), end)}
    nodes |= {node for node in result.merges[end - count :].ravel().tolist() if node < end}
    depths: dict[int, int] = {}
    for node in sorted(nodes):
        children = result.merges[node - count].tolist() if node >= count else []
        depths[node] = 1 + max((depths.get(child, -1) for child in children), default=-1)
    return {
        node: loop(points[layout.members(node)], margin_of(points, depth))
        for node, depth in depths.items()
    }


def _loops(result: HiclusResult, points: Array) -> Chart:
    layout = trees.layout_of(result.merges)
    groups: dict[str, list[int]] = {}
    for member in layout.order.tolist():
        groups.setdefault(_name(result, member), []).append(member)
    layers: list[Layer] = [
        Points(points[members], [result.labels[k] for k in members], name)
        for name, members in groups.items()
    ]
    layers += [
        Curve(outline, name=_name(result, layout.members(node)[0]) or "clusters")
        for node, outline in _outlines(result, points).items()
    ]
    return map_chart(f"Clusters of the {result.linkage} method", *layers)


def findings(result: HiclusResult) -> list[str]:
    levels, count = result.levels, len(result.labels)
    first, second = (result.labels[k] for k in result.merges[0])
    found = [
        f"The {count} objects were merged by the {result.linkage} method. {first} and {second} "
        f"join first, at {levels[0]:.4g}, and the last merge is at {levels[-1]:.4g}."
    ]
    if np.isfinite(result.cophenetic_correlation):
        steps = np.abs(np.diff(levels))
        found += [
            "The levels at which the pairs join have a correlation of "
            f"{result.cophenetic_correlation:.3f} with the data.",
            f"The level takes its longest step where {count - 1 - steps.argmax()} clusters are "
            "left, which suggests cutting the tree there.",
        ]
    if result.clusters:
        sizes = name_some(map(len, result.clusters), 12)
        found.append(f"The cut gives {counted(len(result.clusters), 'cluster')}, of size {sizes}.")
    if (points := result.configuration) is not None:
        layout, strangers = trees.layout_of(result.merges), set[int]()
        for node, outline in _outlines(result, points).items():
            strangers |= {*np.flatnonzero(enclosed(points, outline))} - {*layout.members(node)}
        if strangers:
            names = name_some(result.labels[k] for k in sorted(strangers))
            found.append(
                f"On the map, a loop also passes round objects of other clusters: {names}."
            )
    return found


def method(result: HiclusResult) -> str:
    linkage, which = ("complete", "least") if result.linkage == "diameter" else ("single", "most")
    ties = " Of tied pairs, the lowest-numbered was merged." * (result.linkage == "diameter")
    cut = f" The tree was cut into {counted(len(result.clusters), 'cluster')}."
    return (
        f"The {result.kind} of {len(result.labels)} objects were clustered by the {result.linkage} "
        f"method of Johnson (1967), also called {linkage} linkage, which merges at each step the "
        f"two clusters whose {which} alike members are most alike.{ties}"
        f"{cut * bool(result.clusters)} Reference: Johnson, S. C. (1967). Hierarchical clustering "
        "schemes. Psychometrika, 32, 241-254."
    )
