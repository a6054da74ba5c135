"""The result of a generalised canonical correlation analysis."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bellmds.arrays import Array, OnAxes
from bellmds.results import Result
from bellmds.tables.table import Table, axis_names, numbered


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CancorResult(Result):
    """`coordinates` are the common variates: centred, uncorrelated, with sums of squares of 1."""

    program: ClassVar[str] = "cancor"
    fit_measure: ClassVar[str] = "mean_r_squared"
    table_names = "coordinates roots correlations coefficients loadings variates"
    chart_names = "map loadings sets roots"

    sets: tuple[str, ...]
    set_weights: Array
    ranks: tuple[int, ...]  # the independent columns of each set
    roots: Array  # all that are not zero: Σ weight · R² of each variate with the sets
    mean_r_squared: float  # over the sets, by their weights, and over the variates kept
    correlations: OnAxes  # (sets, dims): the multiple correlation of each set with each variate
    canonical_correlations: Array | None  # Hotelling's, if there are two sets
    variables: tuple[str, ...]  # those of all the sets, each named "set: variable"
    variable_sets: tuple[str, ...]  # the set of each
    coefficients: OnAxes  # (variables, dims): of the regression of the variates on each set
    loadings: OnAxes  # (variables, dims): correlations with the variates
    variates: Array  # (sets, points, dims): each set's own estimate of the common variates

    def tables(self) -> dict[str, Table]:
        axes = axis_names(self.dims)
        roots = np.column_stack([self.roots, self.roots / self.set_weights.sum()])
        rows = tuple(f"{one}: {label}" for one in self.sets for label in self.labels)
        return super().tables() | {
            "roots": Table(roots, numbered(len(roots)), ("root", "mean_r_squared")),
            "correlations": Table(self.correlations, self.sets, axes),
            "coefficients": Table(self.coefficients, self.variables, axes),
            "loadings": Table(self.loadings, self.variables, axes),
            "variates": Table(self.variates.reshape(len(rows), -1), rows, axes),
        }
