"""New points on a fixed Euclidean configuration, by least squares on their distances."""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.progress import working
from bellmds.numerics.compiled import in_threads, summing_kernel
from bellmds.numerics.monotone import pool_adjacent_violators

_TRIAL_PLACES = 400
_TRIAL_STARTS = 3
_MOST_STEPS = 2000
_ROUGH_STEP, _FINE_STEP = 1e-3, 1e-9  # of the configuration's radius
_RELAXATION = 1.5  # any multiple of the step below 2 lowers the loss
_PIECE = 256  # points for a thread at a time
_TIE = 1e-9  # of the largest dissimilarity


class Transformation(NamedTuple):
    """A broken line from dissimilarities to distances, and the stress (formula 1) of its fit."""

    knots: Array
    heights: Array
    stress: float

    def apply(self, dissimilarities: Array) -> Array:
        """Beyond the last knot, distance grows in proportion to dissimilarity."""
        inside = np.interp(dissimilarities, self.knots, self.heights)
        return inside * np.maximum(dissimilarities / self.knots[-1], 1.0)


@working("regression")
def fit_transformation(dissimilarities: Array, distances: Array, regression: str) -> Transformation:
    """The "monotone", "interval" or "ratio" regression of the distances of pairs.

    Tied pairs share a fitted value, as a function demands. The heights are enlarged by
    1 / (1 - stress²), since those are the targets at which a minimum of stress is at rest.
    """
    top = dissimilarities.max()
    if regression == "monotone":
        order = np.argsort(dissimilarities)
        ascending = dissimilarities[order]
        firsts = np.flatnonzero(np.diff(ascending, prepend=-np.inf) > _TIE * top)
        knots, counts = ascending[firsts], np.diff(firsts, append=len(order)).astype(float)
        heights = np.add.reduceat(distances[order], firsts) / counts
        pool_adjacent_violators(heights, counts, heights)
        level = np.diff(heights, prepend=-1.0, append=-1.0) == 0
        corners = ~(level[:-1] & level[1:])
        knots, heights = knots[corners], heights[corners]
        if knots[0] > 0:
            knots, heights = np.append(0.0, knots), np.append(0.0, heights)
    else:
        knots, shares = np.array([0.0, top]), dissimilarities / top
        if regression == "ratio":
            heights = np.array([0.0, shares @ distances / (shares @ shares)])
        else:
            heights = np.linalg.lstsq(np.column_stack([1 - shares, shares]), distances)[0]
    residuals = distances - np.interp(dissimilarities, knots, heights)
    squared_stress = residuals @ residuals / (distances @ distances)
    return Transformation(knots, heights / (1 - squared_stress), float(np.sqrt(squared_stress)))


@working("placing points")
def superimpose(configuration: Array, targets: Array) -> Array:
    """For each row of `targets`, the point y that minimises Σ (target_i - |y - x_i|)².

    That has local minima, so the best of several descents is kept.
    """
    centre = configuration.mean(axis=0)
    radius = np.abs(configuration - centre).max() or 1.0
    points = np.ascontiguousarray((configuration - centre) / radius)
    targets = np.ascontiguousarray(targets / radius)
    starts = _starts(points, targets)
    losses = np.array([_descend(points, targets, places, _ROUGH_STEP) for places in starts])
    best = np.argmax(losses <= losses.min(axis=0) * (1 + 1e-9), axis=0)
    places = starts[best, np.arange(len(targets))]
    _descend(points, targets, places, _FINE_STEP)
    return places * radius + centre


def _starts(points: Array, targets: Array) -> Array:
    """The classical solution, and the best of a cloud of trial places that lie well apart."""
    from scipy.spatial.distance import cdist

    starts = [-0.5 * (targets**2 - (points**2).sum(axis=1)) @ np.linalg.pinv(points).T]
    spread = np.sqrt((points**2).sum(axis=1).mean())
    places = spread * np.random.default_rng(0).normal(size=(_TRIAL_PLACES, points.shape[1]))
    places *= 1.2 / np.sqrt(points.shape[1])
    reach, near = cdist(places, points), cdist(places, places) < 0.6 * spread
    losses = (reach**2).sum(axis=1) - 2 * targets @ reach.T  # but for a constant in each row
    for _ in range(_TRIAL_STARTS):
        best = losses.argmin(axis=1)
        starts.append(places[best])
        losses[near[best]] = np.inf
    return np.ascontiguousarray(starts)


def _descend(points: Array, targets: Array, places: Array, smallest_step: float) -> Array:
    """Move each of `places` towards its nearest minimum, and return the losses."""
    by_axis, losses = np.ascontiguousarray(points.T), np.empty(len(places))

    def move(rows: slice) -> None:
        _majorise(by_axis, targets[rows], places[rows], smallest_step, losses[rows])

    in_threads(move, [slice(k, k + _PIECE) for k in range(0, len(places), _PIECE)])
    return losses


@summing_kernel
def _majorise(
    by_axis: Array, targets: Array, places: Array, smallest_step: float, losses: Array
) -> None:
    """Guttman's transform for one free point among centred ones, (dims, points)."""
    dims, count = by_axis.shape
    ratios = np.empty(count)
    for new in range(len(places)):
        for _ in range(_MOST_STEPS):
            loss = moved = 0.0
            for i in range(count):
                ratios[i] = 1e-24  # so that no distance is 0
            for axis in range(dims):
                here = places[new, axis]
                for i in range(count):
                    ratios[i] += (here - by_axis[axis, i]) ** 2
            for i in range(count):
                distance = np.sqrt(ratios[i])
                loss += (targets[new, i] - distance) ** 2
                ratios[i] = targets[new, i] / distance
            for axis in range(dims):
                here, pull = places[new, axis], 0.0
                for i in range(count):
                    pull += ratios[i] * (here - by_axis[axis, i])
                step = pull / count - here
                places[new, axis] += _RELAXATION * step
                moved += step**2
            losses[new] = loss
            if moved < smallest_step**2:
                break
