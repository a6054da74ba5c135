"""The best order of points on a line, where gradients cannot carry one point past another.

For an order, let t_i be the sum of point i's dissimilarities from the points before it, less the
sum from those after it. The least-squares coordinates are t / n, and the best order has the
greatest Σt² (Defays 1978).
"""

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.progress import working
from bellmds.numerics.compiled import kernel

MOST_POINTS_EXACTLY = 22  # time and memory double with each point
_FARTHEST_EXCHANGE = 50  # places


@working("exact order")
def exact_line(dissimilarities: Array) -> Array:
    """The coordinates of least squared error, by dynamic programming over sets of points."""
    points = len(dissimilarities)
    # Sums over a set are looked up in two tables, for its low and its high bits.
    halves = np.split(dissimilarities, [points // 2])
    low, high = ((np.arange(2 ** len(h))[:, None] >> np.arange(len(h)) & 1) @ h for h in halves)
    last = np.zeros(2**points, np.int8)
    _best_sets(2 * low - dissimilarities.sum(axis=0), 2 * high, np.zeros(2**points), last)
    order, members = np.empty(points, np.int64), 2**points - 1
    for place in reversed(range(points)):
        order[place] = last[members]
        members -= 1 << int(order[place])
    return _balances(dissimilarities, order) / points


@kernel
def _best_sets(low: Array, high: Array, best: Array, last: Indices) -> None:
    """For each set of points that comes first, the greatest Σt², and its last point."""
    points = low.shape[1]
    for members in range(1, len(best)):
        from_low, from_high = low[members % len(low)], high[members // len(low)]
        greatest = -1.0
        for point in range(points):
            if members >> point & 1:
                total = best[members ^ (1 << point)] + (from_low[point] + from_high[point]) ** 2
                if total > greatest:
                    greatest, last[members] = total, point
        best[members] = greatest


def improved_line(dissimilarities: Array, coordinates: Array) -> Array:
    """Coordinates in an order that no move of one point, or exchange of two, improves."""
    order = np.argsort(coordinates, kind="stable")
    balances = _balances(dissimilarities, order)
    _improve(dissimilarities, order, balances, 1e-12 * float(balances @ balances))
    return balances / len(order)


def _balances(dissimilarities: Array, order: Indices) -> Array:
    places = np.argsort(order)
    return np.einsum("ij,ij->i", dissimilarities, np.sign(places[:, None] - places))


@kernel
def _improve(matrix: Array, order: Indices, balances: Array, least_gain: float) -> None:
    points, changed = len(order), True
    while changed:
        changed = False
        for place in range(points):
            goal = _best_move(matrix, order, balances, place, least_gain)
            _move(matrix, order, balances, place, goal)
            changed |= goal != place
        for left in range(0 if changed else points):
            for right in range(left + 2, min(points, left + _FARTHEST_EXCHANGE)):
                if _exchange_gain(matrix, order, balances, left, right) > least_gain:
                    _move(matrix, order, balances, left, right)
                    _move(matrix, order, balances, right - 1, left)
                    changed = True


@kernel
def _best_move(matrix: Array, order: Indices, balances: Array, place: int, best: float) -> int:
    point, goal = order[place], place
    for step in (-1, 1):
        own, others = balances[point], 0.0
        for k in range(place + step, len(order) if step > 0 else -1, step):
            change = 2 * step * matrix[point, order[k]]
            own += change
            others += change * (change - 2 * balances[order[k]])
            gain = others + own**2 - balances[point] ** 2
            if gain > best:
                best, goal = gain, k
    return goal


@kernel
def _exchange_gain(matrix: Array, order: Indices, balances: Array, left: int, right: int) -> float:
    a, b = order[left], order[right]
    rise = fall = 2 * matrix[a, b]
    gain = 0.0
    for k in range(left + 1, right):
        from_a, from_b = 2 * matrix[a, order[k]], 2 * matrix[b, order[k]]
        rise, fall = rise + from_a, fall + from_b
        gain += (from_b - from_a) * (from_b - from_a + 2 * balances[order[k]])
    return gain + rise * (rise + 2 * balances[a]) + fall * (fall - 2 * balances[b])


@kernel
def _move(matrix: Array, order: Indices, balances: Array, place: int, goal: int) -> None:
    point, step = order[place], 1 if goal > place else -1
    for k in range(place, goal, step):
        passed = order[k + step]
        balances[point] += 2 * step * matrix[point, passed]
        balances[passed] -= 2 * step * matrix[point, passed]
        order[k] = passed
    order[goal] = point
