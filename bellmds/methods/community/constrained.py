"""What the results of CCA and RDA share: axes that are combinations of variables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, announce, name_some
from bellmds.methods.shared.depths import Depths
from bellmds.methods.shared.design import Design
from bellmds.methods.shared.effects import effects_table, partition_table
from bellmds.methods.shared.joint import ScalableResult, axis_scales
from bellmds.results.declared import AXES, column, derived, number, points, result, setting, table
from bellmds.tables.aligning import label_order
from bellmds.tables.designs.analysis import Effect
from bellmds.tables.door import as_variables
from bellmds.tables.table import Table
from bellmds.tables.variables import Variables


@result(
    fit="vaf",
    charts="map rows columns fit eigenvalues",
    exempt="model_test term_tests marginal_tests depths axis_tests",
)
class ConstrainedResult(ScalableResult):
    """`coordinates` are the sites' scores from their own species (WA scores).

    `eigenvalues` holds every constrained one, whatever `dims` is. With no terms, the axes and
    eigenvalues are those that remain after the covariables.
    """

    analysis: str
    vaf: float  # the share of the whole inertia on these axes
    # (rows, dims): the sites as linear combinations of the variables
    lc_coordinates: Array = points("linear combinations (lc scores)")
    variables: tuple[str, ...]  # the coded terms
    covariables: tuple[str, ...]
    dropped_variables: tuple[str, ...]
    # (variables, dims): canonical, for standardised variables
    coefficients: OnAxes = points("canonical coefficients", "variables")
    inflation_factors: Array = column(
        "inflation_factors", "factor", "variance inflation factors", rows="variables"
    )
    arrows: OnAxes = points("biplot arrows", "variables")  # (variables, dims): equation 19
    # (variables, dims): with the LC scores, given the covariables
    intraset_correlations: OnAxes = points("intraset correlations", "variables")
    # with the WA scores
    interset_correlations: OnAxes = points("interset correlations", "variables")
    # (dims,): of the WA with the LC scores
    species_environment_correlations: Array = column(
        "species_environment", "correlation", "species-environment correlations", rows=AXES
    )
    centroid_labels: tuple[str, ...]
    centroids: OnAxes = points("centroids", "centroid_labels")  # (categories, dims)
    conditional_inertia: float
    constrained_inertia: float
    residual_inertia: float
    residual_df: int
    residual_eigenvalues: Array = column(
        "residual_eigenvalues", "eigenvalue", "residual eigenvalues", rows=AXES
    )
    residual_coordinates: Array = points("samples on the residual axes", frame="residual")
    residual_column_coordinates: Array = points(
        "species on the residual axes", "column_labels", frame="residual"
    )
    pseudo_f: float | None = number("pseudo-f")
    p_value: float | None
    permutations: int = setting()
    term_tests: tuple[Effect, ...]
    marginal_tests: tuple[Effect, ...]
    axis_tests: tuple[Effect, ...]
    r_squared: float | None = None  # the terms' share of the whole inertia
    adjusted_r_squared: float | None = None  # less what as many random variables would explain
    term_names: tuple[str, ...] = setting("terms", default=())
    condition_names: tuple[str, ...] = setting("condition", default=())
    strata: str | None = None
    model_test: Effect | None = None  # None if the terms have different errors
    units: tuple[str, ...] = setting(default=())
    depths: tuple[Depths, ...] = ()
    _design: Design

    def place(self, data: Any, env: Any = None) -> Array:
        """The WA scores of new samples. After a partial analysis, `env` has their covariables."""
        _, coordinates, doubts = self._place(data, env)
        announce(doubts)
        return coordinates

    def predict(self, env: Any) -> Array:
        """The LC scores of new samples, from their variables and covariables."""
        if not self.variables:
            raise InputError(
                "the analysis has no explanatory variables (terms) from which to predict"
            )
        design = self._design
        known = as_variables(env, "env")
        direct = design.terms.values @ self.coefficients
        coded = design.code(design.terms, known)
        return coded @ self.coefficients - self._covariables_part(direct, known)

    def scaled(self, alpha: float = 1.0, *, hill: bool = False) -> Self:
        """The same solution, with every score in another scaling. Nothing is refitted."""
        result = super().scaled(alpha, hill=hill)
        # By (19) the arrows shrink as the species spread, so that their products stay the same.
        old, new = (
            axis_scales(self.eigenvalues[: self.dims], one.alpha, one.hill).columns
            for one in (self, result)
        )
        return replace(result, arrows=self.arrows * old / new)

    def _scalable_fields(self) -> list[tuple[Array, Sequence[str], Sequence[str]]]:
        sites = ("coordinates", "lc_coordinates", "placed_coordinates", "coefficients", "centroids")
        return [
            (self.eigenvalues[: self.dims], sites, ["column_coordinates"]),
            (self.residual_eigenvalues, ["residual_coordinates"], ["residual_column_coordinates"]),
        ]

    def _place(self, data: Any, env: Any = None) -> tuple[Any, Array, list[str]]:
        table, averages, doubts = self._projected(data)
        if not self.covariables:
            if env is not None:
                raise InputError(
                    "--place-env is only for a partial analysis, and this one has no covariables. "
                    "Leave it out."
                )
            return table, averages, doubts
        if env is None:
            raise InputError(
                "placing samples on a partial analysis needs their values of "
                f"{name_some(self._design.condition_names)}: give --place-env FILE (place_env=..., "
                "or the second argument of place)"
            )
        known = as_variables(env, "env")
        both = known.rows_labelled and table.rows_labelled
        order = label_order(known.rows, table.rows, known.name, table.name, labelled=both)
        fitted = self._unadjusted()
        return table, averages - self._covariables_part(fitted, known.take_rows(order)), doubts

    def _projected(self, data: Any) -> tuple[Any, Array, list[str]]:
        """The new samples' table, where they would lie without covariables, and doubts."""
        return super()._place(data)

    def _unadjusted(self) -> Array:
        """Where the fitted samples would be placed if there were no covariables."""
        return self._averages(self._community)[0]

    def _covariables_part(self, scores: Array, known: Variables) -> Array:
        """The regression of the fitted sites' `scores` on the covariables, at new values."""
        condition, roots = self._design.condition, np.sqrt(self.masses)[:, None]
        slopes = np.linalg.lstsq(condition.values * roots, scores * roots)[0]
        return self._design.code(condition, known) @ slopes

    @derived(table("partition of the inertia"))
    def _partition(self) -> Table:
        return partition_table(self)

    @derived(table("tests of the model and its parts"))
    def _tests(self) -> Table | None:
        return effects_table(self) if self.variables else None
