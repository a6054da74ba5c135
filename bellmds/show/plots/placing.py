"""Where labels go, so that they avoid each other and the points. Lengths are printer's points."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.show.plots.series import EXPLAINING

FEW = 90  # up to this many labels, long leaders and several attempts are worth their cost
_ROOMY = 0.3  # if they also need no more than this share of the panel
CLOUD = 300  # points, of which a label may hide a few sooner than stand far off
_ATTEMPTS = 4
_LOSS = 8000.0  # the cost of leaving out every label, in points of leader
_PATIENCE = 12.0  # the trouble put up with, for each distance tried
_MARK = 2.5  # half the width of a mark
_REACHES = (4.5, 12.0, 20.0, 29.0, 39.0, 50.0, 63.0, 78.0, 95.0, 115.0)  # the first needs no leader
_BESIDE, _NEAR, _FAR, _WAYS = 1, 3, len(_REACHES), 16  # numbers of reaches, and of directions
_REACH, _ANGLE = np.array([*product(_REACHES, np.arange(_WAYS) * 2 * np.pi / _WAYS)]).T
_IS_LED = _REACHES[0] < _REACH
_DIRECTION = np.column_stack([np.cos(_ANGLE), np.sin(_ANGLE)])
_TO_EDGE = _DIRECTION / np.abs(_DIRECTION).max(axis=1, keepdims=True)
_ENDS = _REACH[:, None] * np.where(_IS_LED[:, None], _DIRECTION, _TO_EDGE)


class Requests(NamedTuple):
    """A row for each label, in the order in which they are served."""

    points: Array
    halves: Array  # of the width and the height
    angles: Array  # the direction that each would like to take from its point
    turns: Indices  # all labels of one turn are placed before any of the next
    insists: Mask  # it stands among other points rather than be left out
    minor: Mask  # it stands beside its point or is left out


class Spot(NamedTuple):
    """A label's centre, and the end of its leader if it has one, as offsets from its point."""

    centre: Array
    leader: Array | None
    covers: bool = False  # so it needs a backing to be read


def place(asked: Requests, size: Array, marks: Array, paths: Sequence[Array]) -> dict[int, Spot]:
    """A spot for each request that there is room for.

    Labels beside their points may wall in a cluster, so those left out go first next time.
    """
    offsets = _ENDS + asked.halves[:, None] * _TO_EDGE  # (labels, candidates, 2)
    costs, covers = _costs(asked, asked.points[:, None] + offsets, size, marks, paths)
    major = np.flatnonzero(~asked.minor).tolist()
    few = len(major) <= FEW and 4 * asked.halves[major].prod(axis=1).sum() <= _ROOMY * size.prod()
    first, outcomes = list[int](), []
    for _ in range(_ATTEMPTS):
        rounds = []  # in a turn, all try near before any goes far
        for turn in np.unique(asked.turns[major]):
            due = [i for i in major if asked.turns[i] == turn]
            far = [i for i in due if few or asked.insists[i]]
            # A crowd's leaders would bury the labels that matter most.
            near = far if asked.insists.any() else due
            rounds += [([i for i in first if i in due], _FAR)]
            rounds += [(due, _BESIDE), (near, _NEAR), (far, _FAR)]
        chosen: dict[int, int] = {}
        for served, reaches in [*rounds, (np.flatnonzero(asked.minor).tolist(), _BESIDE)]:
            for i in (i for i in served if i not in chosen):
                chosen |= _take(i, reaches, asked, offsets, costs[i], chosen)
        failed = [i for i in major if i not in chosen]
        losses = bool(failed) + len(failed) / len(major or [0]) + asked.insists[failed].sum()
        outcomes.append((_LOSS * losses + sum(costs[one] for one in chosen.items()), chosen))
        if not (failed := [i for i in failed if few or asked.insists[i]]):
            break
        first = failed + [i for i in first if i not in failed]
    best = min(outcomes, key=lambda outcome: outcome[0])[1].items()
    return {i: Spot(offsets[i, k], _ENDS[k] if _IS_LED[k] else None, covers[i, k]) for i, k in best}


def _costs(
    asked: Requests, centres: Array, size: Array, marks: Array, paths: Sequence[Array]
) -> tuple[Array, Mask]:
    """What each candidate costs on an unlabelled panel, and whether it covers anything."""
    halves, insists = asked.halves[:, None], asked.insists[:, None]

    def within(positions: Array, margin: float) -> Indices:
        return counts_in_boxes(positions, size, centres, halves + margin)

    hidden, lines = within(marks, _MARK), within(np.vstack([marks[:0], *map(_along, paths)]), 0)
    explains = insists & (asked.turns[:, None] <= EXPLAINING)
    is_easy = insists & (len(marks) >= CLOUD)
    askew = np.arange(len(_REACH)) % 4 != 0
    costs = _REACH + 6 * _IS_LED + 1.5 * askew + 2 * (1 - np.cos(_ANGLE - asked.angles[:, None]))
    costs += np.minimum(np.where(is_easy, 10, 45), 2 * lines)
    costs += np.where(hidden, np.where(is_easy, 10, np.where(explains, 150, np.inf)), 0)
    # Without a leader, a label close to another point could be taken for that point's.
    costs += 18 * (~_IS_LED & ~is_easy & (within(marks, 4 + _MARK) > 1))
    outside = (np.abs(centres - size / 2) + halves + 2 > size / 2).any(axis=2)
    costs[outside | (within(asked.points[asked.insists], _MARK) > 0)] = np.inf
    return costs, insists & ((hidden > 0) | (lines > 0.4 * halves.prod(axis=2)))


def _take(
    i: int, reaches: int, asked: Requests, offsets: Array, costs: Array, chosen: dict[int, int]
) -> dict[int, int]:
    """The cheapest of a label's candidates that touches no label and no leader, if any does not."""
    free = np.flatnonzero(costs[: reaches * _WAYS] < _REACHES[reaches - 1] + _PATIENCE * reaches)
    others, theirs = np.array([*chosen.items()], int).reshape(-1, 2).T
    points, half = asked.points[others] - asked.points[i], asked.halves[i] + (1.5, 0.2)
    centres, halves = points + offsets[others, theirs], asked.halves[others]
    free = free[~(np.abs(offsets[i, free, None] - centres) < half + halves).all(2).any(1)]
    if not len(free):
        return {}
    starts, steps = points[_IS_LED[theirs]], _ENDS[theirs[_IS_LED[theirs]]]
    free = free[~_meet(offsets[i, free, None] - starts, half, steps).any(1)]
    free = free[~(_IS_LED[free] & _meet(centres, halves, _ENDS[free, None]).any(1))]
    own = _ENDS[free, None]
    crosses = _cross(own, starts) * _cross(own, starts + steps) < 0
    crosses &= _cross(steps, -starts) * _cross(steps, own - starts) < 0
    return {i: free[np.argmin(costs[free] + 12 * crosses.any(1))]} if len(free) else {}


def _meet(centres: Array, halves: Array, steps: Array) -> Mask:
    """Whether lines from the origin pass through boxes: no axis and no normal parts them."""
    beside = (np.abs(centres - steps / 2) < halves + np.abs(steps) / 2).all(axis=-1)
    reach = (halves * np.abs(steps[..., ::-1])).sum(axis=-1)
    return np.asarray(beside & (np.abs(_cross(steps, centres)) < reach))


def _cross(one: Array, other: Array) -> Array:
    return np.asarray(one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0])


def counts_in_boxes(
    positions: Array, size: Array, centres: Array, halves: Array | float
) -> Indices:
    """How many positions each box holds, from a table of the counts below and left of each cell."""
    cells, low, high = (
        np.clip(at, 0, size).astype(np.intp).T
        for at in (positions, centres - halves, centres + halves)
    )
    sums = np.zeros(size.astype(int) + 2, np.int32)
    np.add.at(sums, tuple(cells + 1), 1)
    sums = sums.cumsum(0, np.int32).cumsum(1, np.int32)
    (left, bottom), (right, top) = low, high + 1
    return np.asarray(
        sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]
    ).T


def _along(path: Array) -> Array:
    """Positions one point apart along a path."""
    travelled = np.concatenate([[0.0], np.hypot(*np.diff(path, axis=0).T).cumsum()])
    steps = np.linspace(0, travelled[-1], min(100_000, int(travelled[-1]) + 2))
    return np.column_stack([np.interp(steps, travelled, axis) for axis in path.T])
