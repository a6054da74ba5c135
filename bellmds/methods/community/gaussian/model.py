"""Gaussian ordination: `fit`."""

from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Search, search
from bellmds.methods.community.gaussian.observations import FAMILIES, Observations
from bellmds.methods.community.gaussian.problem import Problem
from bellmds.methods.community.gaussian.result import GaussianResult, Step
from bellmds.methods.shared.joint import community_fields
from bellmds.numerics.gaussian.fitting import Solution
from bellmds.numerics.gaussian.likelihood import deviance_table
from bellmds.numerics.gaussian.objective import sample_terms
from bellmds.numerics.gaussian.standard_form import in_given_units, standard_form
from bellmds.numerics.linear import project_out
from bellmds.numerics.procrustes import same_span
from bellmds.results.fitting import fitting
from bellmds.results.properties.request import require_described
from bellmds.tables.labels import Labels, Names

_SAME_DEVIANCE = 1e-6  # as a share of the null deviance


@fitting(
    usage="spiders28_species.csv --plot curves.png",
    main="dims kind tolerances configuration env terms place",
)
def fit(
    data: Any,
    *,
    dims: int | None = None,
    kind: str | None = None,
    tolerances: str = "equal",
    configuration: Any = None,
    env: Any = None,
    terms: Names | None = None,
    condition: Names = (),
    categorical: Names = (),
    shrinkage: float | None = None,
    guard: float = 5.0,
    start: Any = None,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    iterations: int = 10_000,
    tolerance: float = 1e-13,
    place: Any = None,
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
) -> GaussianResult:
    """Fit bell-shaped response curves, link(μ) = a - |x - u|² / 2t², by maximum likelihood.

    Parameters
    ----------
    data : abundances
        Samples by species, with no negative value. A sparse matrix stays sparse.
    dims : int
        The number of dimensions, from 1 to 4. By default it is 1, or that of `configuration` or
        `start` if it has one or two.
    kind : {"counts", "presence", "compositions", "nominal"}
        What the values are: counts (a Poisson model), presences and absences (Bernoulli), or shares
        of each sample's total or answers in categories (both multinomial). By default, a table of 0
        and 1 is presence, and any other is counts.
    tolerances : {"equal", "free", "unit"}
        The widths of the species' curves. They share one width (equal), have one each (free, only
        in one dimension and without covariables), or all have a width of 1 in the units of
        `configuration` (unit).
    configuration : points
        Fixed scores of the samples, such as a measured gradient. Only the curves are fitted.
    env : variables
        Variables of which the axes must be linear combinations, matched by label.
    shrinkage : float
        How strongly the scores are drawn towards those of DCA, which keeps a sparse table from
        being overfitted. 0 is pure maximum likelihood. By default it is 40 in one dimension and 10
        in more, if the data are presences or mostly zeros, and else 0.
    guard : float
        Some estimates would run off to infinity, such as the optimum of a species found only at one
        end of the gradient. They are held within about this many tolerances (curve widths), from 2
        to 20.
    start : points
        Scores of the samples to start from, in place of those of DCA or CCA. Their unit must be the
        tolerance, which is the width of a species' curve.
    starts : int
        How many starts to make. By default from 3 to 20, until the best has been found twice.
    tolerance : float
        Stop when three steps in a row each improve the fit by less than this share of the null
        deviance, which is the misfit of a model without axes.

    Examples
    --------
    >>> gradient, optima = np.linspace(-2, 2, 9), np.array([-2.0, -1.0, 0.5, 2.5])
    >>> result = fit(20 * np.exp(-((gradient[:, None] - optima) ** 2) / 2))
    >>> round(result.deviance, 6), result.maxima.round(3)
    (0.0, array([20., 20., 20., 20.]))
    >>> np.abs(np.diff(result.column_coordinates[:, 0])).round(3)
    array([1. , 1.5, 2. ])
    """
    options = locals()
    _check_model(kind or "counts", tolerances, configuration, env, start, starts)
    if dims is not None:
        checks.integer("dims", dims, 1, 4)
    checks.number("guard", guard, 2, 20)
    checks.integer("iterations", iterations, 1, checks.MOST_ITERATIONS)
    checks.number("tolerance", tolerance, 0, 1)
    checks.integer("seed", seed)
    observations = Observations(options)
    require_described(observations.community.rows, observations.community.columns)
    problem = Problem(observations, options)
    if problem.given is not None or not problem.dims or (problem.shrinkage and not starts):
        starts = 1
    found = search(
        partial(problem.attempt, iterations, tolerance, seed),
        starts=starts,
        same=lambda one, other: same_span(one.scores, other.scores),
        jobs=jobs,
        least=3,
        most=20,
        tolerance=_SAME_DEVIANCE * problem.unit * max(problem.data.null_deviance(), 1.0),
    )
    result = _result(observations, problem, found)
    doubts = [*observations.doubts, *problem.doubts, *_fit_doubts(result), *found.doubts()]
    return replace(result, warnings=announce(doubts))._with_placed(place)


def _check_model(
    kind: str, tolerances: str, configuration: Any, env: Any, start: Any, starts: int | None
) -> None:
    multinomial = FAMILIES[checks.choice("kind", kind, FAMILIES)] == "multinomial"
    checks.choice("tolerances", tolerances, ("equal", "free", "unit"))
    if multinomial and tolerances != "equal":
        raise InputError(
            f"with --kind {kind}, all species have equal tolerances. Leave out --tolerances."
        )
    if multinomial and configuration is not None:
        raise InputError(
            f"with --kind {kind}, fixed scores of the samples do not determine the species' optima "
            "or tolerances. Give the scores as --env instead of --configuration."
        )
    if configuration is None and tolerances == "unit":
        raise InputError("--tolerances unit needs --configuration. Without it, use equal.")
    if configuration is not None and (
        env is not None or start is not None or starts not in (None, 1)
    ):
        raise InputError(
            "--configuration fixes the scores, so --env, --start and --starts do not apply"
        )


def _result(
    observations: Observations, problem: Problem, found: Search[Solution]
) -> GaussianResult:
    community, design, best = observations.community, observations.design, found.best
    unit, data, (parameters, residual_df) = problem.unit, problem.data, problem.counts()
    if problem.given is None:
        form = standard_form(data, best.scores, best.curves, problem.objective.covariables)
    else:
        form = in_given_units(problem.given, best.scores, best.curves)
    coordinates = form.apply(best.scores) if problem.given is None else problem.given.copy()
    removed, wanted = observations.coded
    table, unimodal = np.zeros((0, 4)), np.zeros(0, dtype=bool)
    if data.family != "multinomial":
        table, unimodal = deviance_table(data, coordinates, removed)
    # The axes' weighted regression on the variables, and their partial correlations.
    roots = np.sqrt(data.sample_totals / data.sample_totals.sum())[:, None]
    removed, wanted, axes = roots * removed, roots * wanted, roots * coordinates
    coefficients = np.linalg.lstsq(np.hstack([removed, wanted]), axes)[0]
    residuals = [project_out(np.linalg.qr(removed)[0], part) for part in (wanted, axes)]
    wanted, axes = (part / np.maximum(np.hypot.reduce(part), 1e-300) for part in residuals)
    deviances = data.deviances(sample_terms(best.scores), best.curves.coefficients())
    return GaussianResult(
        **community_fields(community, problem.dims),
        coordinates=coordinates,
        kind=observations.kind,
        model=problem.model,
        deviance=best.deviances[-1],
        null_deviance=unit * data.null_deviance(),
        parameters=parameters,
        residual_df=residual_df,
        column_coordinates=form.curves.optima,
        tolerances=form.curves.tolerances,
        maxima=observations.heights(form.curves.maxima),
        column_deviances=unit * deviances,
        deviance_table=unit * table,
        unimodal=unimodal,
        shrinkage=problem.shrinkage,
        guard=problem.objective.guard,
        held_rows=tuple(compress(community.rows, best.held_samples)),
        held_columns=tuple(compress(community.columns, best.held_species)),
        variables=design.terms.names if design else (),
        covariables=design.condition.names if design else (),
        dropped_variables=tuple(design.dropped) if design else (),
        coefficients=coefficients[removed.shape[1] :],
        covariable_coefficients=coefficients[: removed.shape[1]],
        intraset_correlations=wanted.T @ axes,
        converged=best.converged,
        stop=MINIMUM if best.converged else ITERATION_LIMIT,
        iterations=len(best.deviances) - 1,
        history=tuple(Step(*step) for step in enumerate(best.deviances)),
        starts=found.starts,
        repeats=found.repeats,
        _observations=observations,
        _solution=best,
        _form=form,
    )


def _fit_doubts(result: GaussianResult) -> list[str]:
    doubts = []
    for held, noun in ((result.held_columns, "species"), (result.held_rows, "samples")):
        if held:
            doubts.append(
                f"The estimates for these {noun} were running off to extreme or infinite values, "
                f"and were held back: {name_some(held)}. Where they stopped depends on --guard, "
                "not only on the data."
            )
    if result.residual_df <= 0 and result.dims:
        doubts.append(
            f"The model has {counted(result.parameters, 'parameter')} for "
            f"{counted(result.parameters + result.residual_df, 'value')}, "
            "so a good fit means nothing."
        )
    if not result.converged:
        doubts.append(
            "The deviance, which measures the misfit, was still falling at the iteration limit of "
            f"{result.iterations}. Raise the limit with --iterations."
        )
    return doubts
