"""The permutation test of stress, the fit to pairs left out, and the jackknife."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError
from bellmds.core.parallel import random_stream, run_tasks
from bellmds.core.permutations import refit_test
from bellmds.methods.proximity.kyst.cells import matrices_in
from bellmds.methods.proximity.kyst.parts import Part, parts_of, pooled
from bellmds.methods.proximity.kyst.result import KystResult
from bellmds.methods.proximity.kyst.solving import OPTIMIZERS, Method, first_start
from bellmds.numerics.ellipses import hotelling_radius
from bellmds.numerics.procrustes import Similarity, procrustes
from bellmds.numerics.stress.descent import Descent, standardised
from bellmds.numerics.stress.lists import FEW
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.results.validation import FOLDS, SHUFFLES, validation_fields
from bellmds.tables.distances.shuffling import origin_of, shuffled

NO_ASSOCIATION = (
    "the variables of the raw table are unrelated; each was shuffled by itself, and the distances "
    "were computed again"
)
RANDOM_PAIRS = "the values belong to their pairs by chance; they were shuffled among the pairs"
_RAW_SHUFFLES = 19  # so that a table of noise fits better than all of them one time in 20
_TURNS = 5  # in which a fold of few data is left out, since a small map misses each pair
_POINTS_PER_DIMENSION = 7
_NO_ELLIPSES = (
    "The jackknife gives no errors or ellipses here, since a nonmetric map of so little data can "
    f"be far from the truth and yet stable. They need {_POINTS_PER_DIMENSION} points for each "
    "dimension and a stress that is not near zero, or else a metric regression."
)


def permutation_test(
    problem: Problem, whole: Part, method: Method, count: int, jobs: int
) -> dict[str, Any]:
    """Like `validation` and `jackknife`, it gives fields of the result."""
    refit = partial(_permuted_stress, problem, _raw_parts(whole), method)
    p_value, stresses = refit_test(refit, count, jobs, 1e-9, method.rules.min_stress)
    null = NO_ASSOCIATION if _raw_parts(whole) else RANDOM_PAIRS
    return {
        "permutations": count,
        "null_hypothesis": null,
        "p_value": p_value,
        "permuted_stress": stresses,
    }


def _raw_parts(whole: Part) -> list[Part]:
    """None, unless all of them remember their raw data."""
    parts = parts_of(whole)
    return parts if all(origin_of(one) for p in parts for one in matrices_in(p.data)) else []


def _permuted_stress(problem: Problem, raw: list[Part], method: Method, number: int) -> float:
    """Number 0 leaves the data as they are."""
    data, random = problem.data, random_stream(method.seed, number)
    if number and raw:
        anew = [
            replace(p, data=[shuffled(one, random) for one in matrices_in(p.data)]) for p in raw
        ]
        data = pooled(Part(anew)).data
    elif number:
        order = np.arange(len(data))
        for part in data.slices:
            off_diagonal = part.start + np.flatnonzero(data.first[part] != data.second[part])
            order[off_diagonal] = random.permutation(off_diagonal)
        data = replace(data, first=data.first[order], second=data.second[order])
    return _refitted(replace(problem, data=data), method).stress


def _refitted(problem: Problem, method: Method) -> Descent:
    """From one classical start, with no knowledge of the solution."""
    start = standardised(first_start(problem, method, "classical").coordinates)[0]
    return OPTIMIZERS[method.optimizer](Stress(problem), start, replace(method.rules, fix=0))


def validation(problem: Problem, whole: Part, method: Method, jobs: int) -> dict[str, Any]:
    """Even a table of noise has distances that predict each other, so it must also beat chance."""
    data, raw = problem.data, _raw_parts(whole)
    # All the values of a pair leave together, since one would betray the others.
    low, high = np.sort([data.first, data.second], axis=0).astype(np.int64)
    _, known, pairs = np.unique(low * data.points + high, return_index=True, return_inverse=True)
    if len(known) < 2 * FOLDS:
        raise InputError(f"--validate needs {2 * FOLDS} pairs or more, and there are {len(known)}")
    ranks = known.argsort().argsort()  # by value, so that the order of the points plays no part
    places = np.random.default_rng(method.seed).permutation(len(known))[ranks][pairs]
    count = FOLDS * (_TURNS if len(data) <= FEW else 1)
    predict = partial(_prediction, problem, method, places % count)
    sums = run_tasks(predict, range(count), jobs=jobs, label="validation")
    errors, spreads = np.reshape(sums, (-1, FOLDS, 2)).sum(axis=0).T
    fits = 1 - np.divide(errors, spreads, out=np.ones(FOLDS), where=spreads > 0)
    refit = partial(_permuted_stress, problem, raw, method)
    shuffles = range(1 + (_RAW_SHUFFLES if raw else SHUFFLES))
    own, *chance = run_tasks(refit, shuffles, jobs=jobs, label="fit of chance")
    return validation_fields(fits.tolist(), chance, not raw or own < min(chance))


def _prediction(problem: Problem, method: Method, turns: Indices, turn: int) -> tuple[float, float]:
    """The squared errors in the values left out, and their squared deviations from the mean.

    A distance predicts the value that stands at the same quantile among the fitted pairs. Those of
    a monotone list count by their ranks.
    """
    data, kept = problem.data, turns != turn
    stress = Stress(problem)
    stress.value(_refitted(replace(problem, data=data.subset(kept)), method).coordinates)
    errors = spread = 0.0
    for part, regression in zip(data.slices, data.regressions, strict=True):
        values, distances, used = data.values[part], stress.distances[part], kept[part]
        values = -values if regression.descending else values
        if regression.monotone:
            values = 1.0 * values.searchsorted(values) + values.searchsorted(values, "right")
        if used.sum() < 2 or not np.ptp(values[used]):
            continue
        values = (values - values[used].mean()) / np.ptp(values[used])
        guesses = np.interp(distances, np.sort(distances[used]), values[used])
        guesses *= guesses[used] @ values[used] / (guesses[used] @ guesses[used])  # to the mean
        weights = (~used if data.weights is None else ~used * data.weights[part]) / values.var()
        errors, spread = errors + weights @ (values - guesses) ** 2, spread + weights @ values**2
    return errors, spread


def require_jackknife(points: int, dims: int) -> None:
    if points < dims + 3:
        raise InputError(f"a jackknife in {dims} dimensions needs at least {dims + 3} points")
    checks.require_memory(32 * points**2 * dims, f"the jackknife of {points:,} points")


def jackknife(result: KystResult, method: Method, jobs: int, doubts: list[str]) -> dict[str, Any]:
    """Leave out each point in turn, and see how the others move."""
    points, dims = result.coordinates.shape
    solution, factor = standardised(result.coordinates)
    refit = partial(_without_point, result._problem, method, solution)
    maps = np.array(run_tasks(refit, range(points), jobs=jobs, label="jackknife"))
    deviations = np.nan_to_num(maps - np.nanmean(maps, axis=0))
    count = points - 1  # the maps that each point is in
    # Placing a point uses up some of its data. A monotone fit's maps vary enough to make up for it.
    monotone = any(one.monotone for one in result._problem.data.regressions)
    spent = 0 if monotone else dims
    fields = {"stability": float(1 - (deviations**2).sum() / np.nansum(maps**2))}
    if monotone and (points < _POINTS_PER_DIMENSION * dims or result.stress < 0.01):
        doubts.append(_NO_ELLIPSES)
        return fields
    scatter = np.einsum("mpa,mpb->pab", deviations, deviations)
    return fields | {
        "jackknife_covariances": scatter * (count - 1) / count / factor / factor,
        "jackknife_squared_radius": hotelling_radius(max(3, count - spent)),
    }


def _without_point(problem: Problem, method: Method, solution: Array, point: int) -> Array:
    data, others = problem.data, np.arange(len(solution)) != point
    kept = (data.first != point) & (data.second != point)
    refitted = solution
    if kept.any():
        rest = Stress(replace(problem, data=data.subset(kept)))
        refitted = OPTIMIZERS[method.optimizer](rest, solution, method.rules).coordinates
    if not method.rules.fix:
        match = procrustes(solution[others], refitted[others])
        if problem.minkowski != 2:  # these axes cannot be turned
            shift = (solution - match.scale * refitted)[others].mean(axis=0)
            match = Similarity(np.eye(method.dims), match.scale, shift)
        refitted = match.apply(refitted)
    return np.where(others[:, None], refitted, np.nan)
