"""For each point of a Euclidean map, the best other place in which it would be at rest."""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.progress import working
from bellmds.numerics.compiled import in_threads, summing_kernel
from bellmds.numerics.stress.lists import same_as_previous
from bellmds.numerics.stress.objective import Stress

_TRIALS = 8
_REACHES = (0.5, 1.0, 1.0, 2.0)  # how far from its place a point's trials begin
_STEPS = 12
_PIECE = 4000  # data that are worth a thread
_ELSEWHERE = 0.2  # of the map's radius


@working("trying other places")
def other_places(
    stress: Stress, coordinates: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    """The places, and what each would add to squared stress if all else were held.

    `coordinates` are standardised, and `stress` has last been evaluated there. A point that has no
    other place gets an infinite cost.
    """
    data = stress.data
    squared = stress.latest**2
    centre = float(stress.distances.mean()) * (stress.problem.formula - 1)

    weights = np.repeat(stress.inverse_spreads / len(data.regressions), np.diff(data.bounds))
    weights *= 1.0 if data.weights is None else data.weights
    away = random.normal(size=(_TRIALS, *coordinates.shape))
    away *= np.resize(_REACHES, (_TRIALS, 1, 1)) / np.linalg.norm(away, axis=2, keepdims=True)
    places: Any = np.array([coordinates, -coordinates, *(coordinates + away[1:])], np.float32)
    losses, unit = np.empty(places.shape[:2]), weights.max() or 1.0
    cells = np.stack([weights / unit, *_free_ranges(stress)], axis=1, dtype=np.float32)
    anchors = places[0].copy()
    single: Any = (cells, np.float32(squared), np.float32(centre))

    def settle(points: Indices) -> None:
        work: Any = np.empty(
            (coordinates.shape[1] + 4, np.diff(data.by_points[0]).max()), np.float32
        )
        _settle(anchors, *data.by_points, points, work, places, losses, *single)

    in_threads(settle, np.array_split(np.arange(data.points), 1 + min(len(data) // _PIECE, 63)))
    elsewhere = np.linalg.norm(places - coordinates, axis=2) > _ELSEWHERE
    costs = np.where(elsewhere, (losses - losses[0]) * unit, np.inf)
    best = (costs.argmin(axis=0), np.arange(data.points))
    return places[best].astype(float), costs[best]


def _free_ranges(stress: Stress) -> tuple[Array, Array]:
    """The distances that cost nothing: under primary ties, all that a datum's block spans."""
    if not stress.problem.primary:
        return stress.fitted, stress.fitted
    bounds = np.flatnonzero(~same_as_previous(stress.data))
    starts, lengths = bounds[:-1], np.diff(bounds)
    low, high = (extreme.reduceat(stress.fitted, starts) for extreme in (np.minimum, np.maximum))
    return np.repeat(low, lengths), np.repeat(high, lengths)


@summing_kernel
def _settle(
    anchors: Array,
    bounds: Indices,
    own_data: Indices,
    partners: Indices,
    points: Indices,
    work: Array,
    places: Array,
    losses: Array,
    cells: Array,
    squared_stress: float,
    centre: float,
) -> None:
    """Let each point's trial `places` but the first descend, with all other points at anchor.

    Stress is the ratio U/T, so a move lowers it just when it lowers U - S²T. Places are only
    proposals, so single precision is enough, and it is three times as fast.
    """
    dims, zero, one, slack = anchors.shape[1], np.float32(0), np.float32(1), np.float32(0.2)
    weights, low, high, pulls = work[dims], work[dims + 1], work[dims + 2], work[dims + 3]
    for i in points:
        count = bounds[i + 1] - bounds[i]
        for k in range(count):
            datum, j = own_data[bounds[i] + k], partners[bounds[i] + k]
            weights[k] = cells[datum, 0] if i != j else zero
            low[k], high[k] = cells[datum, 1], cells[datum, 2]
            for t in range(dims):
                work[t, k] = anchors[j, t]
        for trial in range(len(places)):
            for steps_left in range(_STEPS if trial else 0, -1, -1):
                for k in range(count):
                    pulls[k] = 1e-20  # so that no distance is 0
                for t in range(dims):
                    here = places[trial, i, t]
                    for k in range(count):
                        pulls[k] += (here - work[t, k]) * (here - work[t, k])
                loss = mass = zero
                for k in range(count):
                    distance = np.sqrt(pulls[k])
                    raised = distance if distance > low[k] else low[k]
                    gap = (raised if raised < high[k] else high[k]) - distance
                    spread = squared_stress * (distance - centre)
                    loss += weights[k] * (gap * gap - spread * (distance - centre))
                    mass += weights[k] * (one if gap != zero else slack)
                    pulls[k] = weights[k] * (gap + spread) / distance
                losses[trial, i] = loss
                for t in range(dims if steps_left and mass else 0):
                    here, pull = places[trial, i, t], zero
                    for k in range(count):
                        pull += pulls[k] * (here - work[t, k])
                    places[trial, i, t] += 1.8 * pull / mass  # majorisation, nearly doubled
