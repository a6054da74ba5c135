"""K-means: groups whose members lie as near as possible to their group's mean."""

import numpy as np

from bellmds.arrays import Array, Indices

_ITERATIONS = 300


def nearest(points: Array, centres: Array) -> Indices:
    return np.asarray(((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1))


def spread_centres(points: Array, count: int, random: np.random.Generator) -> Array:
    """k-means++: a point is drawn in proportion to its squared distance from those before it."""
    chosen, squares = [random.integers(len(points))], np.full(len(points), np.inf)
    while len(chosen) < count:
        squares = np.minimum(squares, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(np.searchsorted(squares.cumsum(), random.random() * squares.sum()))
    return points[chosen]


def k_means(points: Array, centres: Array) -> tuple[Indices, Array, float]:
    """Each point's group, the means and the sum of squares within groups, from these centres."""
    count, groups = len(centres), nearest(points, centres)
    for _ in range(_ITERATIONS):
        members = 1.0 * (groups == np.arange(count)[:, None])
        sizes = members.sum(axis=1)
        centres = members @ points / np.maximum(sizes, 1)[:, None]
        moved = nearest(points, centres)
        if np.array_equal(moved, groups) and not _move_one(points, centres, sizes, moved):
            break
        groups = moved
    return groups, centres, float(((points - centres[groups]) ** 2).sum())


def _move_one(points: Array, centres: Array, sizes: Array, groups: Indices) -> bool:
    """Hartigan's step: a move can pay because both means shift. It also fills an empty group."""
    rows = np.arange(len(points))
    squares = (points**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1) - 2 * points @ centres.T
    saved = squares[rows, groups] * sizes[groups] / np.maximum(sizes[groups] - 1, 1)
    gains = saved[:, None] - squares * sizes / (sizes + 1)
    gains[rows, groups] = 0.0
    point, group = np.unravel_index(gains.argmax(), gains.shape)
    if gains[point, group] < 1e-12:
        return False
    groups[point] = group
    return True


def overlaps(groups: Indices, others: Indices, count: int) -> Array:
    """For each of `groups`, its Jaccard index with the most similar of `others`."""
    both = np.bincount(groups * count + others, minlength=count**2).reshape(count, count)
    either = both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both
    return np.asarray((both / np.maximum(either, 1)).max(axis=1))
