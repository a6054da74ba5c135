"""What MAPCLUS and INDCLUS share: the fit of overlapping clusters, its pictures and findings."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError, counted
from bellmds.core.parallel import random_stream
from bellmds.core.search import MINIMUM, Search, Start, search
from bellmds.methods.clusters import shared
from bellmds.methods.shared.squares import direction_doubts, every_pair, plane_for
from bellmds.numerics.clusters import overlapping
from bellmds.numerics.ordering import content_ranks
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import derived, matrix, result, table
from bellmds.results.quantities import Kind, Quantity
from bellmds.results.sentences import listed, search_finding
from bellmds.show.plots.charts import Chart, Curve, Points, graph_chart, map_chart
from bellmds.show.printer.listing import Listing
from bellmds.tables.direction import settled_kind
from bellmds.tables.square import LARGE_MEANS_CLOSE
from bellmds.tables.table import MixedTable, Table

MEMBERSHIPS = Quantity("memberships", Kind.SQUARE, "memberships")
_MOST_LABELS, _MOST_CLUSTERS = 300, 200
_ZERO = 1e-9  # as a weight or a VAF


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
        shared.print_members(listing, self.clusters)


def fit_clusters(
    tables: Sequence[Table], program: str, options: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    """The fields of a result that all sources share, those with a row for each, and doubts."""
    kind, labels = settled_kind(tables, options["kind"]), tables[0].rows
    sign, counts = 1 if kind in LARGE_MEANS_CLOSE else -1, _counts(tables[0], options["clusters"])
    checks.require_memory(64 * len(tables) * len(labels) ** 2, f"{program} of these data")
    plane, doubts = plane_for(options["configuration"], tables[0]), direction_doubts(tables, kind)
    similarities = sign * np.array([every_pair(table, program).values for table in tables])
    first, second = np.triu_indices(len(labels), 1)
    observed = similarities[:, first, second]
    low, span = _ranges(observed, tables, options.get("conditional", False))
    data, means, unit = overlapping.standardised((similarities - low[..., None]) / span[..., None])
    ranks = content_ranks(data.mean(axis=2))[0]  # so that the order of the objects plays no part
    order = ranks.argsort()
    attempt = partial(_attempt, np.ascontiguousarray(data[order][:, order]), options["seed"])
    how: Any = {"starts": options["starts"], "jobs": options["jobs"], "least": 10, "most": 40}
    searches = [
        search(partial(attempt, k), same=np.array_equal, tolerance=1e-8, **how) for k in counts
    ]
    fits = np.array([overlapping.regression(data, one.best[:, ranks])[1] for one in searches])
    savings = _savings(fits, np.array(counts), len(labels), len(tables))
    chosen = int(savings.argmax()) if savings.max() > 0 else 0
    members = searches[chosen].best[:, ranks]
    coefficients, vaf = overlapping.regression(data, members)
    weights = unit * np.where(coefficients[:, 1:] > _ZERO, coefficients[:, 1:], 0.0)
    constants = means + unit * coefficients[:, 0]
    fitted = low + span * (weights @ (members[:, first] & members[:, second]) + constants[:, None])
    without = [np.delete(members, k, axis=0) for k in range(len(members))]
    common = {
        "labels": labels,
        "vaf": min(vaf, 1.0),
        "clusters": tuple(tuple(compress(labels, one)) for one in members),
        "memberships": members.T,
        "unique_vaf": np.array([vaf - overlapping.regression(data, one)[1] for one in without]),
        "kind": kind,
        "starts": searches[chosen].starts,
        "repeats": searches[chosen].repeats,
        "configuration": plane,
    }
    if counts[1:]:
        best = counts[chosen] if savings.max() > 0 else 0
        common |= {"cluster_counts": tuple(counts), "vaf_by_count": fits, "recommended": best}
    left = (observed - fitted) / span
    by_source = {
        "weights": weights,
        "data_weights": weights * span,
        "fitted": sign * fitted,
        "residuals": sign * (observed - fitted),
        "constants": constants,
        "data_constants": sign * (low + span * constants[:, None])[:, 0],
        "vaf_by_source": 1 - (left**2).mean(axis=1) / (observed / span).var(axis=1),
    }
    return common, by_source, [*doubts, *_doubts(searches[chosen], counts[chosen], vaf)]


def _counts(table: Table, clusters: Any) -> Sequence[int]:
    if (count := len(table.rows)) < 3:
        objects = counted(count, "object")
        raise InputError(f"{table.name} has {objects}, and clusters need at least 3")
    counts = [min(count // 3, 8)] if clusters is None else checks.cluster_counts(clusters)
    pairs = count * (count - 1) // 2
    if checks.integer("clusters", counts[-1], 1, _MOST_CLUSTERS) > pairs - 2:
        raise InputError(
            f"{counts[-1]} clusters are too many for {table.name}: they would fit its {pairs} "
            "pairs exactly, whatever the values. Ask for fewer with --clusters."
        )
    return counts


def _savings(fits: Array, clusters: Indices, objects: int, sources: int) -> Array:
    """By how much each solution shortens a description of the data, in nats.

    A cluster costs a yes or no for each object, and Schwarz's ½ log(pairs) for each weight.
    """
    pairs = objects * (objects - 1) / 2
    cost = objects * np.log(2) + sources * np.log(pairs) / 2
    return np.asarray(-sources * pairs / 2 * np.log(np.maximum(1 - fits, _ZERO)) - clusters * cost)


def _ranges(observed: Array, tables: Sequence[Table], conditional: bool) -> tuple[Array, Array]:
    """The least similarity and the range that are mapped to 0 and 1, each (sources, 1)."""
    low, high = observed.min(axis=1, keepdims=True), observed.max(axis=1, keepdims=True)
    for one, spread, size in zip(tables, high - low, np.abs(high), strict=True):
        if spread[0] <= 1e-12 * size[0]:
            raise InputError(f"{one.name}: every pair has the same value, so it has no clusters")
    if not conditional:
        low, high = np.full_like(low, low.min()), np.full_like(high, high.max())
    return low, high - low


def _attempt(data: Array, seed: int, clusters: int, number: int) -> tuple[Mask, Start]:
    """The clusters that have a weight, the heaviest first."""
    members, vaf, sweeps = overlapping.one_start(data, clusters, random_stream(seed, number))
    totals = overlapping.regression(data, members)[0][:, 1:].sum(axis=0)
    order = np.lexsort((*~members.T[::-1], -totals.round(10)))
    start = Start("random", max(1 - vaf, 0.0), sweeps, MINIMUM)
    return members[order[totals[order] > _ZERO]], start


def _doubts(found: Search[Mask], wanted: int, vaf: float) -> Iterator[str]:
    kept, count = found.best.shape
    if found.rivals:
        yield (
            f"{counted(found.rivals, 'other start')} fitted as well as the best with other "
            "clusters, so the data do not determine all of these. Ask for fewer with --clusters."
        )
    else:
        yield from found.doubts()
    if kept < wanted:
        reason = "they fit exactly" if vaf > 1 - _ZERO else "no further one improves the fit"
        yield (
            f"The data support only {kept} of the {wanted} clusters, since {reason}. The others "
            "had weights of zero, and were left out."
        )
    if kept >= count:
        yield (
            f"{kept} clusters are many for {count} objects, and would fit even noise well. Ask for "
            "fewer with --clusters."
        )


def charts_with(result: OverlapResult, weights: Chart) -> dict[str, Chart]:
    found, members = {}, result.memberships
    if (points := result.configuration) is not None:
        loops = [Curve(one, name=f"cluster {k}") for k, one in enumerate(_loops(result, points), 1)]
        caption = "Each loop holds a cluster."
        found["loops"] = map_chart(
            "Clusters", Points(points, result.labels), *loops, caption=caption
        )
    order = np.lexsort(members.T[::-1])  # the members of the heaviest cluster are at the top
    places, numbers = np.nonzero(members[order])
    dots, count = np.column_stack([numbers, places]).astype(float) + 1, members.shape[1]
    columns = [Points(dots[numbers == k], name=f"cluster {k + 1}") for k in range(count)]
    names = [(place, result.labels[k]) for place, k in enumerate(order, 1)]
    found["clusters"] = Chart(
        "Members of the clusters",
        columns if count <= shared.MOST_COLOURS else [Points(dots)],
        ("Cluster, by falling weight", ""),
        up_ticks=names if len(names) <= _MOST_LABELS else (),
        caption="Each column of dots is a cluster. Objects are alike if they share clusters.",
    )
    fit = np.column_stack([result.fitted.ravel(), (result.fitted + result.residuals).ravel()])
    equal = Curve(np.repeat([[fit[:, 0].min()], [fit[:, 0].max()]], 2, axis=1))
    caption = "Each dot is a pair. The nearer it is to the line, the better it is fitted."
    pairs = graph_chart("Fit of the pairs", "Fitted", "Data", Points(fit), equal, caption=caption)
    return found | {"weights": weights, "fit": pairs}


def _loops(result: OverlapResult, points: Array) -> list[Array]:
    """A loop keeps farther out than those of the smaller clusters that it overlaps."""
    members = result.memberships.T
    depths = np.full(len(members), -1)
    for k in np.argsort(members.sum(axis=1), kind="stable"):
        depths[k] = 1 + depths[(members & members[k]).any(axis=1)].max()
    return [shared.loop(points, one, depth) for one, depth in zip(members, depths, strict=True)]


def findings(result: OverlapResult) -> list[str]:
    found = [
        *_recommendation(result),
        f"With {counted(len(result.clusters), 'overlapping cluster')}, the model accounts for "
        f"{result.vaf:.1%} of the variation in the {result.kind}.",
        *shared.member_findings(result.clusters),
    ]
    if alone := listed(compress(result.labels, result.memberships.sum(axis=1) == 0)):
        found.append(f"No cluster holds {alone}.")
    if (points := result.configuration) is not None:
        for k, loop in enumerate(zip(result.memberships.T, _loops(result, points), strict=True), 1):
            found += shared.strays(f"Loop {k}", result.labels, points, [loop])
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


def method_with(result: OverlapResult, model: str) -> str:
    text = (
        f"The {result.kind} of {len(result.labels)} objects were mapped linearly to similarities "
        f"from 0 to 1, and fitted with {counted(len(result.clusters), 'overlapping cluster')} by "
        f"{model} Memberships were chosen by reversing one at a time, with the weights fitted by "
        "non-negative least squares, in place of the original penalty method. The best of "
        f"{counted(len(result.starts), 'random start')} was kept."
    )
    chosen = " The number of clusters had the shortest description length of those tried."
    return text + chosen if result.recommended else text
