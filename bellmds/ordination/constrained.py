"""What the results of CCA and RDA share: axes that are combinations of variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from bellmds.arrays import Array, OnAxes
from bellmds.errors import InputError, announce, name_some
from bellmds.ordination.analysis import Effect
from bellmds.ordination.depths import Depths
from bellmds.ordination.design import Design
from bellmds.ordination.effects import effects_table, partition_table
from bellmds.ordination.joint import ScalableResult, axis_scales, eigenvalue_table
from bellmds.tables.aligning import label_order
from bellmds.tables.door import as_variables
from bellmds.tables.table import Table
from bellmds.tables.variables import Variables


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ConstrainedResult(ScalableResult):
    """`coordinates` are the sites' scores from their own species (WA scores).

    `eigenvalues` holds every constrained one, whatever `dims` is. With no terms, the axes and
    eigenvalues are those that remain after the covariables.
    """

    fit_measure: ClassVar[str] = "vaf"
    table_names = (
        "coordinates placed column_coordinates lc_coordinates eigenvalues partition "
        "coefficients arrows intraset_correlations interset_correlations "
        "tests centroids residual_coordinates "
        "residual_column_coordinates"
    )
    chart_names = "map rows columns fit eigenvalues"

    analysis: str
    vaf: float  # the share of the whole inertia on these axes
    lc_coordinates: Array  # (rows, dims): the sites as linear combinations of the variables
    variables: tuple[str, ...]  # the coded terms
    covariables: tuple[str, ...]
    dropped_variables: tuple[str, ...]
    coefficients: OnAxes  # (variables, dims): canonical, for standardised variables
    inflation_factors: Array  # (variables,)
    arrows: OnAxes  # (variables, dims): equation 19
    intraset_correlations: OnAxes  # (variables, dims): with the LC scores, given the covariables
    interset_correlations: OnAxes  # with the WA scores
    species_environment_correlations: Array  # (dims,): of the WA with the LC scores
    centroid_labels: tuple[str, ...]
    centroids: OnAxes  # (categories, dims)
    conditional_inertia: float
    constrained_inertia: float
    residual_inertia: float
    residual_df: int
    residual_eigenvalues: Array  # (residual_dims,)
    residual_coordinates: Array
    residual_column_coordinates: Array
    pseudo_f: float | None
    p_value: float | None
    permutations: int
    term_tests: tuple[Effect, ...]
    marginal_tests: tuple[Effect, ...]
    axis_tests: tuple[Effect, ...]
    r_squared: float | None = None  # the terms' share of the whole inertia
    adjusted_r_squared: float | None = None  # less what as many random variables would explain
    term_names: tuple[str, ...] = ()
    condition_names: tuple[str, ...] = ()
    strata: str | None = None
    model_test: Effect | None = None  # None if the terms have different errors
    units: tuple[str, ...] = ()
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

    def tables(self) -> dict[str, Table]:
        tables = super().tables()
        tables["lc_coordinates"] = self._by_axis(self.lc_coordinates, self.labels)
        tables["eigenvalues"] = eigenvalue_table(self.eigenvalues, self.inertia)
        tables["partition"] = partition_table(self)
        if self.variables:
            for name in (
                "coefficients",
                "arrows",
                "intraset_correlations",
                "interset_correlations",
            ):
                tables[name] = self._by_axis(getattr(self, name), self.variables)
            tables["tests"] = effects_table(self)
        if self.centroid_labels:
            tables["centroids"] = self._by_axis(self.centroids, self.centroid_labels)
        if len(self.residual_eigenvalues):
            tables["residual_coordinates"] = self._by_axis(self.residual_coordinates, self.labels)
            columns = self._by_axis(self.residual_column_coordinates, self.column_labels)
            tables["residual_column_coordinates"] = columns
        return tables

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
