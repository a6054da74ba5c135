"""PREFMAP's phases (Carroll, III.B), as a plan for the engine."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError
from bellmds.methods.preference.consumers import Market, score_table
from bellmds.methods.preference.prefmap import engine, space
from bellmds.methods.preference.prefmap.result import PrefmapResult
from bellmds.results.fitting import fitting, options_for
from bellmds.tables.direction import LARGE


@fitting(main="configuration preferred clusters properties subject_properties dims regression")
def fit(
    data: Any,
    *,
    configuration: Any = None,
    dims: int | None = None,
    first_phase: int | None = None,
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
    iterations: int = engine.ITERATIONS,
    tolerance: float = engine.TOLERANCE,
    labels: Sequence[str] | None = None,
    subjects: Sequence[str] | None = None,
    clusters: Any = None,
    subject_properties: Any = None,
    subject_groups: str | None = None,
    permutations: int | None = None,
    seed: int = 0,
    jobs: int = 1,
) -> PrefmapResult:
    """Find where on a map of the products each consumer's taste lies, and what to make for them.

    Parameters
    ----------
    data : scores
        Scores or ranks, with a row for each consumer and a column for each product.
    configuration : points
        The map of the products, which stays fixed. Without it, one is derived from the preferences.
    dims : int
        The number of dimensions. It picks among the solutions in the file of `configuration`, or
        takes the first axes of one. By default all its axes are used, and a derived map has 2.
    first_phase : int
        The first model to fit. Phase 1 is G (own axes and weights), 2 is W (own weights), 3 is U
        (an ideal point) and 4 is V (a vector). By default it is the richest that the number of
        scores allows.
    last_phase : int
        The last model to fit.
    regression : {"interval", "monotone"}
        Use the values of each consumer's scores, or only their order.
    standardise : bool
        Centre each consumer's scores and scale them to a sum of squares of 1. This sets the units
        of the weights, and each consumer's share in the average.
    canonical_rotation : bool
        Models W and U use the axes of the average consumer's model G.
    canonical_weights : bool
        Model U weights and signs the axes as the average consumer's model W does.
    axis_weights : list of float
        Your own weights of the axes for model U.
    average : {"once", "each-phase"}
        The average consumer is the mean of the scores, or of each phase's monotone values.
    phase_start : {"previous", "data"}
        A monotone phase starts from the previous phase's values, or from the scores.
    iterations : int
        The most iterations of a monotone fit.
    tolerance : float
        A consumer is done when the squared changes of its monotone values sum to less than this.
    clusters : str
        Divide the consumers into this many segments of like taste, and find the best spot for each.
        From a range such as 2-6 the best number is chosen, which may be none.
    permutations : int
        Test each consumer's fit under each model against this many shufflings of the scores. By
        default there are 199 where the F tests do not hold, and fewer for large tables.

    Examples
    --------
    >>> stimuli = np.array([[0, 0], [1, 0], [0, 1], [2, 1], [1, 3], [3, 3], [4, 0]])
    >>> distaste = ((stimuli - [1, 2]) ** 2).sum(axis=1)
    >>> result = fit([distaste], configuration=stimuli, preferred="small")
    >>> result.analyses["U"].ideal_points.round(6).tolist(), result.analyses["U"].kinds
    ([[1.0, 2.0]], ('ideal',))
    """
    first = checks.integer("first_phase", 1 if first_phase is None else first_phase, 1, 4)
    models = space.MODELS[first - 1 : checks.integer("last_phase", last_phase, first, 4)]
    how = ties if regression == "monotone" else "metric"
    if how == "metric" and ties != "primary":
        raise InputError("ties applies to the monotone regression: add --regression monotone")
    if axis_weights is not None and (canonical_weights or "U" not in models):
        raise InputError("axis_weights needs phase 3, and takes the place of canonical_weights")
    settings = engine.Settings(
        **options_for(engine.Settings, locals()),
        canonical_regression=how,
        chained=phase_start == "previous",
        average_each=average == "each-phase",
    )
    market = Market(score_table(data, labels, subjects), locals())
    if configuration is None:
        used = space.internal_space(market.remaining(), dims or 2, standardise, axis_weights)
    else:
        used = space.given_space(market, configuration, dims, axis_weights)
    if first_phase is None:
        bearable = space.bearable_models(market.table.values, used.dims)
        models = "".join(one for one in models if one in bearable) or models[-1]
    plan = {model: engine.Request(model, how, np.ones_like(market.kept)) for model in models}
    return PrefmapResult(**engine.analyse(market, used, plan, settings))
