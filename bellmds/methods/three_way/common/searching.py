"""Running a three-way model from several starts, and the doubts that any such run may raise."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any, Protocol

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Search, Start, search
from bellmds.methods.three_way.common.job import Settings
from bellmds.numerics.three_way.alternating import Iteration, Model, Rules, Watcher, alternate
from bellmds.numerics.three_way.dimensions import (
    congruences,
    proportional_columns,
    same_dimensions,
    shares_of,
)

DEGENERATE = -0.85  # the cosine between two terms below which they are taken to cancel
_SAME_LOSS = 1e-5
_LARGE = 1_000_000  # cells, from which the default search is thrifty
FAR_BEHIND = 1e-3
ROUGH = 1e-5  # the tolerance of the fits that only serve to estimate the VAF
ABANDONED = "abandoned"
JOINED = "joined the first"  # it came to the rational start, from where the rest is known
_NO_WEIGHT = 1e-9  # as a share of the largest dimension's


class Problem(Protocol):
    """Data that are ready to be fitted. A start is a list of matrices, (levels, dims)."""

    settings: Settings

    def start(self, origin: str, dims: int, random: np.random.Generator) -> list[Array]: ...

    def model(self, start: Sequence[Array]) -> Model: ...


@dataclass(frozen=True, eq=False)
class Run:
    """The end of one start. Matrices are (levels, dims), the weights first."""

    matrices: list[Array]
    raw_matrices: list[Array]  # before they were normalised and equated
    loss: float
    history: tuple[Iteration, ...]
    stop: str


Trial = Callable[[Sequence[Array]], Run]  # a cheap run from a start, on the data in reduced form


def run_from(
    model: Model, settings: Settings, watch: Watcher | None = None, rival: float = math.inf
) -> Run:
    rules = Rules(
        settings.iterations, settings.tolerance, settings.relaxation, settings.successive, rival
    )
    history, converged = alternate(model, rules, watch)
    raw = [factor.T.copy() for factor in model.factors]
    loss = model.finish(settings.equate)
    matrices = [factor.T for factor in model.factors]
    unfinished = ABANDONED if history[-1].iteration < settings.iterations else ITERATION_LIMIT
    return Run(matrices, raw, loss, tuple(history), MINIMUM if converged else unfinished)


def is_thrifty(cells: int, settings: Settings) -> bool:
    return cells >= _LARGE and settings.starts is None and not settings.successive


def best_run(
    problem: Problem,
    dims: int,
    previous: Sequence[Array] | None,
    watch: Watcher | None,
    trial: Trial | None = None,
) -> Search[Run]:
    """Search from `previous`, a solution in more dimensions, then as the settings say.

    The first start runs in this process, so that `watch` can follow it. In a large search, a
    random start first has its `trial`, and goes on from there unless that is abandoned or has
    joined the first start.
    """
    settings = problem.settings
    origins = [settings.origin] if previous is None else ["previous", "rational"]
    first = _attempt(problem, dims, origins, previous, 0, watch)
    thrifty = is_thrifty(math.prod(len(matrix) for matrix in first[0].matrices), settings)
    rival = first[0].loss + FAR_BEHIND if thrifty else math.inf
    later = partial(
        _attempt, problem, dims, origins, None, rival=rival, trial=trial if thrifty else None
    )
    return search(
        partial(_later_attempt, later, first),
        same=lambda one, other: same_dimensions(one.matrices, other.matrices),
        least=2 if thrifty else 5,
        starts=settings.starts,
        jobs=settings.jobs,
        tolerance=max(_SAME_LOSS, settings.tolerance),
    )


def _attempt(
    problem: Problem,
    dims: int,
    origins: Sequence[str],
    previous: Sequence[Array] | None,
    number: int,
    watch: Watcher | None = None,
    rival: float = math.inf,
    trial: Trial | None = None,
) -> tuple[Run, Start]:
    origin = origins[number] if number < len(origins) else "random"
    if previous is None:
        previous = problem.start(origin, dims, random_stream(problem.settings.seed, number))
    spent = 0
    if trial and origin == "random":
        run = trial(previous)
        previous, spent = run.matrices[1:], run.history[-1].iteration
        if run.stop in (ABANDONED, JOINED):
            return run, Start(origin, run.loss, spent, run.stop)
    run = run_from(
        problem.model([matrix[:, :dims] for matrix in previous]), problem.settings, watch, rival
    )
    return run, Start(origin, run.loss, spent + run.history[-1].iteration, run.stop)


def _later_attempt(
    attempt: partial[tuple[Run, Start]], first: tuple[Run, Start], number: int
) -> tuple[Run, Start]:
    run, record = attempt(number) if number else first
    if run.stop == JOINED:
        return first[0], replace(record, loss=first[0].loss)
    return run, record


def search_fields(
    found: Search[Run], weights: Array, estimate: float | None = None
) -> dict[str, Any]:
    """The fields that tell of the fit and its search. With gaps, the VAF has an `estimate`."""
    run = found.best
    vaf = 1 - run.loss if estimate is None else min(estimate, 1 - run.loss)
    return {
        "vaf": vaf,
        "known_vaf": None if estimate is None else 1 - run.loss,
        "vaf_by_dimension": shares_of(vaf, weights),
        "converged": run.stop != ITERATION_LIMIT,
        "stop": run.stop,
        "iterations": run.history[-1].iteration,
        "history": run.history,
        "starts": found.starts,
        "repeats": found.repeats,
    }


def run_doubts(run: Run, matrices: Sequence[Array], settings: Settings) -> list[str]:
    """What is suspect in `run`, whose `matrices` are given in their final order."""
    doubts = []
    if run.stop == ITERATION_LIMIT:
        doubts.append(
            f"The limit of {counted(settings.iterations, 'iteration')} was reached before "
            "convergence, so the axes may not be in their final orientation. Raise the limit with "
            "--iterations, or on a deck's parameter card."
        )
    sizes = np.linalg.norm(matrices[0], axis=0)
    idle = sizes <= _NO_WEIGHT * sizes.max()
    if idle.any():
        doubts.append(
            f"No source gives weight to dimension {name_some(np.flatnonzero(idle) + 1)}, so its "
            "coordinates mean nothing. Use fewer dimensions."
        )
    cosines = congruences(*matrices)
    for s, t in combinations(np.flatnonzero(~idle), 2):
        if cosines[s, t] < DEGENERATE:
            doubts.append(
                f"Dimensions {s + 1} and {t + 1} are degenerate: they grow large and nearly cancel "
                f"each other (cosine {cosines[s, t]:.2f}), so neither can be interpreted. Try "
                f"another number of dimensions{', or --nonnegative' * (not settings.nonnegative)}. "
                "For a table of raw values, centring it may also help."
            )
    if run.loss - run.history[-1].loss > max(1e-4, 10 * settings.tolerance):
        doubts.append(
            "The rows and the columns of the data are given separate coordinates, which are set "
            "equal at the end. They still differed, so this lowered the variance accounted for "
            f"from {1 - run.history[-1].loss:.4f} to {1 - run.loss:.4f}. Try more iterations, more "
            "starts or fewer dimensions."
        )
    return doubts


def rotation_doubts(matrices: Sequence[Array]) -> list[str]:
    """Two dimensions that are proportional in one way can be mixed freely in the others."""
    pairs = {(s + 1, t + 1) for matrix in matrices for s, t in proportional_columns(matrix)}
    if not pairs:
        return []
    named = name_some(f"{s} and {t}" for s, t in sorted(pairs))
    return [
        f"The data do not determine the orientation of dimensions {named}, so rotated axes would "
        "fit as well. The cause is that their weights, or their coordinates in some way of the "
        "data, are in the same proportion throughout."
    ]
