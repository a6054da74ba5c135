"""For each point of a Euclidean map, the best other place in which it would be at rest."""

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.numerics.compiled import kernel
from bellmds.numerics.stress.lists import same_as_previous
from bellmds.numerics.stress.objective import Stress

_TRIALS = 8
_STEPS = 12
_ELSEWHERE = 0.2  # of the map's radius


def other_places(
    stress: Stress, coordinates: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    """The places, and what each would add to squared stress if all else were held.

    `coordinates` are standardised. A point that has no other place gets an infinite cost.
    """
    data = stress.data
    squared = stress.value(coordinates) ** 2
    centre = float(stress.distances.mean()) * (stress.problem.formula - 1)

    weights = np.repeat(stress.inverse_spreads / len(data.regressions), np.diff(data.bounds))
    weights *= 1.0 if data.weights is None else data.weights
    fixed = (coordinates, data.first, data.second, weights, *_free_ranges(stress), squared, centre)

    def settled(places: Array, steps: int) -> Array:
        losses, pulls, masses = np.empty(data.points), np.empty(places.shape), np.empty(data.points)
        for step in range(steps + 1):
            losses[:], pulls[:], masses[:] = 0.0, 0.0, 1e-300
            _pull(*fixed, places, losses, pulls, masses)
            if step < steps:  # majorisation, with its step nearly doubled
                places += 1.8 * pulls / masses[:, None]
        return losses

    own = settled(coordinates.copy(), 0)
    best, costs = coordinates.copy(), np.full(data.points, np.inf)
    for trial in range(_TRIALS):
        away = random.normal(size=coordinates.shape)
        away *= (0.5, 1.0, 1.0, 2.0)[trial % 4] / np.linalg.norm(away, axis=1, keepdims=True)
        places = coordinates + away if trial else -coordinates
        added = settled(places, _STEPS) - own
        better = (added < costs) & (np.linalg.norm(places - coordinates, axis=1) > _ELSEWHERE)
        best[better], costs[better] = places[better], added[better]
    return best, costs


def _free_ranges(stress: Stress) -> tuple[Array, Array]:
    """The distances that cost nothing: under primary ties, all that a datum's block spans."""
    if not stress.problem.primary:
        return stress.fitted, stress.fitted
    starts = np.flatnonzero(~same_as_previous(stress.data))
    lengths = np.diff(starts, append=len(stress.data))
    low, high = (extreme.reduceat(stress.fitted, starts) for extreme in (np.minimum, np.maximum))
    return np.repeat(low, lengths), np.repeat(high, lengths)


@kernel
def _pull(
    anchors: Array,
    first: Indices,
    second: Indices,
    weights: Array,
    low: Array,
    high: Array,
    squared_stress: float,
    centre: float,
    places: Array,
    losses: Array,
    pulls: Array,
    masses: Array,
) -> None:
    """Add up each datum's loss and pull on either of its points, with the other at its anchor.

    Stress is the ratio U/T, so a move lowers it just when it lowers U - S²T.
    """
    for k in range(len(first)):
        for i, j in ((first[k], second[k]), (second[k], first[k])):
            squared = 0.0
            for t in range(places.shape[1]):
                squared += (places[i, t] - anchors[j, t]) ** 2
            distance = np.sqrt(squared)
            gap = min(max(distance, low[k]), high[k]) - distance
            if i != j and distance:
                losses[i] += weights[k] * (gap * gap - squared_stress * (distance - centre) ** 2)
                masses[i] += weights[k] * (1.0 if gap else 0.2)
                pull = weights[k] * (gap + squared_stress * (distance - centre)) / distance
                for t in range(places.shape[1]):
                    pulls[i, t] += pull * (places[i, t] - anchors[j, t])
