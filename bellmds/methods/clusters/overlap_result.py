"""What the results of MAPCLUS and INDCLUS have in common, with their pictures and findings."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import counted
from bellmds.core.search import Start
from bellmds.methods.clusters.shared import MOST_COLOURS, enclosed, loop, print_members
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import derived, matrix, result, table
from bellmds.results.quantities import Kind, Quantity
from bellmds.results.sentences import listed, search_finding
from bellmds.show.plots.charts import Chart, Curve, Points, graph_chart, map_chart
from bellmds.show.printer.listing import Listing
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import MixedTable, Table

MEMBERSHIPS = Quantity("memberships", Kind.SQUARE, "memberships")
_MOST_LABELS, _MOST_DESCRIBED = 300, 6


@result(
    fit="vaf", main="memberships", exempt="fitted residuals data_weights configuration vaf_by_count"
)
class OverlapResult(ResultWithoutMap):
    """Overlapping clusters, by falling weight. INDCLUS has a row for each source where marked *."""

    vaf: float
    clusters: tuple[tuple[str, ...], ...]  # the members of each
    memberships: Mask = matrix("memberships", "labels", "cluster_names", table="clusters")
    weights: Array  # * (clusters,) for the data mapped to similarities from 0 to 1
    data_weights: Array  # * (clusters,) in the data's units; from dissimilarities, subtracted
    unique_vaf: Array  # (clusters,) what is lost without each, when the others are weighted anew
    fitted: Array  # * (pairs,) in the data's units, and in the order of scipy's pdist
    residuals: Array  # * (pairs,) the data less the fitted values
    kind: str
    starts: tuple[Start, ...]  # the loss is 1 - VAF, and the iterations are sweeps
    repeats: int  # how many other starts found the same clusters
    configuration: Array | None  # (objects, 2) the map that was given for the loops
    cluster_counts: tuple[int, ...] = ()  # the numbers of clusters that were tried, if several
    vaf_by_count: Array | None = None
    recommended: int | None = None  # 0 if none fits better than noise would

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    @property
    def cluster_names(self) -> tuple[str, ...]:
        return tuple(f"cluster{k + 1}" for k in range(len(self.clusters)))

    @property
    def pair_labels(self) -> tuple[str, ...]:
        pairs = zip(*np.triu_indices(len(self.labels), 1), strict=True)
        return tuple(f"{self.labels[i]} and {self.labels[j]}" for i, j in pairs)

    @derived(table("fit of each number of clusters"))
    def _counts(self) -> Table:
        rows = [counted(count, "cluster") for count in self.cluster_counts]
        return MixedTable.of(rows, {"vaf": self.vaf_by_count} if rows else {})

    @derived(table("largest residuals"))
    def _worst(self) -> Table:
        residuals, fitted = np.atleast_2d(self.residuals, self.fitted)
        largest = np.argsort(-np.abs(residuals), axis=None, kind="stable")[:10]
        sources, pairs = worst = np.unravel_index(largest, residuals.shape)
        names, whose = self.pair_labels, getattr(self, "sources", ())
        cells: dict[str, Any] = {"source": [whose[k] for k in sources]} if whose else {}
        cells |= {"data": (fitted + residuals)[worst], "fitted": fitted[worst]}
        return MixedTable.of([names[k] for k in pairs], cells | {"residual": residuals[worst]})

    def print_more(self, listing: Listing) -> None:
        print_members(listing, self.clusters)


def cluster_charts(result: OverlapResult, weights: Chart) -> dict[str, Chart]:
    found, members = {}, result.memberships
    if (points := result.configuration) is not None:
        loops = [Curve(one, name=f"cluster {k}") for k, one in enumerate(_loops(result, points), 1)]
        layers, caption = (Points(points, result.labels), *loops), "Each loop holds a cluster."
        found["loops"] = map_chart("Overlapping clusters", *layers, caption=caption)
    order = np.lexsort(members.T[::-1])  # the members of the heaviest cluster are at the top
    places, numbers = np.nonzero(members[order])
    dots, count = np.column_stack([numbers, places]) + 1.0, members.shape[1]
    columns = [Points(dots[numbers == k], name=f"cluster {k + 1}") for k in range(count)]
    names = [(place, result.labels[k]) for place, k in enumerate(order, 1)]
    found["clusters"] = Chart(
        "Members of the clusters",
        columns if count <= MOST_COLOURS else [Points(dots)],
        ("Cluster, by falling weight", ""),
        up_ticks=names if len(names) <= _MOST_LABELS else (),
        caption="Each column of dots is a cluster. Objects are alike if they share clusters.",
    )
    fit = np.column_stack([result.fitted.ravel(), (result.fitted + result.residuals).ravel()])
    equal = Curve(np.repeat([[fit[:, 0].min()], [fit[:, 0].max()]], 2, axis=1))
    caption = (
        "Each dot is a pair of objects. The nearer it is to the line, the better it is fitted."
    )
    pairs = graph_chart("Fit of the pairs", "Fitted", "Data", Points(fit), equal, caption=caption)
    return found | {"weights": weights, "fit": pairs}


def _loops(result: OverlapResult, points: Array) -> list[Array]:
    """A loop keeps farther out than those of the smaller clusters that it overlaps."""
    members = result.memberships.T
    depths = np.full(len(members), -1)
    for k in np.argsort(members.sum(axis=1), kind="stable"):
        depths[k] = 1 + depths[(members & members[k]).any(axis=1)].max()
    return [loop(points, one, depth) for one, depth in zip(members, depths, strict=True)]


def findings(result: OverlapResult) -> list[str]:
    found = [
        *_recommendation(result),
        f"With {counted(len(result.clusters), 'overlapping cluster')}, the model accounts for "
        f"{result.vaf:.1%} of the variation in the {result.kind}.",
    ]
    for number, members in enumerate(result.clusters[:_MOST_DESCRIBED], 1):
        found.append(f"Cluster {number} ({counted(len(members), 'member')}): {listed(members, 8)}.")
    labels = np.array(result.labels, dtype=object)
    if alone := listed(labels[~result.memberships.any(axis=1)]):
        found.append(f"No cluster holds {alone}.")
    if (points := result.configuration) is not None:
        for k, outline in enumerate(_loops(result, points)):
            if others := listed(labels[enclosed(points, outline) & ~result.memberships[:, k]]):
                found.append(
                    f"The loop of cluster {k + 1} also passes round non-members: {others}."
                )
    return found + search_finding(result)


def _recommendation(result: OverlapResult) -> Iterator[str]:
    if not (counts := result.cluster_counts):
        return
    tried = f"Of {counts[0]} to {counts[-1]} clusters"
    if not result.recommended:
        yield f"{tried}, none fit clearly better than they would fit noise. The fewest are shown."
    elif result.recommended < counts[-1]:
        yield f"{tried}, we recommend {result.recommended}: more add little beyond chance."
    else:
        yield f"{tried}, we recommend {result.recommended}, and more may be better still."


def cluster_method(result: OverlapResult, model: str) -> str:
    text = (
        f"The {result.kind} of {len(result.labels)} objects were mapped linearly to similarities "
        f"from 0 to 1, and fitted with {counted(len(result.clusters), 'overlapping cluster')} by "
        f"{model} Memberships were chosen by reversing one at a time, with the weights fitted by "
        "non-negative least squares, in place of the original penalty method. The best of "
        f"{counted(len(result.starts), 'random start')} was kept."
    )
    chosen = " The number of clusters had the shortest description length of those tried."
    return text + chosen if result.recommended else text
