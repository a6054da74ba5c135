"""MAXSCAL: the most likely map, and its result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, announce
from bellmds.core.parallel import random_stream
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Search, Start, iteration_doubt, search
from bellmds.methods.proximity.maxscal.regions import precision, squared_radius
from bellmds.methods.proximity.maxscal.trials import Shown, rankings_of, read_trials
from bellmds.methods.shared.squares import map_of
from bellmds.numerics.blas import one_blas_thread
from bellmds.numerics.continuity import normalised
from bellmds.numerics.linear import principal_axes
from bellmds.numerics.procrustes import same_shape
from bellmds.numerics.rankings import Rankings, Run, maximise
from bellmds.results.base import Result
from bellmds.results.declared import number, points, result
from bellmds.results.fitting import fitting
from bellmds.results.properties.request import require_described
from bellmds.tables.direction import Assumed
from bellmds.tables.table import Table


@result(
    "maxscal",
    "maximum likelihood scaling of directional rankings",
    fit="aic",
    freedom="rigid",
    sought="log_likelihood",
    exempt="standard_errors covariances squared_radius c_standard_error",
)
class MaxscalResult(Result):
    """A map on its principal axes, whose sum of squares is the number of stimuli, unless fixed."""

    coordinates: OnAxes = points("stimulus coordinates")

    log_likelihood: float
    null_log_likelihood: float = number("log likelihood of guessing")  # of picking at random
    aic: float  # -2 log L + 2 parameters; the smallest marks the best model
    parameters: int
    c: float = number(in_units=True)  # how sharply the judges discriminate
    c_standard_error: float = number("standard error of c", in_units=True)
    standard_errors: OnAxes = points("standard errors")  # NaN where there are none
    covariances: Array  # (stimuli, dims, dims), with the map's position, turn and size held
    squared_radius: float | None = None  # of the 95% regions x'C⁻¹x, if there are any
    trials: int
    picks: int  # those at which there was a choice
    # the share of them that the map would make too
    satisfied: float = number("share of picks satisfied")
    judgements: str
    picked: str
    error: str
    fixed: bool  # whether the map was given
    converged: bool
    starts: tuple[Start, ...]  # the loss is -log L
    repeats: int

    @property
    def direction(self) -> str:
        return f"The pairs picked or ranked first were taken as the most {self.picked}."


SIMILAR = Assumed("similar")

_ROUGH_STEPS = 60  # iterations in one dimension more, where points can pass one another
_PICKS_PER_PARAMETER = 15  # with fewer, no region covers as it should
_SAME_LIKELIHOOD = 1e-3
_NEARLY_AS_LIKELY = 3.0  # in log L: half the chi-square that bounds a region


@fitting(usage="simulated_triads.csv --judgements triads --dims 3-1")
def fit(
    data: Any,
    *,
    dims: int | None = None,
    judgements: str = "pairs",
    picked: str = SIMILAR,
    error: str = "additive",
    configuration: Any = None,
    starts: int | None = None,
    iterations: int = 2000,
    seed: int = 0,
    jobs: int = 1,
) -> MaxscalResult:
    """The most likely Euclidean map, given the order in which judges picked pairs of stimuli.

    Parameters
    ----------
    data : records or matrices
        The judgements, in the form that `judgements` names.
    dims : int
        The number of dimensions: by default 2, or that of `configuration`.
    judgements : {"pairs", "triads", "triplets", "tetrads", "rows"}
        What a row of the input holds. With pairs, it holds a trial, two stimuli and their rank in
        that trial, which is blank if they were never picked. With triads, it holds three stimuli,
        of which the first two were picked. With triplets, it holds a standard, the stimulus picked
        for it, and the other stimulus. With tetrads, it holds the pair picked and then the other
        pair, but a 1 in a fifth column means that the second pair was picked. With rows, each judge
        has a square matrix, and a row ranks all the stimuli against one standard.
    picked : {"similar", "different"}
        Whether the pair picked first, or with the smallest rank, is the most similar or the most
        different.
    error : {"additive", "multiplicative"}
        Whether a judge's error is added to a distance or multiplies it.
    configuration : points
        Keep this map fixed, to see how well it accounts for the judgements. Only c is fitted, which
        says how sharply the judges discriminate.
    starts : int
        How many starts to make. By default from 6 to 30, until the best has been found twice.

    Examples
    --------
    >>> rows = ["abc"] * 6 + ["bca"] * 3 + ["acb"]
    >>> result = fit([list(row) for row in rows], judgements="triads", dims=1)
    >>> result.coordinates[:, 0].argsort().tolist(), result.picks
    ([0, 1, 2], 10)
    """
    checks.integer("iterations", iterations, 1, checks.MOST_ITERATIONS)
    shown = read_trials(data, judgements, picked)
    require_described(shown.labels)
    picked = shown.picked or picked
    rankings, doubts = rankings_of(shown, picked, error)
    fixed = None if configuration is None else _fixed_map(configuration, shown, dims)
    dims = fixed.shape[1] if fixed is not None else 2 if dims is None else dims
    _check_size(rankings, checks.integer("dims", dims, 1, checks.MOST_DIMS), shown.name, fixed)
    found = search(
        partial(_attempt, rankings, dims, fixed, iterations, seed),
        same=lambda one, other: same_shape(one.points, other.points),
        starts=starts if fixed is None else 1,
        jobs=jobs,
        least=6,
        most=30,
        tolerance=_SAME_LIKELIHOOD,
    )
    best = found.best
    points = best.points @ principal_axes(best.points) if fixed is None else fixed
    parameters = points.size - dims * (dims + 1) // 2 if fixed is None else 1
    guessing = rankings.of_utilities(np.zeros(len(rankings.first)))[0]
    if isinstance(picked, Assumed) and best.log_likelihood < guessing + _SAME_LIKELIHOOD:
        raise InputError(
            "no map fits better than guessing. If the most different pair was picked, use --picked "
            "different; if not, --picked similar."
        )
    satisfied = rankings.satisfied(points)
    diverges = satisfied == 1 and all(block.picks.max() <= 1 for block in rankings.blocks)
    covariances, c_variance = precision(rankings, points, best.c, fixed is not None)
    if diverges or shown.is_repeated:
        covariances, c_variance = np.full_like(covariances, np.nan), np.nan
    errors = np.sqrt(np.diagonal(covariances, 0, 1, 2))
    doubts += [_DIVERGES] if diverges else _search_doubts(found, iterations, guessing)
    radius = None
    if fixed is None and not (diverges or shown.is_repeated):
        if np.isfinite(errors).all() and rankings.picks >= _PICKS_PER_PARAMETER * parameters:
            radius = squared_radius(rankings, points, best.c, seed)
        if radius is None:
            doubts.append(_NOT_FIXED if np.isnan(errors).any() else _NO_REGIONS)
        doubts += _rival_doubts(found.starts)
    return MaxscalResult(
        labels=shown.labels,
        coordinates=points,
        log_likelihood=best.log_likelihood,
        null_log_likelihood=guessing,
        aic=2 * (parameters - best.log_likelihood),
        parameters=parameters,
        c=best.c,
        c_standard_error=best.c * float(np.sqrt(c_variance)),
        standard_errors=errors,
        covariances=covariances,
        squared_radius=radius,
        trials=sum(block.pairs.shape[1] for block in rankings.blocks),
        picks=rankings.picks,
        satisfied=satisfied,
        judgements=judgements,
        picked=picked,
        error=error,
        fixed=fixed is not None,
        converged=best.converged,
        starts=found.starts,
        repeats=found.repeats,
        warnings=announce(doubts),
    )


def _fixed_map(configuration: Any, shown: Shown, dims: int | None) -> Array:
    stimuli = Table(np.empty((len(shown.labels), 0)), shown.labels, (), shown.name)
    points = map_of(stimuli, configuration, "configuration", dims)
    if not np.ptp(points.values, axis=0).any():
        raise InputError(f"{points.name}: all of its points coincide")
    return points.values


def _check_size(rankings: Rankings, dims: int, name: str, fixed: Array | None) -> None:
    if rankings.count <= dims and fixed is None:
        raise InputError(
            f"{name} has {rankings.count} stimuli, and a map in {dims} dimensions needs at least "
            f"{dims + 1}"
        )
    cells = max(len(block.pairs) * block.pairs.size for block in rankings.blocks)
    size = 64 * cells + 64 * (rankings.count * dims) ** 2
    checks.require_memory(size, f"the standard errors of {name}")


def _attempt(
    rankings: Rankings, dims: int, fixed: Array | None, iterations: int, seed: int, number: int
) -> tuple[Run, Start]:
    """Every other start is first fitted in one dimension more. The loss is -log L."""
    with one_blas_thread():
        if fixed is not None:
            run, origin = maximise(rankings, fixed, iterations, fixed=True), "given"
        else:
            origin, extra = "classical" if number < 2 else "random", number % 2
            start = random_stream(seed, number).normal(size=(rankings.count, dims + extra))
            if origin == "classical":  # whose points may coincide, or lack an axis
                start = normalised(rankings.classical_start(dims + extra)) + 0.01 * start
            if extra or rankings.logarithmic:  # log d is too steep where a rough map has d near 0
                start = maximise(replace(rankings, logarithmic=False), start, _ROUGH_STEPS).points
                start = start @ principal_axes(start)[:, :dims]
            run = maximise(rankings, start, iterations)
    stop = MINIMUM if run.converged else ITERATION_LIMIT
    return run, Start(origin, -run.log_likelihood, run.iterations, stop)


_NOT_FIXED = (
    "The judgements do not fix the map: some points could move, or the judges could be taken as "
    "more consistent, and the fit would be as good. So there are no standard errors. Use fewer "
    "dimensions or more judgements."
)
_NO_REGIONS = (
    "The judgements are too few for confidence regions, and the standard errors are only lower "
    f"bounds. Regions need at least {_PICKS_PER_PARAMETER} picks for each parameter, so use fewer "
    "dimensions or more judgements."
)
_DIVERGES = (
    "The map satisfies every ranking, so c, which says how sharply the judges discriminate, grows "
    "without limit. Other maps fit as well, and there are no standard errors. Use fewer dimensions "
    "or more judgements."
)


def _search_doubts(found: Search[Run], iterations: int, guessing: float) -> list[str]:
    doubts = found.doubts() + ([] if found.best.converged else [iteration_doubt(iterations)])
    if found.best.log_likelihood < guessing + _SAME_LIKELIHOOD:
        doubts.append(
            "The map fits no better than guessing. Check that --picked says rightly whether the "
            "most similar or the most different pair was picked."
        )
    return doubts


def _rival_doubts(starts: Sequence[Start]) -> list[str]:
    least = min(start.loss for start in starts)
    gaps = [start.loss - least for start in starts if start.stop == MINIMUM]
    near = [gap for gap in gaps if _SAME_LIKELIHOOD < gap < _NEARLY_AS_LIKELY]
    return [
        f"Another start ended at a different map whose log likelihood is only {gap:.2g} lower. "
        "The standard errors and regions do not allow for it, and may be too small."
        for gap in sorted(near)[:1]
    ]
