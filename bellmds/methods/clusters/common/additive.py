"""The fit of overlapping clusters to the matrices of one or more sources."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, counted
from bellmds.core.parallel import random_stream
from bellmds.core.search import MINIMUM, Search, Start, search
from bellmds.methods.shared.squares import direction_doubts, every_pair
from bellmds.numerics.clusters import overlapping
from bellmds.numerics.ordering import content_ranks
from bellmds.tables.direction import settled_kind
from bellmds.tables.square import KINDS, LARGE_MEANS_CLOSE
from bellmds.tables.table import Table

_MOST_CLUSTERS = 200
_ZERO = 1e-9  # as a weight or a VAF


class Fit(NamedTuple):
    shared: dict[str, Any]  # the fields of a result that do not depend on the source
    by_source: dict[str, Array]  # those that do, with a row for each
    doubts: list[str]


def fit_clusters(
    tables: Sequence[Table],
    program: str,
    clusters: int | None,
    kind: str,
    starts: int | None,
    seed: int,
    jobs: int,
    conditional: bool = False,
) -> Fit:
    kind = settled_kind(tables, checks.choice("kind", kind, KINDS))
    sign = 1 if kind in LARGE_MEANS_CLOSE else -1
    labels, wanted = tables[0].rows, _cluster_count(tables[0], clusters)
    checks.require_memory(64 * len(tables) * len(labels) ** 2, f"{program} of these data")
    doubts = direction_doubts(tables, kind)
    similarities = sign * np.array([every_pair(table, program).values for table in tables])
    first, second = np.triu_indices(len(labels), 1)
    observed = similarities[:, first, second]
    low, span = _ranges(observed, tables, conditional)
    data, means, unit = overlapping.standardised((similarities - low[..., None]) / span[..., None])
    ranks = content_ranks(data.mean(axis=2))[0]  # so that the order of the objects plays no part
    order = ranks.argsort()
    found = search(
        partial(_attempt, np.ascontiguousarray(data[order][:, order]), wanted, seed),
        same=np.array_equal,
        starts=starts,
        jobs=jobs,
        least=10,
        most=40,
        tolerance=1e-8,
    )
    members = found.best[:, ranks]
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
        "starts": found.starts,
        "repeats": found.repeats,
    }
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
    return Fit(shared, by_source, doubts + _doubts(found, wanted, vaf))


def _cluster_count(table: Table, clusters: int | None) -> int:
    count = len(table.rows)
    if count < 3:
        raise InputError(
            f"{table.name} has {counted(count, 'object')}, and clusters need at least 3"
        )
    if clusters is None:
        return min(count // 3, 8)
    pairs = count * (count - 1) // 2
    if checks.integer("clusters", clusters, 1, _MOST_CLUSTERS) > pairs - 2:
        raise InputError(
            f"{clusters} clusters are too many for {table.name}: they would fit its {pairs} pairs "
            "exactly, whatever the values. Ask for fewer with --clusters."
        )
    return clusters


def _ranges(observed: Array, tables: Sequence[Table], conditional: bool) -> tuple[Array, Array]:
    """The least similarity and the range that are mapped to 0 and 1, each (sources, 1)."""
    low, high = observed.min(axis=1, keepdims=True), observed.max(axis=1, keepdims=True)
    for table, spread, size in zip(tables, high - low, np.abs(high), strict=True):
        if spread[0] <= 1e-12 * size[0]:
            raise InputError(f"{table.name}: every pair has the same value, so it has no clusters")
    if not conditional:
        low, high = np.full_like(low, low.min()), np.full_like(high, high.max())
    return low, high - low


def _attempt(data: Array, clusters: int, seed: int, number: int) -> tuple[Mask, Start]:
    """The clusters that have a weight, the heaviest first."""
    members, vaf, sweeps = overlapping.one_start(data, clusters, random_stream(seed, number))
    totals = overlapping.regression(data, members)[0][:, 1:].sum(axis=0)
    order = np.lexsort((*~members.T[::-1], -totals.round(10)))
    return members[order[totals[order] > _ZERO]], Start(
        "random", max(1 - vaf, 0.0), sweeps, MINIMUM
    )


def _doubts(found: Search[Mask], wanted: int, vaf: float) -> list[str]:
    kept, count = found.best.shape
    doubts = found.doubts()
    if found.rivals:
        doubts = [
            f"{counted(found.rivals, 'other start')} fitted as well as the best with other "
            "clusters, so the data do not determine all of these. Ask for fewer with --clusters."
        ]
    if kept < wanted:
        reason = "they fit exactly" if vaf > 1 - _ZERO else "no further one improves the fit"
        doubts.append(
            f"The data support only {kept} of the {wanted} clusters, since {reason}. The others "
            "had weights of zero, and were left out."
        )
    if kept >= count:
        doubts.append(
            f"{kept} clusters are many for {count} objects, and would fit even noise well. Ask for "
            "fewer with --clusters."
        )
    return doubts
