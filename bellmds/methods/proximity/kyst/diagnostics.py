"""The permutation test of stress, and the jackknife."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.core.parallel import random_stream, run_tasks
from bellmds.core.permutations import refit_test
from bellmds.methods.proximity.kyst.cells import matrices_in
from bellmds.methods.proximity.kyst.parts import Part, Pooled, parts_of, pooled
from bellmds.methods.proximity.kyst.placing import new_proximities, placed
from bellmds.methods.proximity.kyst.result import KystResult
from bellmds.methods.proximity.kyst.solving import Method, descend, first_start
from bellmds.numerics.ellipses import hotelling_radius
from bellmds.numerics.procrustes import Similarity, procrustes
from bellmds.numerics.stress.descent import standardised
from bellmds.numerics.stress.lists import DataLists
from bellmds.numerics.stress.objective import Problem
from bellmds.tables.distances.shuffling import origin_of, shuffled

NO_ASSOCIATION = (
    "the variables of the raw table are unrelated; each was shuffled by itself, and the distances "
    "were computed again"
)
RANDOM_PAIRS = "the values belong to their pairs by chance; they were shuffled among the pairs"
_POINTS_PER_DIMENSION = 7
_NO_ELLIPSES = (
    "The jackknife gives no errors or ellipses here, since a nonmetric map of so little data can "
    f"be far from the truth and yet stable. They need {_POINTS_PER_DIMENSION} points for each "
    "dimension and a stress that is not near zero, or else a metric regression."
)


def require_possible(pool: Pooled, dims: int, jackknife: bool, place: Any) -> None:
    """Refuse before the search what would fail after it."""
    points = pool.data.points
    if jackknife and points < dims + 3:
        raise InputError(f"a jackknife in {dims} dimensions needs at least {dims + 3} points")
    if jackknife:
        checks.require_memory(32 * points**2 * dims, f"the jackknife of {points:,} points")
    if place is not None:
        new_proximities(pool, dims, place)


def added(
    result: KystResult,
    whole: Part,
    method: Method,
    permutations: int,
    jackknife: bool,
    place: Any,
    jobs: int,
) -> KystResult:
    """`result` with the diagnostics that were asked for, and their warnings."""
    if place is not None:
        labels, coordinates = placed(result, place)
        result = replace(result, placed_labels=labels, placed_coordinates=coordinates)
    if permutations:
        result = _with_permutation_test(result, whole, method, permutations, jobs)
    return _with_jackknife(result, method, jobs) if jackknife else result


def _with_permutation_test(
    result: KystResult, whole: Part, method: Method, count: int, jobs: int
) -> KystResult:
    problem, parts = result._problem, parts_of(whole)
    from_raw = all(origin_of(matrix) for part in parts for matrix in matrices_in(part.data))
    shuffle = (
        partial(_shuffled_variables, parts) if from_raw else partial(_shuffled_pairs, problem.data)
    )
    method = replace(method, rules=replace(method.rules, fix=0))
    refit = partial(_permuted_stress, problem, method, shuffle)
    p_value, permuted = refit_test(refit, count, jobs, 1e-9, method.rules.min_stress)
    return replace(
        result,
        permutations=count,
        null_hypothesis=NO_ASSOCIATION if from_raw else RANDOM_PAIRS,
        p_value=p_value,
        permuted_stress=permuted,
    )


def _permuted_stress(
    problem: Problem,
    method: Method,
    shuffle: Callable[[np.random.Generator], DataLists],
    number: int,
) -> float:
    """Number 0 leaves the data as they are."""
    if number:
        problem = replace(problem, data=shuffle(random_stream(method.seed, number)))
    return descend(problem, method, first_start(problem, method, "classical").coordinates).stress


def _shuffled_pairs(data: DataLists, random: np.random.Generator) -> DataLists:
    order = np.arange(len(data))
    for part in data.slices:
        off_diagonal = part.start + np.flatnonzero(data.first[part] != data.second[part])
        order[off_diagonal] = random.permutation(off_diagonal)
    return replace(data, first=data.first[order], second=data.second[order])


def _shuffled_variables(parts: Sequence[Part], random: np.random.Generator) -> DataLists:
    anew = [replace(p, data=[shuffled(one, random) for one in matrices_in(p.data)]) for p in parts]
    return pooled(Part(anew)).data


def _with_jackknife(result: KystResult, method: Method, jobs: int) -> KystResult:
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
    result = replace(result, stability=float(1 - (deviations**2).sum() / np.nansum(maps**2)))
    if monotone and (points < _POINTS_PER_DIMENSION * dims or result.stress < 0.01):
        return replace(result, warnings=(*result.warnings, _NO_ELLIPSES))
    scatter = np.einsum("mpa,mpb->pab", deviations, deviations)
    return replace(
        result,
        jackknife_covariances=scatter * (count - 1) / count / factor / factor,
        jackknife_squared_radius=hotelling_radius(max(3, count - spent)),
    )


def _without_point(problem: Problem, method: Method, solution: Array, point: int) -> Array:
    data, others = problem.data, np.arange(len(solution)) != point
    kept = (data.first != point) & (data.second != point)
    refitted = solution
    if kept.any():
        refitted = descend(replace(problem, data=data.subset(kept)), method, solution).coordinates
    if not method.rules.fix:
        match = procrustes(solution[others], refitted[others])
        if problem.minkowski != 2:  # these axes cannot be turned
            shift = (solution - match.scale * refitted)[others].mean(axis=0)
            match = Similarity(np.eye(method.dims), match.scale, shift)
        refitted = match.apply(refitted)
    return np.where(others[:, None], refitted, np.nan)
