"""L-BFGS on squared stress. With monotone regression, a whole descent stays inside one kernel."""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.progress import progress_counter
from bellmds.numerics.compiled import summing_kernel, tight_kernel
from bellmds.numerics.quasi_newton import ACCEPTED, GRADIENT, POINT, STUCK, TRIAL, advance, begun
from bellmds.numerics.stress.curvature import room_for_blocks, update_blocks
from bellmds.numerics.stress.descent import STOPS, ZERO, Descent, Rules
from bellmds.numerics.stress.isotonic import fill_fits, find_ceilings, find_runs
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.numerics.stress.passes import add_gradient, find_distances, find_factors, find_sums
from bellmds.numerics.stress.short_lists import fit_short_lists

_MOST_DATA_IN_ONE_KERNEL = 200_000  # beyond which threads share each pass over the data
_LINES = 40  # iterations between returns to Python, which shows progress and hears Ctrl-C
_ALIKE = 0.03  # of the mean distance
CAME_BACK = "known minimum"
_STOPS = (*STOPS, CAME_BACK)
_GOING, _ZERO_STRESS, _SATISFACTORY, _MINIMUM, _LIMIT, _CAME_BACK = range(-1, len(_STOPS))


def runs_in_one_kernel(problem: Problem) -> bool:
    """Whether descents hold no lock, and so gain from running side by side on threads."""
    return len(problem.data) <= _MOST_DATA_IN_ONE_KERNEL and problem.is_monotone


def lbfgs(stress: Stress, start: Array, rules: Rules, known: Array | None = None) -> Descent:
    """It is at a minimum when two iterations running gain less than the tolerance.

    It also ends on coming back to a minimum whose distances are `known`.
    """
    (points, dims), held = start.shape, rules.fix * start.shape[1]
    if not rules.fix:  # `standardised`, in fewer steps since the start is of about the right size
        start = start - start.sum(axis=0) / points
        start *= (points / (np.vdot(start, start) or points)) ** 0.5
    # The first step is that of majorisation, but no more than half the map's radius.
    states, vectors = begun(start, points / 2, points**0.5 / 2)
    limits = (rules.iterations, rules.min_stress, rules.tolerance, rules.min_gradient)
    # Kruskal's G is -½ the gradient of the sum, not the mean, over the lists.
    units = (len(stress.data.regressions) / 2 / points**0.5, 1 / points**0.5)
    maps = (stress.distances, np.empty(0) if known is None else known)
    lines = np.empty((_LINES, 4))
    log: Any = (lines, np.zeros(2), *map(float, (*limits, *units)), *maps)
    guess: Any = room_for_blocks(stress, dims)
    blocks, batches = guess and guess[-1], list[Array]()
    stop = _GOING
    with progress_counter("iterations") as count:
        while stop == _GOING:
            if runs_in_one_kernel(stress.problem):
                space: Any = held, dims, stress.axes(dims), *stress.workspace
                stop = _descend(states, vectors, log, guess, blocks, *space)
            else:
                squared = stress.value(vectors[TRIAL].reshape(points, dims)) ** 2
                vectors[GRADIENT] = stress.gradient().ravel()
                vectors[GRADIENT, :held] = 0.0
                if guess:
                    update_blocks(vectors[TRIAL], *guess)
                stop = _judge(advance(states[0], vectors, squared, blocks), states, *log)
            made = int(states["iterations"][0]) - _LINES * len(batches)
            if made == _LINES or stop != _GOING:
                batches.append(lines[:made].copy())
            count(made if runs_in_one_kernel(stress.problem) else 1)
    coordinates = vectors[POINT].reshape(points, dims).copy()
    return Descent(coordinates, np.concatenate(batches), _STOPS[stop], rules)


@tight_kernel
def _judge(
    outcome: int,
    states: np.ndarray,
    lines: Array,
    latest: Array,
    iterations: float,
    min_stress: float,
    tolerance: float,
    min_gradient: float,
    gradient_unit: float,
    shift_unit: float,
    distances: Array,
    known: Array,
) -> int:
    """Log a step of `advance`, and say why to stop. `latest` has the last stress and its ratio."""
    state = states[0]
    if outcome != ACCEPTED:
        return _MINIMUM if outcome == STUCK else _GOING
    number, stress = state["iterations"] - 1, np.sqrt(state["loss"])
    size = state["gradient"] * gradient_unit
    line, ratio = lines[number % _LINES], stress / latest[0] if number else 0.8
    line[0], line[1], line[2], line[3] = stress, state["cosine"], size, state["shift"] * shift_unit
    is_level = number > 0 and ratio >= 1 - tolerance and latest[1] >= 1 - tolerance
    latest[0], latest[1] = stress, ratio
    if stress < ZERO:
        return _ZERO_STRESS
    if stress < min_stress:
        return _SATISFACTORY
    if _are_alike(distances, known):
        return _CAME_BACK
    if is_level or size <= min_gradient or size <= ZERO * stress:
        return _MINIMUM
    return _LIMIT if number >= iterations else _GOING


@summing_kernel
def _are_alike(distances: Array, known: Array) -> bool:
    """Whether every distance is near the known one, but for the size of the map."""
    total = known_total = 0.0
    for k in range(len(known)):
        total, known_total = total + distances[k], known_total + known[k]
    if not known_total:
        return False
    scale, limit, far = total / known_total, _ALIKE * total / len(known), 0
    for k in range(len(known)):
        far += abs(distances[k] - scale * known[k]) >= limit
    return far == 0


@tight_kernel
def _descend(
    states: np.ndarray,
    vectors: Array,
    log: Any,
    guess: Any,
    blocks: Array | None,
    held: int,
    dims: int,
    axes: tuple[int, ...],
    exponent: float | None,
    formula: int,
    first: Indices,
    second: Indices,
    weights: Array | None,
    bounds: Indices,
    distances: Array,
    fitted: Array,
    sums: Array,
    factors: Array,
    short: Any,
    finding: Any,
    pooling: Any,
) -> int:
    """Iterate until there is a reason to stop, or the log is full. The passes are `Stress`'s."""
    flat, gradient = vectors[TRIAL], vectors[GRADIENT]
    stop, full = _GOING, states[0]["iterations"] + _LINES
    while stop == _GOING and states[0]["iterations"] < full:
        find_distances(flat, dims, axes, exponent, first, second, bounds, distances)
        if short is not None:  # a branch for None is not compiled
            fit_short_lists(distances, weights, fitted, *short)
        if finding is not None:
            runs = finding[-1][: find_runs(distances, weights, *finding)]
            find_ceilings(distances, weights, runs, bounds, *pooling)
            fill_fits(distances, finding[0], runs, pooling[-1], bounds[0], len(runs), fitted)
        find_sums(distances, fitted, weights, bounds, sums)
        squared = find_factors(sums, bounds, formula, factors)
        for k in range(len(gradient)):
            gradient[k] = 0.0
        fits = (distances, fitted, weights, factors, gradient)
        add_gradient(flat, dims, axes, exponent, first, second, bounds, *fits)
        for k in range(held):
            gradient[k] = 0.0
        if guess is not None:
            update_blocks(flat, *guess)
        stop = _judge(advance(states[0], vectors, squared, blocks), states, *log)
    return stop
