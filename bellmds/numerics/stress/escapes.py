"""Ways out of a local minimum of stress. Each gives a new start, which may prove better."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.progress import progress, working
from bellmds.numerics.compiled import in_threads, summing_kernel
from bellmds.numerics.stress.lists import same_as_previous
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.numerics.stress.orders import MOST_POINTS_EXACTLY, exact_line, improved_line

_MOST_POINTS_REORDERED = 2000  # the search over orders needs n by n arrays
_MOST_ROUNDS = 20
_TRIALS = 8
_REACHES = (0.5, 1.0, 1.0, 2.0)  # how far from its place a point's trials begin
_STEPS = 12
_PIECE = 4000  # data that are worth a thread
_ELSEWHERE = 0.2  # of the map's radius


def has_orders(problem: Problem, dims: int) -> bool:
    """Whether stress has a local minimum for many orders of the points along an axis."""
    return (dims == 1 or problem.minkowski <= 1) and problem.data.points <= _MOST_POINTS_REORDERED


def exact_solution(problem: Problem, dims: int) -> Array | None:
    """The global minimum of formula 1, for few points on a line and complete ratio data."""
    data, regression = problem.data, problem.data.regressions[0]
    is_ratio = regression.degree == 1 and not regression.constant and data.values.min() >= 0
    is_plain = len(data.regressions) == 1 and data.weights is None and is_ratio
    if dims > 1 or data.points > MOST_POINTS_EXACTLY or not is_plain:
        return None
    counts, sums = (data.square(one) for one in (np.ones(len(data)), data.values))
    if np.ptp(counts[np.triu_indices(data.points, 1)]) or not sums.any():
        return None
    return exact_line(sums / sums.max())[:, None]


def reordered(stress: Stress, coordinates: Array) -> Array:
    """Search over orders along each axis in turn, and refit the regression, while stress falls."""
    data, value = stress.data, stress.value(coordinates)
    weights = np.ones(len(data)) if data.weights is None else data.weights
    heaviest = data.square(weights).max()
    for _ in progress(range(_MOST_ROUNDS), "reordering"):
        trial = coordinates.copy()
        # Enlarged to the size at which the map is at rest, as it would shrink towards the fit.
        targets = stress.fitted / max(1 - value**2 * (stress.problem.formula == 1), 0.1)
        # A pair that is missing or light keeps about its distance, which majorises its loss.
        lacking = data.square(weights * (targets - stress.distances)) / heaviest
        for axis in trial.T:
            wanted = lacking + np.abs(axis[:, None] - axis)
            axis[:] = improved_line(wanted, axis)
            lacking = wanted - np.abs(axis[:, None] - axis)
        before, value = value, stress.value(trial)
        if not value < before:
            break
        coordinates = trial
        if value > before * (1 - 1e-4):
            break
    return coordinates


def restarts(
    stress: Stress,
    coordinates: Array,
    fix: int,
    random: np.random.Generator,
    count: int,
    *,
    relocate: bool,
) -> Iterator[Array]:
    """Up to `count` starts near the standardised `coordinates`, the most promising first.

    `stress` has last been evaluated there.
    """
    dims = coordinates.shape[1]
    places, moves = coordinates, list[Indices]()
    chances = np.cumsum(stress.by_point()[fix:] ** 2 + 1e-30)
    turns, has_places = range(count), dims > 1 and stress.problem.minkowski == 2
    if has_places and not relocate:
        turns = turns[1::2]
    elif has_places:
        places, costs = other_places(stress, coordinates, random)
        cheapest = fix + np.argsort(costs[fix:], kind="stable")
        gainful = int((costs[fix:] < 0).sum())
        moves = [cheapest[:gainful]] if gainful > 1 else []
        moves += list(cheapest[np.isfinite(costs[cheapest]), None])
    for turn in turns:  # points moved to their other places, by turns with perturbations
        if turn % 2 == 0 and moves:
            moved, move = coordinates.copy(), moves.pop(0)
            moved[move] = places[move]
            yield moved
        else:
            worst = fix + np.searchsorted(chances / chances[-1], random.random(3), side="right")
            yield _perturbed(coordinates, worst, turn, fix, random)


def _perturbed(
    coordinates: Array, worst: Indices, kind: int, fix: int, random: np.random.Generator
) -> Array:
    """Standardised `coordinates` with a few of the `worst` points put elsewhere, or all shaken."""
    points, dims = coordinates.shape
    moved = coordinates.copy()
    if kind % 3 == 0:
        worst = worst[: random.integers(1, 4)]
        moved[worst] = random.normal(size=(len(worst), dims)) / np.sqrt(dims)
    elif kind % 3 == 1:  # a badly fitted point's neighbourhood is mirrored
        gaps = np.linalg.norm(coordinates - coordinates[worst[0]], axis=1)
        near = np.argsort(gaps, kind="stable")[: random.integers(2, max(3, points // 2 + 1))]
        normal = random.standard_normal((dims,))
        heights = (coordinates[near] - coordinates[near].mean(axis=0)) @ normal
        moved[near] -= 2 * np.outer(heights, normal) / (normal @ normal)
    else:
        moved += random.normal(size=moved.shape) * random.uniform(0.2, 0.7) / np.sqrt(dims)
    moved[:fix] = coordinates[:fix]
    return moved


@working("trying other places")
def other_places(
    stress: Stress, coordinates: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    """Each point's best other place of rest, and what that adds to squared stress, all else held.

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
    anchors, most_data = places[0].copy(), np.diff(data.by_points[0]).max()
    single: Any = (cells, np.float32(squared), np.float32(centre))

    def settle(points: Indices) -> None:
        work: Any = np.empty((coordinates.shape[1] + 4, most_data), np.float32)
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
