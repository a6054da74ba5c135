"""The pictures of a tree, and what a report says of it."""

import numpy as np

from bellmds.arrays import Array
from bellmds.clustering.loops import enclosed, loop, margin_of
from bellmds.errors import counted, name_some
from bellmds.hiclus.result import HiclusResult
from bellmds.numerics.clusters import trees
from bellmds.plots.charts import Chart, Curve, Layer, Lines, Points, graph_chart, map_chart
from bellmds.tables.square import LARGE_MEANS_CLOSE

_ABOVE = "above the cut"
_MOST_LABELS = 100
_MOST_COLOURS = 10
_MOST_INNER_LOOPS = 16
_MOST_LEVELS = 30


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
