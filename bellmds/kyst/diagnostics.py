"""The permutation test of stress, and the jackknife."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.arrays import Array
from bellmds.errors import InputError
from bellmds.kyst.result import KystResult
from bellmds.kyst.solving import Method, descend, first_start
from bellmds.numerics.procrustes import Similarity, procrustes
from bellmds.numerics.stress.descent import standardised
from bellmds.numerics.stress.objective import Problem
from bellmds.parallel import random_stream, run_tasks


def added(
    result: KystResult, method: Method, permutations: int, jackknife: bool, place: Any, jobs: int
) -> KystResult:
    """`result` with the diagnostics that were asked for."""
    if place is not None:
        from bellmds.kyst.placing import placed

        labels, coordinates = placed(result, place)
        result = replace(result, placed_labels=labels, placed_coordinates=coordinates)
    if permutations:
        result = _with_permutation_test(result, method, permutations, jobs)
    return _with_jackknife(result, method, jobs) if jackknife else result


def _with_permutation_test(result: KystResult, method: Method, count: int, jobs: int) -> KystResult:
    # The data get only the one start that each permutation gets, or the test would favour them.
    refit = partial(
        _permuted_stress, result._problem, replace(method, rules=replace(method.rules, fix=0))
    )
    observed, *permuted = run_tasks(refit, range(count + 1), jobs=jobs, label="permutations")
    as_low = sum(stress <= max(observed, method.rules.min_stress) + 1e-9 for stress in permuted)
    return replace(
        result,
        permutations=count,
        p_value=(1 + as_low) / (1 + count),
        permuted_stress=np.array(permuted),
    )


def _permuted_stress(problem: Problem, method: Method, number: int) -> float:
    """The stress with each list's values dealt to its pairs at random. Number 0 leaves them."""
    if number:
        data, random = problem.data, random_stream(method.seed, number)
        order = np.arange(len(data))
        for part in data.slices:
            off_diagonal = part.start + np.flatnonzero(data.first[part] != data.second[part])
            order[off_diagonal] = random.permutation(off_diagonal)
        problem = problem.with_data(
            replace(data, first=data.first[order], second=data.second[order])
        )
    return descend(problem, method, first_start(problem, method, "classical").coordinates).stress


def _with_jackknife(result: KystResult, method: Method, jobs: int) -> KystResult:
    """Leave out each point in turn, and see how the others move."""
    points, dims = result.coordinates.shape
    if points < dims + 3:
        raise InputError(f"a jackknife in {dims} dimensions needs at least {dims + 3} points")
    checks.require_memory(32 * points**2 * dims, f"the jackknife of {points:,} points")
    solution, factor = standardised(result.coordinates)
    refit = partial(_without_point, result._problem, method, solution)
    maps = np.array(run_tasks(refit, range(points), jobs=jobs, label="jackknife"))
    deviations = np.nan_to_num(maps - np.nanmean(maps, axis=0))
    count = points - 1  # the maps that each point is in
    scatter = np.einsum("mpa,mpb->pab", deviations, deviations)
    return replace(
        result,
        stability=float(1 - (deviations**2).sum() / np.nansum(maps**2)),
        jackknife_covariances=scatter * (count - 1) / count / factor / factor,
    )


def _without_point(problem: Problem, method: Method, solution: Array, point: int) -> Array:
    data, others = problem.data, np.arange(len(solution)) != point
    kept = (data.first != point) & (data.second != point)
    refitted = solution
    if kept.any():
        refitted = descend(problem.with_data(data.subset(kept)), method, solution).coordinates
    if not method.rules.fix:
        match = procrustes(solution[others], refitted[others])
        if problem.minkowski != 2:  # these axes cannot be turned
            shift = (solution - match.scale * refitted)[others].mean(axis=0)
            match = Similarity(np.eye(method.dims), match.scale, shift)
        refitted = match.apply(refitted)
    return np.where(others[:, None], refitted, np.nan)
