"""One start, the search over many, and the final orientation."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from bellmds.arrays import Array
from bellmds.numerics.linear import axis_signs, principal_axes
from bellmds.numerics.stress import starts as start_from
from bellmds.numerics.stress.descent import Descent, Rules, kruskal, lbfgs, standardised
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.parallel import random_stream
from bellmds.search import Search, Start, search

OPTIMIZERS = {"lbfgs": lbfgs, "kruskal": kruskal}
STARTS = ("classical", "arbitrary", "random")
ORIENTATIONS = ("rotate", "standardise", "as-is")

# The least and most starts of the default search, for up to this many data.
_SEARCH_LENGTHS = ((2_000, 30, 100), (100_000, 8, 40), (2_000_000, 3, 12), (np.inf, 2, 4))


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


def descend(problem: Problem, method: Method, start: Array) -> Descent:
    """Optimise from `start`. The result is in the units of `standardised(start)`."""
    return OPTIMIZERS[method.optimizer](Stress(problem), standardised(start)[0], method.rules)


def best_descent(
    problem: Problem, method: Method, origin: Origin, starts: int | None, jobs: int
) -> Search[Descent]:
    _, least, most = next(row for row in _SEARCH_LENGTHS if len(problem.data) <= row[0])
    attempt = partial(_attempt, problem, method, origin)
    # Kruskal's rule stops so early that runs into one minimum differ by about its tolerance.
    alike = max(1e-5, method.rules.tolerance / 10)
    return search(attempt, starts=starts, jobs=jobs, least=least, most=most, tolerance=alike)


def _attempt(
    problem: Problem, method: Method, origin: Origin, number: int
) -> tuple[Descent, Start]:
    start, fix = standardised(origin.coordinates)[0], method.rules.fix
    if number:
        noise = random_stream(method.seed, number).normal(size=start.shape)
        start[fix:] = noise[fix:] / np.sqrt(method.dims)
    descent = OPTIMIZERS[method.optimizer](Stress(problem), start, method.rules)
    name = "random" if number else origin.name
    return descent, Start(name, descent.stress, descent.history[-1].iteration, descent.stop)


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
