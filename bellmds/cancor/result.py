"""The result of a generalised canonical correlation analysis."""

from bellmds.arrays import Array, OnAxes
from bellmds.declared import NUMBERED, column, derived, points, result, table
from bellmds.results import Result
from bellmds.tables.table import Table
from bellmds.tabulating import stacked


@result(
    "cancor",
    "generalised canonical correlation",
    fit="mean_r_squared",
    charts="map loadings sets roots",
    freedom="sign",
    exempt="variates set_weights ranks",
)
class CancorResult(Result):
    """`coordinates` are the common variates: centred, uncorrelated, with sums of squares of 1."""

    coordinates: OnAxes = points("common variates")

    sets: tuple[str, ...]
    set_weights: Array = column("sets", "weight", "sets of variables", rows="sets")
    ranks: tuple[int, ...] = column("sets", "rank")  # the independent columns of each set
    # all that are not zero: Σ weight · R² of each variate with the sets
    roots: Array = column("roots", "root", "roots", rows=NUMBERED)
    mean_r_squared: float  # over the sets, by their weights, and over the variates kept
    # (sets, dims): the multiple correlation of each set with each variate
    correlations: OnAxes = points(
        "correlations of the sets with the variates", "sets", unsigned=True
    )
    # Hotelling's, if there are two sets
    canonical_correlations: Array | None = column(
        "canonical_correlations", "correlation", "canonical correlations", rows=NUMBERED
    )
    variables: tuple[str, ...]  # those of all the sets, each named "set: variable"
    variable_sets: tuple[str, ...]  # the set of each
    # (variables, dims): of the regression of the variates on each set
    coefficients: OnAxes = points("regression weights", "variables")
    # (variables, dims): correlations with the variates
    loadings: OnAxes = points("correlations of the variables with the variates", "variables")
    variates: Array  # (sets, points, dims): each set's own estimate of the common variates

    @derived(column("roots", "mean_r_squared"))
    def _mean_fits(self) -> Array:
        return self.roots / self.set_weights.sum()

    @derived(table("fitted variates of each set"))
    def _variates(self) -> Table:
        return stacked(self.variates, self.sets, self.labels)
