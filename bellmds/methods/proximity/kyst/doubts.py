"""Signs that a solution does not mean what it seems to."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from bellmds.core.arrays import Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.proximity.kyst.parts import Pooled
from bellmds.methods.proximity.kyst.result import KystResult
from bellmds.numerics.graph import connected_groups
from bellmds.numerics.stress.lists import DataLists
from bellmds.tables.advice import advice

_NEAR_ZERO = 0.02  # stress
_MOST_GROUPS = 1000
_FLAT = "is flat, so the map says nothing of those data."
_REVERSED = (
    "makes the pairs with {} values the closest. That is right only if such values mean alike; "
    "otherwise the map is inside out. To forbid it, put SLOPE=RISING before the DATA card of a "
    "deck, or leave out --free-slope."
)
_TURNING = (
    "turns back, so some pairs lie closer the more they differ. Use a lower degree, or monotone "
    "regression."
)
_SAMPLE = 200_000  # data that are looked at for the shape of a solution


def about(result: KystResult, groups: Sequence[Indices]) -> list[str]:
    data, found = result._problem.data, []
    if not result.converged and result.iterations:
        found.append(
            f"The limit of {counted(result.iterations, 'iteration')} was reached in "
            f"{counted(result.dims, 'dimension')} before stress had settled. "
            "Raise it with --iterations, or with ITERATIONS in a deck."
        )
    if len(groups) > 1:
        found.append(
            f"The data are disconnected: no value links {len(groups)} groups of points, so their "
            f"places relative to each other mean nothing. {_named(groups, result.labels)}"
        )
    elif all(data.values[part.start] == data.values[part.stop - 1] for part in data.slices):
        found.append(
            "The data are constant within each list (the values that share one regression), "
            "so they set no order of distances."
        )
    elif result.stress < _NEAR_ZERO:
        found += _why_near_zero(result, data)
    elif len(data.sides()[0]) and _is_collapsed(result):
        found.append(
            "Within most regressions the distances are nearly all equal, which fits any data: "
            "the unfolding is degenerate. Try another start, fewer iterations, a metric "
            "regression, or the unfold program."
        )
    return found + _slope_doubts(result)


def _slope_doubts(result: KystResult) -> list[str]:
    """Where a line, a polynomial or the user's functions do not rise along their list."""
    data = result._problem.data
    if all(one.monotone or (one.directed and not one.constant) for one in data.regressions):
        return []
    fitted, faults = result.shepard().disparities, defaultdict(list)
    for number, (part, regression) in enumerate(zip(data.slices, data.regressions, strict=True), 1):
        own = fitted[part] / (np.abs(fitted[part]).max() or 1.0)
        if regression.monotone or data.values[part.start] == data.values[part.stop - 1]:
            continue
        if np.ptp(own) < 1e-9:
            faults[_FLAT + advice("Check --kind.")].append(number)
        elif own[-1] < own[0]:
            faults[_REVERSED.format("small" if regression.descending else "large")].append(number)
        elif (np.maximum.accumulate(own) - own).max() > 0.1 * np.ptp(own):
            faults[_TURNING].append(number)
    subject = "The regression of list {}" if len(data.regressions) > 1 else "The regression"
    return [f"{subject.format(name_some(lists))} {fault}" for fault, lists in faults.items()]


def _is_collapsed(result: KystResult) -> bool:
    shepard, collapsed = result.shepard(), []
    for part in result._problem.data.slices[:1000]:
        low, high, top = np.quantile(shepard.distances[part], [0.25, 0.75, 1])
        varied = np.ptp(np.quantile(shepard.data[part], [0.25, 0.75])) > 0
        collapsed.append(varied and high - low < 0.02 * top)
    return bool(np.mean(collapsed) > 0.5)


def linked_groups(pool: Pooled) -> list[Indices]:
    """The groups of points that values link. Data that are nearly all islands are refused."""
    if pool.is_complete:
        return [np.arange(pool.data.points)]
    groups = _groups(pool.data.points, pool.data.first, pool.data.second)
    scattered = len(groups) > _MOST_GROUPS and 2 * len(groups[0]) < pool.data.points
    if scattered and not any(part.block_diagonal for part in pool.parts):
        raise InputError(
            f"the {pool.data.points:,} points fall into {len(groups):,} groups that no value "
            f"links, the largest of {len(groups[0])}, so there is no map to find. Check that the "
            f"first two columns both hold labels of points. {_named(groups[:5], pool.labels)}"
        )
    return groups


def _groups(points: int, first: Indices, second: Indices) -> list[Indices]:
    step = len(first) // (20 * points)  # a sample of full data already links every point
    if step > 1 and len(groups := connected_groups(points, first[::step], second[::step])) == 1:
        return groups
    return connected_groups(points, first, second)


def _groups_sharing_nothing(data: DataLists) -> list[Indices]:
    """Those between which every pair has the value of the very farthest pair."""
    farthest = np.repeat(data.values[data.bounds[1:] - 1], np.diff(data.bounds))
    nearer = data.values != farthest
    groups = _groups(data.points, data.first[nearer], data.second[nearer])
    return groups if len(data) - nearer.sum() >= 3 * len(data.regressions) else []


def _named(groups: Sequence[Indices], labels: Sequence[str]) -> str:
    named = (f"({name_some(labels[point] for point in group)})" for group in groups)
    return f"The groups are {name_some(named, 5)}."


def _why_near_zero(result: KystResult, data: DataLists) -> list[str]:
    opening = f"Stress is near zero in {counted(result.dims, 'dimension')}"
    too_few = (
        f"{opening}, but {len(data)} values on {data.points} points are too few for that to "
        "show structure. Use fewer dimensions"
    )
    if not any(one.monotone for one in data.regressions):
        free = data.points * result.dims - result.dims * (result.dims + 1) // 2
        free += sum(len(one.coefficients) - 1 for one in result.lists)
        return [f"{too_few}."] if len(data) <= free else []
    if len(groups := _groups_sharing_nothing(data)) > 1:
        return [
            f"{opening} because the points fall into {len(groups)} groups that share nothing: "
            f"every pair between them has the same extreme value, {data.values[-1]:g}, as samples "
            "with no species in common do. The places of the groups are arbitrary. "
            f"{_named(groups, result.labels)} Scale each group on its own, leave out the "
            "isolated points, or use a distance that does not level off, such as euclidean."
        ]
    sample = slice(None, None, 1 + len(data) // _SAMPLE)
    first, second = data.first[sample], data.second[sample]
    apart = first != second
    first, second = first[apart], second[apart]
    points = result.coordinates / np.abs(result.coordinates).max()
    distances = np.linalg.norm(points[first] - points[second], axis=1)
    ordered = np.sort(distances)
    gaps = np.diff(ordered, append=ordered[-1])
    if gaps.max() > 0.4 * ordered[-1]:
        near = distances <= ordered[gaps.argmax()]
        groups = connected_groups(data.points, first[near], second[near])
        if 1 < len(groups) <= data.points / 2:  # lone points are not clusters
            return [
                f"{opening} because the points fall into {len(groups)} separate clusters, which "
                f"shrink towards points. {_named(groups, result.labels)} Scale each on its own, "
                "or use a metric regression."
            ]
    if data.points <= 4 * result.dims or len(data) < 2 * data.points * result.dims:
        return [f"{too_few}, or a metric regression."]
    if distances.std() < 0.1 * distances.mean():
        return [
            f"{opening} because the fitted distances are nearly all equal: the solution is "
            "degenerate. Use stress formula 2, or a metric regression."
        ]
    return []
