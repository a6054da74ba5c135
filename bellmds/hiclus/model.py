"""Hierarchical clustering: `fit`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.arrays import Array, Indices
from bellmds.clustering.inputs import direction_doubts, every_pair, plane_for, relabelled
from bellmds.distances.measuring import GIVEN, Measure
from bellmds.errors import InputError, announce, counted, name_some
from bellmds.hiclus.result import HiclusResult
from bellmds.numerics.clusters import trees
from bellmds.options import fitting
from bellmds.tables.direction import DISSIMILARITIES, settled_kind
from bellmds.tables.door import as_square
from bellmds.tables.square import KINDS, LARGE_MEANS_CLOSE

METHODS = ("connectedness", "diameter")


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
