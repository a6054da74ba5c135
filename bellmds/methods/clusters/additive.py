"""The fit of overlapping clusters to the matrices of one or more sources."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError, counted
from bellmds.core.parallel import random_stream
from bellmds.core.search import MINIMUM, Search, Start, search
from bellmds.methods.clusters.shared import cluster_counts
from bellmds.methods.shared.squares import direction_doubts, every_pair
from bellmds.numerics.clusters import overlapping
from bellmds.numerics.ordering import content_ranks
from bellmds.tables.direction import settled_kind
from bellmds.tables.square import KINDS, LARGE_MEANS_CLOSE
from bellmds.tables.table import Table

_MOST_CLUSTERS = 200
_ZERO = 1e-9  # as a weight or a VAF


def fit_clusters(
    tables: Sequence[Table],
    program: str,
    clusters: Any,
    kind: str,
    starts: int | None,
    seed: int,
    jobs: int,
    conditional: bool = False,
) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    """The fields of a result that all sources share, those with a row for each, and doubts."""
    kind = settled_kind(tables, checks.choice("kind", kind, KINDS))
    sign = 1 if kind in LARGE_MEANS_CLOSE else -1
    labels, counts = tables[0].rows, _counts(tables[0], clusters)
    checks.require_memory(64 * len(tables) * len(labels) ** 2, f"{program} of these data")
    doubts = direction_doubts(tables, kind)
    similarities = sign * np.array([every_pair(table, program).values for table in tables])
    first, second = np.triu_indices(len(labels), 1)
    observed = similarities[:, first, second]
    low, span = _ranges(observed, tables, conditional)
    data, means, unit = overlapping.standardised((similarities - low[..., None]) / span[..., None])
    ranks = content_ranks(data.mean(axis=2))[0]  # so that the order of the objects plays no part
    order = ranks.argsort()
    attempt = partial(_attempt, np.ascontiguousarray(data[order][:, order]), seed)
    best_of = partial(search, same=np.array_equal, least=10, most=40, tolerance=1e-8)
    searches = [best_of(partial(attempt, count), starts=starts, jobs=jobs) for count in counts]
    fits = np.array([overlapping.regression(data, one.best[:, ranks])[1] for one in searches])
    savings = _savings(fits, np.array(counts), len(labels), len(tables))
    chosen = int(savings.argmax()) if savings.max() > 0 else 0
    members = searches[chosen].best[:, ranks]
    coefficients, vaf = overlapping.regression(data, members)
    weights = unit * np.where(coefficients[:, 1:] > _ZERO, coefficients[:, 1:], 0.0)
    constants = means + unit * coefficients[:, 0]
    fitted = low + span * (weights @ (members[:, first] & members[:, second]) + constants[:, None])
    without = [np.delete(members, k, axis=0) for k in range(len(members))]
    shared = {
        "labels": labels,
        "vaf": min(vaf, 1.0),
        "clusters": tuple(tuple(labels[i] for i in np.flatnonzero(one)) for one in members),
        "memberships": members.T,
        "unique_vaf": np.array([vaf - overlapping.regression(data, one)[1] for one in without]),
        "kind": str(kind),
        "starts": searches[chosen].starts,
        "repeats": searches[chosen].repeats,
    }
    if counts[1:]:
        best = counts[chosen] if savings.max() > 0 else 0
        shared |= {"cluster_counts": tuple(counts), "vaf_by_count": fits, "recommended": best}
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
    return shared, by_source, [*doubts, *_doubts(searches[chosen], counts[chosen], vaf)]


def _counts(table: Table, clusters: Any) -> Sequence[int]:
    if (count := len(table.rows)) < 3:
        objects = counted(count, "object")
        raise InputError(f"{table.name} has {objects}, and clusters need at least 3")
    counts = [min(count // 3, 8)] if clusters is None else cluster_counts(clusters)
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
    for table, spread, size in zip(tables, high - low, np.abs(high), strict=True):
        if spread[0] <= 1e-12 * size[0]:
            raise InputError(f"{table.name}: every pair has the same value, so it has no clusters")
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
