"""Step-across (Williamson 1978; De'ath 1999): paths between samples that share nothing.

All such pairs are at a distance of 1, however far apart they are, and so a metric map bends a long
gradient into a horseshoe. The shortest path through other samples straightens it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, name_some
from bellmds.core.progress import working
from bellmds.numerics.graph import connected_groups
from bellmds.tables.distances.metrics import METRICS
from bellmds.tables.distances.shuffling import Derived, origin_of
from bellmds.tables.table import Table

FromRaw = Callable[[Any], Table]  # the proximities of new rows to the fitted ones

_APART = 1 - 1e-9
_TOO_MANY = 0.1  # of the pairs; docs/methods/distances.md has the simulation
_MOST_BY_DEFAULT = 2000  # samples, since the time grows with their cube


def unshared_pairs(distances: Array, metric: str) -> int:
    """How many pairs are known to have nothing in common."""
    return int(np.count_nonzero(distances > _APART)) // 2 if METRICS[metric].levels_off else 0


def unshared_share(table: Any) -> float:
    """Their share of all the pairs, if `table` came from raw data."""
    if not origin_of(table):
        return 0.0
    count = table.stepped or unshared_pairs(table.values, table.metric)
    return 2 * count / (table.values.size - len(table.rows))


def stepped_across(table: Any, from_raw: FromRaw | None) -> tuple[Derived, FromRaw | None]:
    """The distances with paths for those of 1, and the same for new rows."""
    values = with_paths(table, getattr(table, "metric", "hamming"), table.values)
    count, measure = unshared_pairs(table.values, table.metric), partial(_anew, table)
    origin = replace(table.origin, distances=values, measure=measure)
    notes = (*table.notes, f"step-across for the {count:,} pairs that share nothing")
    table = replace(table, values=values, origin=origin, notes=notes, stepped=count)
    return table, from_raw and partial(_of_new_rows, from_raw, values)


def stepped_if_needed(table: Any, from_raw: FromRaw | None) -> tuple[Any, FromRaw | None]:
    """The default of a metric map, which is announced."""
    if (share := unshared_share(table)) <= _TOO_MANY:
        return table, from_raw
    opening = f"{share:.0%} of the pairs of samples in {table.name} share nothing"
    if len(table.rows) > _MOST_BY_DEFAULT:
        outcome = (
            "which bends a long gradient into a horseshoe. --step-across straightens it, but is "
            "slow for so many samples. nmds does not need it."
        )
    elif len(groups := _linked(table.values)) > 1:
        outcome = (
            f"and no chain of samples links {len(groups)} groups of them, so the places of these "
            f"groups mean nothing. One is {name_some(table.rows[k] for k in groups[-1])}."
        )
    else:
        table, from_raw = stepped_across(table, from_raw)
        outcome = (
            "so their distances were replaced by the shortest paths through other samples "
            "(step-across). To keep them as they are, use --no-step-across."
        )
    announce([f"{opening}, {outcome}"])
    return table, from_raw


def _linked(distances: Array) -> list[Any]:
    return connected_groups(len(distances), *np.nonzero(np.triu(distances <= _APART)))


@working("step-across")
def with_paths(like: Table, metric: str, distances: Array) -> Array:
    """As in vegan, a path also replaces any other distance that it is shorter than."""
    from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

    if not METRICS[metric].levels_off:
        known = ", ".join(name for name, one in METRICS.items() if one.levels_off)
        raise InputError(f"--step-across needs a metric that is 1 if nothing is shared: {known}")
    if not (apart := distances > _APART).any():
        return distances
    if len(groups := _linked(distances)) > 1:
        cut_off = name_some(like.rows[k] for group in groups[1:] for k in group)
        raise InputError(
            f"{like.name}: --step-across finds no path to these samples, which share nothing "
            f"with the rest: {cut_off}. Leave them out."
        )
    links = csgraph_from_dense(np.where(apart, np.inf, distances), null_value=np.inf)
    paths = shortest_path(links)
    return np.minimum(paths, paths.T)  # which are equal but for rounding


def _anew(like: Any, values: Array) -> Array:
    return with_paths(like, like.metric, like.origin.measure(values))


def _of_new_rows(from_raw: FromRaw, fitted: Array, new: Any) -> Table:
    table = from_raw(new)
    for label, row in zip(table.rows, table.values, strict=True):
        if not (near := row <= _APART).any():
            raise InputError(f"{table.name}: {label} shares nothing with any fitted sample")
        row[:] = (row[near, None] + fitted[near]).min(axis=0)
    return table
