"""One start, the search over many, and the final orientation.

The search ends once the best map has been found twice, within the bounds of `_EFFORTS`. The best
few maps are then perturbed: a point goes to another place where it would be at rest, a
neighbourhood is mirrored, or all are shaken. Such a restart has failed if it ends no lower, or as
soon as it comes back to the map that it left. Random starts and restarts first descend on binned
data, and the exact data finish the descent. On a line, and along the axes of city-block distances,
a gradient cannot carry one point past another, so each descent also searches over orders.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.checks import MOST_REPEATS
from bellmds.core.parallel import first_found, random_stream
from bellmds.core.progress import progress
from bellmds.core.search import MINIMUM, Attempt, Search, Start, search
from bellmds.numerics.blas import side_by_side
from bellmds.numerics.linear import axis_signs, principal_axes
from bellmds.numerics.procrustes import same_shape
from bellmds.numerics.stress import escapes
from bellmds.numerics.stress import starts as start_from
from bellmds.numerics.stress.descent import Descent, Rules, kruskal, standardised
from bellmds.numerics.stress.lbfgs import CAME_BACK, lbfgs, runs_in_one_kernel
from bellmds.numerics.stress.objective import Problem, Stress

OPTIMIZERS: dict[str, Callable[[Stress, Array, Rules], Descent]] = {
    "lbfgs": lbfgs,
    "kruskal": kruskal,
}
STARTS = ("classical", "arbitrary", "random")


class _Effort(NamedTuple):
    """Of the default search, for up to this many data."""

    data: float
    least: int  # starts
    most: int
    leaders: int  # how many of the best maps are perturbed
    patience: int  # restarts from each that may fail in a row


_EFFORTS = (
    _Effort(2_000, 30, 100, 3, 18),
    _Effort(100_000, 8, 40, 3, 18),
    _Effort(2_000_000, 3, 12, 1, 3),
    _Effort(np.inf, 2, 4, 0, 0),
)
_SAME_STRESS = 1e-5
_ROUGH = 1e-5  # the tolerance at which a restart is judged
_MOST_GAINS = 20
_ENOUGH_TO_CONVERGE = 200  # iterations; a lower limit is meant to stop a descent on its way
_LEAST_DATA_FOR_THREADS = 1000  # with fewer, most of the time goes to Python, which has one lock


@dataclass(frozen=True)
class Method:
    dims: int
    optimizer: str
    rules: Rules
    seed: int
    pre_iterations: int


class Origin(NamedTuple):
    name: str
    coordinates: Array
    pre_iteration_stress: tuple[float, ...] = ()


def first_start(problem: Problem, method: Method, start: str | Array) -> Origin:
    points, dims = problem.data.points, method.dims
    if not isinstance(start, str):
        keep = method.rules.fix or not method.rules.iterations  # no noise on a flat axis
        whole = keep and start.shape[1] >= dims
        return Origin("given", start[:, :dims] if whole else start_from.widened(start, dims))
    if start == "classical":
        coordinates, stresses = start_from.torsca(Stress(problem), dims, method.pre_iterations)
        return Origin(start, standardised(coordinates)[0], tuple(stresses))
    if start == "arbitrary":
        return Origin(start, start_from.arbitrary(points, dims))
    return Origin(start, random_stream(method.seed, 0).normal(size=(points, dims)))


def threads_for(problem: Problem, method: Method) -> AbstractContextManager[None]:
    """Descents that are one kernel run side by side."""
    long_enough = len(problem.data) >= _LEAST_DATA_FOR_THREADS
    gains = long_enough and method.optimizer == "lbfgs" and runs_in_one_kernel(problem)
    return side_by_side(gains, scipy=False)


def best_descent(
    problem: Problem, method: Method, origin: Origin, starts: int | None, jobs: int
) -> Search[Descent]:
    """A single start, and any with Kruskal's optimiser, is a plain descent."""
    effort = next(one for one in _EFFORTS if len(problem.data) <= one.data)
    thorough = method.optimizer == "lbfgs" and starts != 1 and method.rules.iterations > 0
    by_orders = thorough and not method.rules.fix and escapes.has_orders(problem, method.dims)
    exact = escapes.exact_solution(problem, method.dims) if by_orders else None
    warms_up = thorough and not by_orders and method.rules.iterations >= _ENOUGH_TO_CONVERGE
    runs = _Runs(problem, method, origin, exact, by_orders, warms_up, effort.patience, starts == 1)
    proven = exact is not None and problem.formula == 1
    restarts = thorough and not proven and method.rules.fix < problem.data.points
    found = search(
        runs.attempt,
        same=lambda one, other: same_shape(one.coordinates, other.coordinates),
        starts=starts,
        jobs=jobs,
        least=effort.least,
        most=effort.most,
        # Kruskal's rule stops so early that runs into one minimum differ by about its tolerance.
        tolerance=max(_SAME_STRESS, method.rules.tolerance / 10),
        improve=runs.improve if restarts and (starts or np.inf) >= effort.least else None,
        leaders=effort.leaders,
    )
    return replace(found, proven=proven)


@dataclass(frozen=True, eq=False)
class _Runs:
    problem: Problem
    method: Method
    origin: Origin
    exact: Array | None
    by_orders: bool
    warms_up: bool  # a random start first descends on the binned problem
    patience: int
    is_single: bool

    def attempt(self, number: int) -> tuple[Descent, Start]:
        method, name = self.method, self.origin.name
        start, fix = self._first_start.copy(), method.rules.fix
        if number == 1 and self.exact is not None:
            name, start = "exact order", standardised(self.exact)[0]
        elif number:
            noise = random_stream(method.seed, number).normal(size=start.shape)
            name, start[fix:] = "random", noise[fix:] / np.sqrt(method.dims)
            if self.warms_up and (binned := self.problem.binned):
                rough = Stress(binned)
                start = start if fix else start_from.loosened(rough, start)
                start = lbfgs(rough, start, self._rough_rules).coordinates
        descent = self._descend(stress := Stress(self.problem), start, method.rules)
        if self.is_single and stress.latest == descent.stress:  # unless the last trial failed
            descent = descent._replace(evaluation=stress)
        return descent, _record(name, descent)

    def improve(self, explored: float, run: Attempt[Descent]) -> Attempt[Descent] | None:
        """Restart from perturbations of a run's map, and go on from any that ends lower.

        The map whose stress is `explored` has had its points tried in their other places.
        """
        stress, best, fix = Stress(self.problem), run.solution, self.method.rules.fix
        for gains in range(_MOST_GAINS if best.stop == MINIMUM else 0):
            random = random_stream(self.method.seed, MOST_REPEATS * (1 + gains) + run.number)
            points = best.coordinates if fix else standardised(best.coordinates)[0]
            stress.value(points)
            trial = partial(self._lower, best.stress - _SAME_STRESS, stress.distances.copy())
            is_new = not abs(best.stress - explored) < _SAME_STRESS / 10
            starts = escapes.restarts(stress, points, fix, random, self.patience, relocate=is_new)
            lower = first_found(trial, progress(starts, "perturbations", self.patience))
            if lower is None:
                break
            best = self._descend(stress, lower, self.method.rules)
        return (
            None if best is run.solution else Attempt(run.number, best, _record("perturbed", best))
        )

    def _lower(self, to_beat: float, known: Array, start: Array) -> Array | None:
        """Where a rough descent ends, if that is lower than the map with the `known` distances."""
        rules = self._rough_rules
        if self.by_orders:
            stress = Stress(self.problem)
            end = self._descend(stress, escapes.reordered(stress, start), rules)
        else:
            if binned := self.problem.binned:
                end = lbfgs(Stress(binned), start, rules, known)
                if end.stop == CAME_BACK:
                    return None
                start = end.coordinates
            end = lbfgs(Stress(self.problem), start, rules, known)
        return end.coordinates if end.stress < to_beat else None

    @cached_property
    def _first_start(self) -> Array:
        return standardised(self.origin.coordinates)[0]

    @cached_property
    def _rough_rules(self) -> Rules:
        return replace(self.method.rules, tolerance=max(_ROUGH, self.method.rules.tolerance))

    def _descend(self, stress: Stress, start: Array, rules: Rules) -> Descent:
        optimise = OPTIMIZERS[self.method.optimizer]
        descent = optimise(stress, start, rules)
        while self.by_orders and descent.stop == MINIMUM:
            start = escapes.reordered(stress, descent.coordinates)
            if not stress.value(start) < descent.stress - _SAME_STRESS / 10:
                break
            descent = optimise(stress, start, rules)
        return descent


def _record(origin: str, descent: Descent) -> Start:
    return Start(origin, descent.stress, descent.iterations, descent.stop)


def oriented(
    coordinates: Array, start: Array, orientation: str, fix: int, euclidean: bool
) -> Array:
    """The solution as it is reported. Stress is the same in each orientation."""
    if fix or orientation == "as-is":
        in_units_of_start = coordinates / standardised(start)[1] + start.mean(axis=0)
        in_units_of_start[:fix] = start[:fix]
        return in_units_of_start
    coordinates = standardised(coordinates)[0]
    if orientation == "standardise":
        return coordinates
    if euclidean:
        return coordinates @ principal_axes(coordinates)
    coordinates = coordinates[:, np.argsort(-coordinates.var(axis=0), kind="stable")]
    return coordinates * axis_signs(coordinates)
