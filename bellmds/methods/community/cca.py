"""Canonical correspondence analysis: also partial CCA, partial CA and weighted averaging."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds import ca
from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce
from bellmds.methods.community.constrained import ConstrainedResult
from bellmds.methods.community.constrained_charts import axis_findings, constrained_charts
from bellmds.methods.shared.design import match_design
from bellmds.methods.shared.effects import Tester, checked_by
from bellmds.methods.shared.effects_output import model_findings, model_method
from bellmds.methods.shared.joint import checked_scaling, share, table_fields
from bellmds.methods.shared.joint_output import scaling_method, transform_method
from bellmds.methods.shared.variables import model_doubts, variable_fields
from bellmds.numerics.correspondence import constrained
from bellmds.numerics.correspondence.axes import Axes, Standardised, residual_axes, standardise
from bellmds.numerics.correspondence.constrained import Constrained, Response
from bellmds.numerics.linear import project_out
from bellmds.results.declared import matrix, result
from bellmds.results.fitting import fitting
from bellmds.show.plots.charts import Chart
from bellmds.tables.community import Community, as_abundances, as_community
from bellmds.tables.designs.units import Testing
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import Labels, Names

TITLES = {
    "cca": "Canonical correspondence analysis",
    "partial cca": "Partial canonical correspondence analysis",
    "weighted averaging": "Weighted averaging",
    "partial ca": "Partial correspondence analysis",
    "ca": "Correspondence analysis",
}
_PLAIN = "ter Braak 1986, Ecology 67, 1167-1179"
_PARTIAL = "ter Braak 1988, in Classification and related methods of data analysis, 551-558"


@result("cca", signature="partition of the inertia", fallback=True, exempt="weighted_averages")
class CcaResult(ConstrainedResult):
    """`coordinates` are the sites as weighted averages of species. `analysis` is one of TITLES."""

    # (columns, variables), in the variables' own units
    weighted_averages: Array = matrix(
        "weighted averages of the variables", "column_labels", "variables"
    )

    @property
    def title(self) -> str:  # type: ignore[override]
        return TITLES[self.analysis]


@fitting(
    ca.fit,
    usage="dune_species.csv --env dune_environment.csv --terms Management --condition A1,Moisture",
)
def fit(
    data: Any,
    *,
    env: Any = None,
    terms: Names | None = None,
    condition: Names = (),
    categorical: Names = (),
    dims: int | None = 2,
    residual_dims: int = 0,
    alpha: float = 1.0,
    hill: bool = False,
    permutations: int = 0,
    by: Names = (),
    units: Names | None = None,
    strata: Names | None = None,
    seed: int = 0,
    jobs: int = 1,
    place: Any = None,
    place_env: Any = None,
    transform: str | Sequence[str] = (),
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
) -> CcaResult:
    """Correspondence analysis with axes that are linear combinations of explanatory variables.

    Parameters
    ----------
    terms : list of str
        The variables of `env` to use, or "none". By default, all that have no other role. Write a:b
        for the interaction of a and b, and a*b for both variables and their interaction.
    categorical : list of str
        Variables of `env` whose numbers are codes of categories.
    residual_dims : int
        How many further axes to compute, for the variation that the variables leave unexplained.
    by : list of str
        Further tests to make: of each term after those before it (term), of each term after all the
        others (margin), or of each axis (axis).
    units : list of str
        The variables that name what was sampled repeatedly, such as ditch or site,plot, outermost
        first. Each term is then tested against its own error. With "none", all samples are
        independent.
    strata : list of str
        Variables within whose categories the samples are permuted, such as a block.
    place_env : variables
        After a partial analysis, the covariables of the samples in `place`.

    Examples
    --------
    >>> counts = [[9, 3, 0], [5, 5, 1], [1, 6, 4], [0, 2, 8]]
    >>> result = fit(counts, env={"depth": [1, 2, 3, 4]}, dims=1)
    >>> result.eigenvalues.round(3), result.weighted_averages.round(2).ravel()
    (array([0.546]), array([1.47, 2.44, 3.54]))
    """
    dims = None if dims is None else checks.integer("dims", dims, 1)
    residual_dims = checks.integer("residual_dims", residual_dims)
    alpha, hill = checked_scaling(alpha, hill)
    testing, by = Testing.checked(permutations, strata, units, seed, jobs), checked_by(by)
    if place_env is not None and place is None:
        raise InputError("--place-env describes the samples of --place, which is not given")
    given = as_abundances(data, labels=labels, column_labels=column_labels)
    refuse_proximities(given)
    community, design = match_design(
        as_community(given, transform=transform, drop_empty=drop_empty),
        env,
        terms=terms,
        condition=condition,
        categorical=categorical,
        drop_empty=drop_empty,
        testing=testing,
        interactions=True,
    )
    table = standardise(community.values)
    tester = Tester(Response.of_counts(table), design, testing, by)
    fields = _solve(community, table, tester, dims, residual_dims)
    doubts = [*community.doubts, *tester.doubts]
    doubts += model_doubts(fields, dims, residual_dims)
    result = CcaResult(**fields, warnings=announce(doubts))
    return result.scaled(alpha, hill=hill)._with_placed(place, place_env)


def _solve(
    community: Community, table: Standardised, tester: Tester, dims: int | None, residual_dims: int
) -> dict[str, Any]:
    """The result's fields, for alpha = 0, in which the sites are standard coordinates."""
    design, covariables, terms = tester.design, tester.covariables, tester.design.terms
    solution = constrained.constrain(table, terms.basis)
    axes, averages, eigenvalues = _main_axes(table, tester, solution, dims or len(community.rows))
    residual = residual_axes(table, np.hstack([covariables, terms.basis]), residual_dims)
    adjusted = project_out(covariables, terms.values * table.trivial) / table.trivial
    fields = table_fields(community, table, len(axes.eigenvalues))
    return {
        **fields,
        **tester.fields(),
        **variable_fields(design, covariables, axes.rows, averages),
        "weighted_averages": table.column_averages(adjusted) * terms.deviations + terms.means,
        "analysis": _analysis(len(terms.names), len(design.condition.names)),
        "eigenvalues": eigenvalues,
        "vaf": share(axes.eigenvalues.sum(), fields["inertia"]),
        "coordinates": averages,
        "lc_coordinates": axes.rows,
        "column_coordinates": axes.columns * np.sqrt(axes.eigenvalues),
        "alpha": 0.0,
        "hill": False,
        "standard_coordinates": averages,
        "standard_column_coordinates": axes.columns,
        "residual_eigenvalues": residual.eigenvalues,
        "residual_coordinates": residual.rows,
        "residual_column_coordinates": residual.columns * np.sqrt(residual.eigenvalues),
        "axis_tests": tester.axes(solution),
        "_design": design,
    }


def _main_axes(
    table: Standardised, tester: Tester, solution: Constrained, dims: int
) -> tuple[Axes, Array, Array]:
    """The axes, their WA scores and all known eigenvalues. With no terms, nothing constrains."""
    if not tester.design.terms.names:
        axes = residual_axes(table, tester.covariables, dims)
        return axes, axes.rows, axes.eigenvalues
    left = solution.basis[:, : min(dims, len(solution.eigenvalues))]
    return *constrained.site_scores(table, tester.covariables, left), solution.eigenvalues


def _analysis(terms: int, covariables: int) -> str:
    if covariables:
        return "partial cca" if terms else "partial ca"
    return ("ca", "weighted averaging", "cca")[min(terms, 2)]


def charts(result: CcaResult) -> dict[str, Chart]:
    return constrained_charts(result, TITLES[result.analysis], "CCA" if result.variables else "CA")


def findings(result: CcaResult) -> list[str]:
    variation = f"the variation in species among the {len(result.labels)} samples"
    return [*model_findings(result, variation), *axis_findings(result)]


def method(result: CcaResult) -> str:
    return (
        f"The table of {len(result.labels)} samples by {len(result.column_labels)} species was "
        f"ordinated by {TITLES[result.analysis].lower()} "
        f"({_PARTIAL if result.covariables else _PLAIN})."
        f"{transform_method(result)}{model_method(result)}{scaling_method(result)}"
    )
