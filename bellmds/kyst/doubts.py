"""Signs that a solution does not mean what it seems to."""

from collections.abc import Sequence

import numpy as np

from bellmds.arrays import Indices
from bellmds.errors import counted, name_some
from bellmds.kyst.result import KystResult
from bellmds.numerics.graph import connected_groups
from bellmds.numerics.stress.lists import DataLists

_NEAR_ZERO = 0.02  # stress
_SAMPLE = 200_000  # data that are looked at for the shape of a solution


def about(result: KystResult) -> list[str]:
    data, found = result._problem.data, []
    if not result.converged and result.iterations:
        found.append(
            f"The limit of {counted(result.iterations, 'iteration')} was reached in "
            f"{counted(result.dims, 'dimension')} before stress had settled."
        )
    groups = _linked_groups(data)
    if len(groups) > 1:
        found.append(
            f"The data are disconnected: no value links {len(groups)} groups of points, so their "
            f"places relative to each other mean nothing. {_named(groups, result.labels)}"
        )
    elif all(data.values[part.start] == data.values[part.stop - 1] for part in data.slices):
        found.append("The data are constant within each list, so they set no order of distances.")
    elif result.stress < _NEAR_ZERO and any(one.monotone for one in data.regressions):
        found += _why_near_zero(result, data)
    elif len(data.sides()[0]) and _is_collapsed(result):
        found.append(
            "In most lists, most distances are nearly equal: the unfolding is degenerate. Try "
            "another start, fewer iterations, a metric regression, or the unfold program."
        )
    return found


def _is_collapsed(result: KystResult) -> bool:
    shepard, collapsed = result.shepard(), []
    for part in result._problem.data.slices[:1000]:
        low, high, top = np.quantile(shepard.distances[part], [0.25, 0.75, 1])
        varied = np.ptp(np.quantile(shepard.data[part], [0.25, 0.75])) > 0
        collapsed.append(varied and high - low < 0.02 * top)
    return bool(np.mean(collapsed) > 0.5)


def _linked_groups(data: DataLists) -> list[Indices]:
    step = len(data) // (20 * data.points)  # a sample of full data already links every point
    if step > 1:
        groups = connected_groups(data.points, data.first[::step], data.second[::step])
        if len(groups) == 1:
            return groups
    return connected_groups(data.points, data.first, data.second)


def _named(groups: Sequence[Indices], labels: Sequence[str]) -> str:
    named = (f"({name_some(labels[point] for point in group)})" for group in groups)
    return f"The groups are {name_some(named, 5)}."


def _why_near_zero(result: KystResult, data: DataLists) -> list[str]:
    opening = f"Stress is near zero in {counted(result.dims, 'dimension')}"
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
        return [
            f"{opening}, but {len(data)} values on {data.points} points are too few for that to "
            "show structure. Use fewer dimensions, or a metric regression."
        ]
    if distances.std() < 0.1 * distances.mean():
        return [
            f"{opening} because the fitted distances are nearly all equal: the solution is "
            "degenerate. Use stress formula 2, or a metric regression."
        ]
    return []
