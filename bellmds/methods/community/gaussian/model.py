"""Gaussian ordination: `fit`."""

from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.search import ITERATION_LIMIT, Search, search
from bellmds.methods.community.gaussian import problem as problems
from bellmds.methods.community.gaussian.observations import FAMILIES, Observations, coded_table
from bellmds.methods.community.gaussian.problem import Attempts, Problem
from bellmds.methods.community.gaussian.result import GaussianResult, Step
from bellmds.methods.shared.design import Design, match_design
from bellmds.methods.shared.joint import rank_doubts
from bellmds.numerics.gaussian.fitting import Solution
from bellmds.numerics.gaussian.objective import Objective, sample_terms
from bellmds.numerics.gaussian.regression import deviance_table
from bellmds.numerics.gaussian.standard_form import in_given_units, standard_form
from bellmds.numerics.linear import project_out
from bellmds.numerics.procrustes import same_span
from bellmds.results.fitting import fitting
from bellmds.results.properties.request import require_described
from bellmds.tables.community import Community, as_community, stored
from bellmds.tables.labels import Labels, Names, as_names

KINDS = tuple(FAMILIES)
TOLERANCES = ("equal", "free", "unit")
_SAME_DEVIANCE = 1e-6  # as a share of the null deviance


@fitting(usage="spiders28_species.csv --plot curves.png")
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
    _check_model(kind or "counts", tolerances, configuration, env, start, starts)
    dims = None if dims is None else checks.integer("dims", dims, 1, problems.MOST_DIMS)
    guard = checks.number("guard", guard, 2, 20)
    iterations = checks.integer("iterations", iterations, 1, checks.MOST_ITERATIONS)
    tolerance, seed = checks.number("tolerance", tolerance, 0, 1), checks.integer("seed", seed)
    table, kind, owners, doubts = coded_table(data, kind, labels, column_labels)
    community, design = _with_design(
        as_community(table, drop_empty=drop_empty), env, terms, condition, categorical, drop_empty
    )
    require_described(community.rows, community.columns)
    observations = Observations(community, kind, owners)
    likelihood = observations.likelihood()
    problem, lacking = _problem(observations, design, dims, tolerances, configuration, start)
    free = tolerances == "free" and problem.dims > 0
    objective = Objective(likelihood, problem.layout, free, guard, problem.covariables.shape[1])
    shrinkage = _shrinkage(shrinkage, observations, problem)
    if shrinkage:
        objective = problems.anchored(problem, objective, shrinkage, iterations)
        starts = starts or 1
    found = search(
        Attempts(problem, objective, observations.unit, iterations, tolerance, seed),
        starts=1 if configuration is not None or not problem.dims else starts,
        same=lambda one, other: same_span(one.scores, other.scores),
        jobs=jobs,
        least=3,
        most=20,
        tolerance=_SAME_DEVIANCE * observations.unit * max(likelihood.null_deviance(), 1.0),
    )
    result = _result(observations, problem, objective, found, design)
    doubts += [*community.doubts, *(design.doubts if design else ()), *lacking]
    doubts += [*_fit_doubts(result), *found.doubts()]
    if place is not None:
        names, coordinates, unplaced = result._placed(place)
        result = replace(result, placed_labels=names, placed_coordinates=coordinates)
        doubts += unplaced
    return replace(result, shrinkage=shrinkage, warnings=announce(doubts))


def _shrinkage(asked: float | None, observations: Observations, problem: Problem) -> float:
    """The defaults are those with which planted gradients were recovered best."""
    is_possible = problem.starts[0][0] == "dca" and FAMILIES[observations.kind] != "multinomial"
    if asked is not None:
        if checks.number("shrinkage", asked, 0, 1e6) and not is_possible:
            raise InputError(
                "--shrinkage applies to counts or presences, without --env, --start or "
                "--configuration"
            )
        return float(asked)
    values = observations.community.values
    is_sparse = 2 * np.count_nonzero(stored(values)) < np.prod(values.shape)
    if not is_possible or not (is_sparse or observations.kind == "presence"):
        return 0.0
    return 40.0 if problem.dims == 1 else 10.0


def _check_model(
    kind: str, tolerances: str, configuration: Any, env: Any, start: Any, starts: int | None
) -> None:
    multinomial = FAMILIES[checks.choice("kind", kind, KINDS)] == "multinomial"
    checks.choice("tolerances", tolerances, TOLERANCES)
    if multinomial and tolerances != "equal":
        raise InputError(
            f"with --kind {kind}, all species have equal tolerances. Leave out --tolerances."
        )
    if multinomial and configuration is not None:
        raise InputError(
            f"with --kind {kind}, fixed scores of the samples do not determine the species' optima "
            "or tolerances. Give the scores as --env instead of --configuration."
        )
    if configuration is None:
        if tolerances == "unit":
            raise InputError(
                "--tolerances unit needs --configuration, in whose units the curves then have a "
                "width of 1. Without it, use --tolerances equal."
            )
    elif env is not None or start is not None or starts not in (None, 1):
        raise InputError(
            "--configuration fixes the scores, so --env, --start and --starts do not apply"
        )


def _with_design(
    community: Community,
    env: Any,
    terms: Names | None,
    condition: Names,
    categorical: Names,
    drop_empty: bool,
) -> tuple[Community, Design | None]:
    if env is None:
        if terms is not None or as_names(condition) + as_names(categorical):
            raise InputError(
                "--terms, --condition and --categorical name explanatory variables: give --env FILE"
            )
        return community, None
    return match_design(
        community,
        env,
        terms=terms,
        condition=condition,
        categorical=categorical,
        drop_empty=drop_empty,
    )


def _problem(
    observations: Observations,
    design: Design | None,
    dims: int | None,
    tolerances: str,
    configuration: Any,
    start: Any,
) -> tuple[Problem, list[str]]:
    """The problem, and a doubt if it has fewer axes than were asked for."""
    community, multinomial = observations.community, FAMILIES[observations.kind] == "multinomial"
    name, scores = ("start", start) if configuration is None else ("configuration", configuration)
    if scores is not None:
        scores = problems.matched_scores(scores, name, community, dims)
    dims = dims or (1 if scores is None else scores.shape[1])
    covariables = len(design.condition.names) if design else 0
    if tolerances == "free" and (dims > 1 or covariables):
        raise InputError(
            "--tolerances free needs one dimension (--dims 1), and no covariables (--condition)"
        )
    variables = covariables + (len(design.terms.names) if design else 0)
    axes, points = covariables + dims, sum(community.values.shape)
    size = 8.0 * points * (axes + 2) * (8 * axes + 60 + axes * variables)
    checks.require_memory(size + 48.0 * (axes * variables) ** 2, "Gaussian ordination")
    if configuration is not None:
        return problems.on_scores(observations.likelihood(), scores, tolerances), []
    if design and not design.term_names + design.condition_names:
        raise InputError(
            "--env is given, but neither --terms nor --condition names any of its variables"
        )
    if design and (design.term_names or covariables):
        problem = problems.with_variables(community, design, dims, multinomial)
    else:
        problem = problems.unconstrained(community, dims)
    if scores is not None and problem.dims:
        problem = problem.starting_at(scores)
    if problem.model == "canonical":
        return problem, rank_doubts(problem.dims, dims, "the canonical model")
    return problem, rank_doubts(problem.dims, dims)


def _result(
    observations: Observations,
    problem: Problem,
    objective: Objective,
    found: Search[Solution],
    design: Design | None,
) -> GaussianResult:
    community, unit, data = observations.community, observations.unit, objective.likelihood
    best = found.best
    if problem.given is None:
        form = standard_form(data, best.scores, best.curves, objective.covariables)
    else:
        form = in_given_units(problem.given, best.scores, best.curves)
    coordinates = form.apply(best.scores) if problem.given is None else problem.given.copy()
    table, unimodal = np.zeros((0, 4)), np.zeros(0, dtype=bool)
    if data.family != "multinomial":
        table, unimodal = deviance_table(data, coordinates, problem.covariables)
    parameters = problems.parameter_count(problem, objective)
    deviances = data.deviances(sample_terms(best.scores), best.curves.coefficients())
    return GaussianResult(
        **_variable_fields(design, coordinates, data.sample_totals),
        labels=community.rows,
        column_labels=community.columns,
        dropped_rows=community.dropped_rows,
        dropped_columns=community.dropped_columns,
        coordinates=coordinates,
        kind=observations.kind,
        model=problem.model,
        deviance=best.deviances[-1],
        null_deviance=unit * data.null_deviance(),
        parameters=parameters,
        residual_df=problems.observed_cells(data) - parameters,
        column_coordinates=form.curves.optima,
        tolerances=form.curves.tolerances,
        maxima=observations.heights(form.curves.maxima),
        column_deviances=unit * deviances,
        deviance_table=unit * table,
        unimodal=unimodal,
        guard=objective.guard,
        held_rows=_chosen(community.rows, best.held_samples),
        held_columns=_chosen(community.columns, best.held_species),
        placed_labels=(),
        placed_coordinates=np.zeros((0, problem.dims)),
        converged=best.converged,
        stop="minimum" if best.converged else ITERATION_LIMIT,
        iterations=len(best.deviances) - 1,
        history=tuple(Step(*step) for step in enumerate(best.deviances)),
        starts=found.starts,
        repeats=found.repeats,
        _observations=observations,
        _solution=best,
        _form=form,
    )


def _variable_fields(design: Design | None, coordinates: Array, totals: Array) -> dict[str, Any]:
    """The axes' weighted regression on the variables, and their partial correlations."""
    none = np.zeros((len(coordinates), 0))
    roots = np.sqrt(totals / totals.sum())[:, None]
    removed, wanted = (design.condition.values, design.terms.values) if design else (none, none)
    removed, wanted, axes = roots * removed, roots * wanted, roots * coordinates
    coefficients = np.linalg.lstsq(np.hstack([removed, wanted]), axes, None)[0]
    residuals = [project_out(np.linalg.qr(removed)[0], part) for part in (wanted, axes)]
    wanted, axes = (part / np.maximum(np.hypot.reduce(part), 1e-300) for part in residuals)
    return {
        "variables": design.terms.names if design else (),
        "covariables": design.condition.names if design else (),
        "dropped_variables": tuple(design.dropped) if design else (),
        "coefficients": coefficients[removed.shape[1] :],
        "covariable_coefficients": coefficients[: removed.shape[1]],
        "intraset_correlations": wanted.T @ axes,
    }


def _chosen(labels: tuple[str, ...], mask: Mask) -> tuple[str, ...]:
    return tuple(labels[k] for k in np.flatnonzero(mask))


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
