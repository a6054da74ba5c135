"""The result of Gaussian ordination."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask, OnAxes
from bellmds.core.errors import InputError
from bellmds.core.search import Start
from bellmds.methods.community.gaussian.observations import Observations
from bellmds.methods.shared.joint import PlacingResult
from bellmds.numerics.gaussian.fitting import Solution, calibrate
from bellmds.numerics.gaussian.objective import sample_terms
from bellmds.numerics.gaussian.standard_form import StandardForm
from bellmds.results import usual_quantities as common
from bellmds.results.declared import column, derived, number, points, result, setting, table
from bellmds.results.quantities import Variant
from bellmds.tables.table import Table, as_numbers, axis_names

DEVIANCE_COLUMNS = ("null", "linear", "quadratic", "residual")


@dataclass(frozen=True)
class Step:
    iteration: int
    deviance: float


@result(
    "gaussian",
    "gaussian ordination by maximum likelihood",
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
class GaussianResult(PlacingResult):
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
    converged: bool
    stop: str
    iterations: int
    history: tuple[Step, ...]
    starts: tuple[Start, ...]
    repeats: int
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
