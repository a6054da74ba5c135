"""Where labels go, so that they avoid each other and the points. Lengths are printer's points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bellmds.core.arrays import Array, Indices

FEW = 120  # up to this many labels, long leaders and several attempts are worth their cost
_ROOMY = 0.3  # if they also need no more than this share of the panel
MOST_TRIED = 600
_ATTEMPTS = 6
_LOSS = 8000.0  # the cost of leaving out every label, in points of leader
_BESIDE = 4.5  # from a point to a label that needs no leader
_NEAR = (_BESIDE, 12.0, 20.0)
_FAR = (*_NEAR, 29.0, 39.0, 50.0, 63.0, 78.0, 95.0, 115.0)
_MARK_RADIUS = 3.0
_CROWDED = 150  # points, of which a label may hide a few sooner than stand far off
_PATIENCE = 12.0  # the trouble put up with, for each distance tried


@dataclass(frozen=True)
class Request:
    x: float
    y: float
    width: float
    height: float
    angle: float = 0.0  # the direction that the label would like to take from its point
    minor: bool = False  # it stands beside its point or is left out
    turn: int = 0  # all labels of one turn are placed before any of the next
    insists: bool = False  # it covers other points rather than be left out


@dataclass(frozen=True)
class Spot:
    """A label's centre, and the end of its leader if it has one, as offsets from its point."""

    centre: tuple[float, float]
    leader: tuple[float, float] | None
    cost: float = 0.0
    covers: bool = False  # so it needs a backing to be read


class Sheet:
    """What is on each square point of a panel."""

    def __init__(self, width: float, height: float) -> None:
        shape = (int(width) + 1, int(height) + 1)
        self.marks = np.zeros(shape, dtype=bool)
        self.firm = np.zeros(shape, dtype=bool)  # marks that no label may cover
        self.points = 0
        self.lines = np.zeros(shape, dtype=bool)
        self.labels = np.zeros(shape, dtype=bool)
        self.leaders = np.zeros(shape, dtype=bool)

    def add_marks(self, positions: Array, firm: bool = False) -> None:
        self.points += 0 if firm else len(positions)
        radius, marks = _MARK_RADIUS, self.firm if firm else self.marks
        centres = np.zeros_like(self.marks)
        centres[self._cells(positions)] = True
        found = np.argwhere(centres)
        steps = range(-int(radius), int(radius) + 1)
        for step in [(i, j) for i in steps for j in steps if i * i + j * j <= radius**2 + 1]:
            marks[self._cells(found + step)] = True

    def add_path(self, path: Array) -> None:
        if len(path) > 1:
            self.lines[self._cells(_along(path))] = True

    def reserve(self, left: float, bottom: float, right: float, top: float) -> None:
        self.labels[_window(left, bottom, right, top)] = True

    def place(self, requests: Sequence[Request]) -> list[Spot | None]:
        """A spot for each request, served in order; None where there is no room.

        Labels beside their points may wall in a cluster, so those left out go first next time.
        """
        major = [i for i, request in enumerate(requests) if not request.minor]
        minor = [i for i, request in enumerate(requests) if request.minor]
        area = sum(requests[i].width * requests[i].height for i in major)
        few = len(major) <= FEW and area <= _ROOMY * self.marks.size
        reserved, first, outcomes = self.labels, list[int](), []
        for _ in range(_ATTEMPTS):
            self.labels, self.leaders = reserved.copy(), np.zeros_like(reserved)
            spots: list[Spot | None] = [None] * len(requests)
            for served, reaches in [*_rounds(requests, major, first, few), (minor, _NEAR[:1])]:
                for i in served:
                    spots[i] = spots[i] or self._take(requests[i], reaches)
            failed = [i for i in major if spots[i] is None]
            cost = sum(spot.cost for spot in spots if spot)
            # One label left out is worse than many leaders, since it costs the picture a note.
            losses = bool(failed) * _LOSS + len(failed) * _LOSS / len(major or [0])
            losses += _LOSS * sum(requests[i].insists for i in failed)
            outcomes.append((cost + losses, spots))
            failed = [i for i in failed if few or requests[i].insists]
            if not failed:
                break
            first = failed + [i for i in first if i not in failed]
        return min(outcomes, key=lambda outcome: outcome[0])[1]

    def _take(self, request: Request, reaches: Sequence[float]) -> Spot | None:
        point = np.array([request.x, request.y])
        half = np.array([request.width, request.height]) / 2
        costs, ends, centres = _candidates(request, reaches)
        boxes = np.hstack([point + centres - half, point + centres + half])
        inside = (boxes[:, :2] >= 2).all(axis=1) & (boxes[:, 2:] + 2 < self.marks.shape).all(axis=1)
        best, lowest = None, reaches[-1] + _PATIENCE * len(reaches)
        for i in np.flatnonzero(inside):
            if costs[i] >= lowest:
                break
            cost = costs[i] + self._trouble(point, ends[i], boxes[i].tolist(), request.insists)
            if cost < lowest:
                best, lowest = i, cost
        if best is None:
            return None
        self.reserve(*(boxes[best] + [-1.5, 0, 1.5, 0]))
        window = _window(*boxes[best])
        covers = request.insists and (self.marks[window].any() or self.lines[window].mean() > 0.1)
        if not _needs_leader(ends[best]):
            return Spot(tuple(centres[best]), None, lowest, bool(covers))
        self.leaders[self._cells(_along(np.array([point, point + ends[best]])))] = True
        return Spot(tuple(centres[best]), tuple(ends[best]), lowest, bool(covers))

    def _trouble(self, point: Array, end: Array, box: list[float], insists: bool) -> float:
        """The cost of what a label in `box` would touch; infinite if it may not stand there."""
        window = _window(*box)
        barred = self.firm if insists else self.marks
        if self.labels[window].any() or barred[window].any() or self.leaders[window].any():
            return np.inf
        crowded = insists and self.points >= _CROWDED
        cost = min(10.0 if crowded else 45.0, 2.0 * np.count_nonzero(self.lines[window]))
        if insists and self.marks[window].any():
            cost += 10.0 if crowded else 80.0
        if _needs_leader(end):
            leader = self._cells(_along(np.array([point, point + end]))[int(_BESIDE) + 1 :])
            if self.labels[leader].any():
                return np.inf
            return cost + 12 * self.leaders[leader].any() + 8 * self.marks[leader].any()
        # Without a leader, a label close to another point could be taken for that point's.
        around = _window(box[0] - 4, box[1] - 4, box[2] + 4, box[3] + 4)
        others = self.firm if crowded else self.marks
        near = np.argwhere(others[around]) + np.array([around[0].start, around[1].start])
        return cost + 18 * bool((np.abs(near - point) > _MARK_RADIUS + 1.5).any())

    def _cells(self, positions: Array | Indices) -> tuple[Indices, Indices]:
        cells = np.clip(positions, 0, np.array(self.marks.shape) - 1).astype(np.intp)
        return cells[:, 0], cells[:, 1]


def _rounds(
    requests: Sequence[Request], major: list[int], first: list[int], few: bool
) -> Iterator[tuple[list[int], Sequence[float]]]:
    """Who is served, and how far they may stand. In a turn, all try near before any goes far."""
    some_lead = any(request.insists for request in requests)
    for turn in sorted({requests[i].turn for i in major}):
        due = [i for i in major if requests[i].turn == turn]
        far = [i for i in due if few or requests[i].insists]
        yield [i for i in first if requests[i].turn == turn], _FAR
        yield due, _NEAR[:1]
        yield far if some_lead else due, _NEAR  # a crowd's leaders would bury those that lead
        yield far, _FAR


def _candidates(request: Request, reaches: Sequence[float]) -> tuple[Array, Array, Array]:
    """Costs, leader ends and label centres around a point, the cheapest first."""
    turns = np.tile(np.arange(16) * np.pi / 8, len(reaches))
    reach = np.repeat(reaches, 16)
    directions = np.column_stack([np.cos(turns), np.sin(turns)])
    ends = reach[:, None] * directions
    half = np.array([request.width, request.height]) / 2
    centres = ends + half * directions / np.abs(directions).max(axis=1, keepdims=True)
    askew = np.arange(len(turns)) % 4 != 0
    costs = reach + 6 * (reach > _BESIDE) + 2 * (1 - np.cos(turns - request.angle)) + 1.5 * askew
    order = np.argsort(costs.round(6), kind="stable")
    return costs[order], ends[order], centres[order]


def _needs_leader(end: Array) -> bool:
    return bool(np.hypot(*end) > _BESIDE + 1)


def _window(left: float, bottom: float, right: float, top: float) -> tuple[slice, slice]:
    return slice(max(0, int(left)), int(right) + 1), slice(max(0, int(bottom)), int(top) + 1)


def _along(path: Array) -> Array:
    """Positions one point apart along a path."""
    travelled = np.concatenate([[0.0], np.hypot(*np.diff(path, axis=0).T).cumsum()])
    steps = np.linspace(0, travelled[-1], min(100_000, int(travelled[-1]) + 2))
    return np.column_stack([np.interp(steps, travelled, axis) for axis in path.T])


def crowding(positions: Array, cell: float = 20.0) -> Indices:
    """How many of the positions lie in the three by three cells around each."""
    cells = ((positions - positions.min(axis=0)) // cell).astype(np.intp) + 1
    counts = np.zeros(cells.max(axis=0) + 2, dtype=np.intp)
    np.add.at(counts, tuple(cells.T), 1)
    near = [counts[cells[:, 0] + i, cells[:, 1] + j] for i in (-1, 0, 1) for j in (-1, 0, 1)]
    return np.asarray(np.sum(near, axis=0))


def spread(wanted: Array, pitch: float, low: float, high: float) -> Array:
    """The nearest places to the ascending `wanted` that are `pitch` apart and within the bounds."""
    from scipy.optimize import isotonic_regression

    steps = pitch * np.arange(len(wanted))
    return np.asarray(np.clip(isotonic_regression(wanted - steps).x, low, high - steps[-1]) + steps)
