"""Ways out of a local minimum of stress. Each gives a new start, which may prove better."""

from collections.abc import Iterator

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.progress import progress
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.numerics.stress.orders import MOST_POINTS_EXACTLY, exact_line, improved_line
from bellmds.numerics.stress.relocating import other_places

_MOST_POINTS_REORDERED = 2000  # the search over orders needs n by n arrays
_MOST_ROUNDS = 20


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
    counts, sums = (_square(problem, one) for one in (np.ones(len(data)), data.values))
    if np.ptp(counts[np.triu_indices(data.points, 1)]) or not sums.any():
        return None
    return exact_line(sums / sums.max())[:, None]


def _square(problem: Problem, values: Array) -> Array:
    """The symmetric matrix of each pair's total, with zeros on the diagonal."""
    data = problem.data
    cells = data.first.astype(np.intp) * data.points + data.second
    sums: np.ndarray = np.bincount(cells, values, data.points**2).reshape(data.points, -1)
    np.fill_diagonal(sums, 0.0)
    return sums + sums.T


def reordered(stress: Stress, coordinates: Array) -> Array:
    """Search over orders along each axis in turn, and refit the regression, while stress falls."""
    data, value = stress.data, stress.value(coordinates)
    weights = np.ones(len(data)) if data.weights is None else data.weights
    heaviest = _square(stress.problem, weights).max()
    for _ in progress(range(_MOST_ROUNDS), "reordering"):
        trial = coordinates.copy()
        # Enlarged to the size at which the map is at rest, as it would shrink towards the fit.
        targets = stress.fitted / max(1 - value**2 * (stress.problem.formula == 1), 0.1)
        # A pair that is missing or light keeps about its distance, which majorises its loss.
        lacking = _square(stress.problem, weights * (targets - stress.distances)) / heaviest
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
        moves = [cheapest[:gainful]] * (gainful > 1) + list(
            cheapest[np.isfinite(costs[cheapest]), None]
        )
    return _in_turn(coordinates, places, moves, chances, fix, random, turns)


def _in_turn(
    coordinates: Array,
    places: Array,
    moves: list[Indices],
    chances: Array,
    fix: int,
    random: np.random.Generator,
    turns: range,
) -> Iterator[Array]:
    """Points moved to their other `places`, by turns with perturbations."""
    for turn in turns:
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
