"""Gaussian ordination, and its result."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask, OnAxes
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Search, iteration_doubt, search
from bellmds.methods.community.gaussian.problem import FAMILIES, Observations, Problem
from bellmds.methods.shared.joint import PlacingResult, community_fields
from bellmds.methods.shared.result import Searched, ending
from bellmds.numerics.gaussian.fitting import (
    Solution,
    StandardForm,
    calibrate,
    in_given_units,
    standard_form,
)
from bellmds.numerics.gaussian.likelihood import deviance_table
from bellmds.numerics.gaussian.objective import sample_terms
from bellmds.numerics.linear import project_out
from bellmds.numerics.procrustes import same_span
from bellmds.results import usual_quantities as common
from bellmds.results.declared import column, derived, number, points, result, setting, table
from bellmds.results.fitting import fitting
from bellmds.results.properties.request import require_described
from bellmds.results.quantities import Variant
from bellmds.tables.labels import Labels, Names
from bellmds.tables.table import Table, as_numbers, axis_names

DEVIANCE_COLUMNS = ("null", "linear", "quadratic", "residual")
_SAME_DEVIANCE = 1e-6  # as a share of the null deviance


@dataclass(frozen=True)
class Step:
    iteration: int
    deviance: float


@result(
    "gaussian",
    "Gaussian ordination by maximum likelihood",
    fit="deviance",
    charts="map deviance",
    freedom="rigid",
    signature="null deviance",
    variant=Variant(
        "model", "(?:scores are|model =) (given)", lambda m: "none" if "given" in m else None
    ),
    quantities=(common.history("deviance", "first and last iterations|history of computation"),),
    exempt="deviance_table unimodal covariable_coefficients coefficients",
)
class GaussianResult(Searched, PlacingResult):
    """`coordinates` are the samples' scores, and `column_coordinates` the species' optima."""

    summary_tables = "curves"

    coordinates: OnAxes = points("sample scores")
    column_coordinates: OnAxes = points("species optima", "column_labels")

    kind: str
    model: str  # "unconstrained", "canonical" or "given scores"
    deviance: float
    null_deviance: float
    parameters: int
    residual_df: int = number("degrees of freedom")
    tolerances: Array = column("responses", "tolerance", "response curves", rows="column_labels")
    maxima: Array = column("responses", "maximum")  # the count or probability at the optimum
    column_deviances: Array = column("responses", "deviance")
    deviance_table: Array  # (species, 4) as DEVIANCE_COLUMNS; no rows for multinomial data
    unimodal: Mask  # for each row of that table, whether the quadratic has a top
    shrinkage: float = setting(default=0.0)  # of the scores towards those of DCA
    guard: float = setting()
    held_rows: tuple[str, ...]  # stopped by the guard
    held_columns: tuple[str, ...]
    variables: tuple[str, ...]  # the coded terms
    covariables: tuple[str, ...] = setting()
    dropped_variables: tuple[str, ...]
    coefficients: OnAxes  # (variables, dims), of the standardised variables
    covariable_coefficients: OnAxes  # (covariables, dims)
    intraset_correlations: OnAxes = points(
        "correlations of the variables with the axes", "variables", table="correlations"
    )
    history: tuple[Step, ...]
    _observations: Observations
    _solution: Solution
    _form: StandardForm

    def fitted(self) -> Array:
        """The expected values, (samples, species)."""
        cells = len(self.labels) * len(self.column_labels)
        checks.require_memory(48.0 * cells, "the table of expected values")
        terms, curves = sample_terms(self._solution.scores), self._solution.curves
        data = self._observations
        return data.unit * data.likelihood().means(terms, curves.coefficients())

    def predict(self, scores: Any) -> Array:
        """Expected counts, probabilities or shares at these (points, dims) scores.

        Covariables, if there are any, have their average effect.
        """
        points = as_numbers(scores, "scores")
        if points.ndim < 2 and (self.dims == 1 or points.size == self.dims > 0):
            points = points.reshape(-1, self.dims)
        if points.ndim != 2 or points.shape[1] != self.dims or not np.isfinite(points).all():
            raise InputError(f"scores must be finite numbers, {self.dims} for each point")
        curves = self._form.curves
        checks.require_memory(48.0 * len(points) * curves.optima.size, "predicting")
        offsets = (points[:, None] - curves.optima) / curves.tolerances[:, None]
        return self._observations.expected(curves.maxima - 0.5 * (offsets**2).sum(axis=2))

    def _place(self, data: Any) -> tuple[Any, Array, list[str]]:
        """At their likeliest scores under the fitted curves."""
        table, likelihood, doubts = self._observations.new_samples(data)
        if not self.dims:
            return table, np.zeros((len(table.rows), 0)), doubts
        scores = calibrate(likelihood, self._solution.curves, self._solution.scores, self.guard)
        return table, self._form.apply(scores), doubts

    @derived(column("responses", "guard"))
    def _held(self) -> list[str]:
        return ["held" if label in self.held_columns else "" for label in self.column_labels]

    @derived(table("response curves of the species", listed=False))
    def _curves(self) -> Table:
        values = [self.column_coordinates, self.tolerances, self.maxima, self.column_deviances]
        names = (*axis_names(self.dims), "tolerance", "maximum", "deviance")
        return Table(np.column_stack(values), self.column_labels, names)

    @derived(table("deviance table: each species regressed by itself on the scores"))
    def _deviance(self) -> Table:
        species = self.column_labels[: len(self.deviance_table)]
        return Table(self.deviance_table, species, DEVIANCE_COLUMNS)

    @derived(table("canonical coefficients of the standardised variables"))
    def _coefficients(self) -> Table:
        values = np.vstack([self.coefficients, self.covariable_coefficients])
        return Table(values, self.variables + self.covariables, axis_names(self.dims))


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
    multinomial = FAMILIES[kind] == "multinomial"
    if multinomial and tolerances != "equal":
        raise InputError(f"with --kind {kind}, all tolerances are equal. Leave out --tolerances.")
    if multinomial and configuration is not None:
        raise InputError(
            f"with --kind {kind}, fixed scores of the samples do not determine the species' optima "
            "or tolerances. Give the scores as --env instead of --configuration."
        )
    if configuration is None and tolerances == "unit":
        raise InputError("--tolerances unit needs --configuration. Without it, use equal.")
    seeks_scores = env is not None or start is not None or starts not in (None, 1)
    if configuration is not None and seeks_scores:
        raise InputError("--configuration fixes the scores: leave out --env, --start and --starts")


def _result(observations: Observations, problem: Problem, found: Search[Any]) -> GaussianResult:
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
        **ending(found, MINIMUM if best.converged else ITERATION_LIMIT, len(best.deviances) - 1),
        history=tuple(Step(*step) for step in enumerate(best.deviances)),
        _observations=observations,
        _solution=best,
        _form=form,
    )


def _fit_doubts(result: GaussianResult) -> Iterator[str]:
    for held, noun in ((result.held_columns, "species"), (result.held_rows, "samples")):
        if held:
            yield (
                f"The estimates for these {noun} were running off to extreme or infinite values, "
                f"and were held back: {name_some(held)}. Where they stopped depends on --guard, "
                "not only on the data."
            )
    if result.residual_df <= 0 and result.dims:
        count = counted(result.parameters, "parameter")
        values = counted(result.parameters + result.residual_df, "value")
        yield f"The model has {count} for {values}, so a good fit means nothing."
    if not result.converged:
        yield iteration_doubt(result.iterations)
