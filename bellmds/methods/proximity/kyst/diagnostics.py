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
from bellmds.methods.proximity.kyst.solving import OPTIMIZERS, Method, best_descent, first_start
from bellmds.numerics.ellipses import hotelling_radius
from bellmds.numerics.procrustes import Similarity, procrustes
from bellmds.numerics.stress.descent import Descent, standardised
from bellmds.numerics.stress.lists import FEW
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.results.validation import FOLDS, SHUFFLES, folds, validation_fields
from bellmds.tables.distances.shuffling import origin_of, shuffled

NO_ASSOCIATION = (
    "the variables of the raw table are unrelated; each was shuffled by itself, and the distances "
    "were computed again"
)
RANDOM_PAIRS = "the values belong to their pairs by chance; they were shuffled among the pairs"
_STARTS_OF_A_FOLD = 5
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
    return _refitted(replace(problem, data=data), method, 1).stress


def _refitted(problem: Problem, method: Method, starts: int) -> Descent:
    """With no knowledge of the solution."""
    method = replace(method, rules=replace(method.rules, fix=0))
    return best_descent(problem, method, first_start(problem, method, "classical"), starts, 1).best


def validation(problem: Problem, whole: Part, method: Method, jobs: int) -> dict[str, Any]:
    """All the values of a pair leave together, since one would betray the others."""
    data = problem.data
    low, high = np.sort([data.first, data.second], axis=0).astype(np.int64)
    _, earliest, pairs = np.unique(low * data.points + high, True, True)
    if len(earliest) < 2 * FOLDS:
        raise InputError(
            f"--validate needs {2 * FOLDS} pairs or more, and there are {len(earliest)}"
        )
    turns = folds(len(earliest), method.seed)[earliest.argsort().argsort()][pairs]
    fold_fit = partial(_fold_fit, problem, method, turns)
    chance_fit = partial(_permuted_stress, problem, _raw_parts(whole), method)
    return validation_fields(
        run_tasks(fold_fit, range(FOLDS), jobs=jobs, label="validation"),
        run_tasks(chance_fit, range(1, 1 + SHUFFLES), jobs=jobs, label="fit of chance"),
    )


def _fold_fit(problem: Problem, method: Method, turns: Indices, turn: int) -> float:
    """The share of variance predicted in the values left out, or for a monotone list their ranks.

    A distance predicts the value that stands at the same quantile among the fitted pairs.
    """
    data, kept = problem.data, turns != turn
    starts = _STARTS_OF_A_FOLD if len(data) <= FEW else 1
    stress = Stress(problem)
    stress.value(_refitted(replace(problem, data=data.subset(kept)), method, starts).coordinates)
    errors = spread = 0.0
    for part, regression in zip(data.slices, data.regressions, strict=True):
        values, distances, used = data.values[part], stress.distances[part], kept[part]
        values = -values if regression.descending else values
        if regression.monotone:
            values = sum(np.searchsorted(values, values, side) for side in ("left", "right"))
        if used.sum() < 2 or not np.ptp(values[used]):
            continue
        values = (values - values[used].mean()) / np.ptp(values[used])
        guesses = np.interp(distances, np.sort(distances[used]), values[used])
        guesses *= guesses[used] @ values[used] / (guesses[used] @ guesses[used])  # to the mean
        weights = (~used if data.weights is None else ~used * data.weights[part]) / values.var()
        errors, spread = errors + weights @ (values - guesses) ** 2, spread + weights @ values**2
    return float(1 - errors / spread) if spread else 0.0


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
