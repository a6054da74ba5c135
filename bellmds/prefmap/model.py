"""PREFMAP's phases (Carroll, III.B), as a plan for the engine."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.errors import InputError, announce
from bellmds.preferences.scores import Screening, score_table
from bellmds.prefmap.doubts import consensus_doubts
from bellmds.prefmap.engine import ITERATIONS, TOLERANCE, Request, Settings, analyse
from bellmds.prefmap.result import PrefmapResult
from bellmds.prefmap.space import MODELS, given_space, internal_space
from bellmds.tables.direction import LARGE

REGRESSIONS = ("interval", "monotone")
TIES = ("primary", "secondary")
AVERAGES = ("once", "each-phase")
PHASE_STARTS = ("previous", "data")


def fit(
    data: Any,
    *,
    configuration: Any = None,
    dims: int | None = None,
    first_phase: int = 1,
    last_phase: int = 4,
    regression: str = "interval",
    ties: str = "primary",
    preferred: str = LARGE,
    standardise: bool = True,
    canonical_rotation: bool = False,
    canonical_weights: bool = False,
    axis_weights: Sequence[float] | None = None,
    average: str = "once",
    phase_start: str = "data",
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    labels: Sequence[str] | None = None,
    subjects: Sequence[str] | None = None,
    permutations: int = 0,
    seed: int = 0,
    jobs: int = 1,
) -> PrefmapResult:
    """Find each subject's ideal point or vector in a stimulus space.

    Phases 1 to 4 fit the models G (own axes and weights), W (own weights), U (an ideal point)
    and V (a vector). The result's `analyses` has them under those letters.

    Parameters
    ----------
    data : scores or ranks, (subjects, stimuli). NaN is missing.
    configuration : (stimuli, dims), or any result. If None it is derived from `data`.
    dims : how many of its first axes to use. By default all, or 2 of a derived one.
    regression, ties : "interval" or "monotone", the latter with "primary" or "secondary" ties.
    preferred : whether "large" or "small" values are preferred. Ranks with 1 best are "small".
    standardise : centre each subject's scores and scale them to a sum of squares of 1.
    canonical_rotation : W and U use the axes of the average subject's model G.
    canonical_weights : U weights the axes as the average subject's model W does.
    axis_weights : (dims,), your own weights for U in place of the canonical ones.
    average : of the scores "once", or for "each-phase" of its monotone values.
    phase_start : a monotone phase starts from the "data", or the "previous" phase's values.
    iterations, tolerance : a subject stops when its monotone values, scaled to length 1,
        change by a sum of squares below `tolerance`.
    labels, subjects : names of the columns and the rows, for an array.

    Examples
    --------
    >>> stimuli = np.array([[0, 0], [1, 0], [0, 1], [2, 1], [1, 3], [3, 3], [4, 0]])
    >>> distaste = ((stimuli - [1, 2]) ** 2).sum(axis=1)
    >>> result = fit([distaste], configuration=stimuli, preferred="small")
    >>> result.analyses["U"].ideal_points.round(6).tolist(), result.analyses["U"].kinds
    ([[1.0, 2.0]], ('ideal',))
    """
    first = checks.integer("first_phase", first_phase, 1, 4)
    models = MODELS[first - 1 : checks.integer("last_phase", last_phase, first, 4)]
    monotone = checks.choice("regression", regression, REGRESSIONS) == "monotone"
    letter = checks.choice("ties", ties, TIES)[0].upper() if monotone else "M"
    if checks.choice("ties", ties, TIES) != "primary" and not monotone:
        raise InputError("ties applies to the monotone regression, and the regression is interval")
    if axis_weights is not None and (canonical_weights or "U" not in models):
        raise InputError("axis_weights needs phase 3, and takes the place of canonical_weights")
    dims = None if dims is None else checks.integer("dims", dims, 1, checks.MOST_DIMS)
    settings = Settings(
        preferred=preferred,
        standardise=standardise,
        canonical_rotation=canonical_rotation,
        canonical_weights=canonical_weights,
        iterations=iterations,
        tolerance=tolerance,
        permutations=permutations,
        seed=seed,
        jobs=jobs,
        canonical_regression=letter,
        chained=checks.choice("phase_start", phase_start, PHASE_STARTS) == "previous",
        average_each=checks.choice("average", average, AVERAGES) == "each-phase",
    )
    screening = Screening(score_table(data, labels, subjects))
    screening.set_aside_constant()
    if configuration is None:
        space = internal_space(screening.remaining(), dims or 2, standardise, axis_weights)
    else:
        space = given_space(screening.table, configuration, dims, axis_weights)
    everyone = np.ones_like(screening.kept)
    plan = {model: Request(model, letter, everyone) for model in models}
    fields, doubts = analyse(screening, space, plan, settings)
    if space.internal:
        doubts += consensus_doubts(fields["analyses"][models[0]], fields["average"].get(models[0]))
    return PrefmapResult(**fields, warnings=announce(doubts))
