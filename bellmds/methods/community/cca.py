"""Canonical correspondence analysis: also partial CCA, partial CA and weighted averaging."""

from collections.abc import Sequence
from typing import Any

from bellmds import ca
from bellmds.core.arrays import Array
from bellmds.core.errors import announce
from bellmds.methods.community import constrained_charts as shown
from bellmds.methods.community.constrained import ConstrainedResult, Plan
from bellmds.methods.shared.design import match_design, match_roles
from bellmds.methods.shared.joint import table_fields, transform_method
from bellmds.numerics.correspondence.axes import standardise
from bellmds.numerics.correspondence.constrained import Response
from bellmds.numerics.linear import project_out
from bellmds.results.declared import matrix, result
from bellmds.results.fitting import fitting, options_for
from bellmds.tables.community import as_abundances, as_community
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import Labels, Names

_PLAIN = "ter Braak 1986, Ecology 67, 1167-1179"
_PARTIAL = "ter Braak 1988, in Classification and related methods of data analysis, 551-558"


@result("cca", signature="partition of the inertia", fallback=True, exempt="weighted_averages")
class CcaResult(ConstrainedResult):
    """`coordinates` are the sites as weighted averages of species."""

    # (columns, variables), in the variables' own units
    weighted_averages: Array = matrix(
        "weighted averages of the variables", "column_labels", "variables"
    )


@fitting(
    ca.fit,
    usage="dune_species.csv --env dune_environment.csv --terms Management --condition A1,Moisture",
    main="env terms condition categorical select permutations by units transform dims",
)
def fit(
    data: Any,
    *,
    env: Any = None,
    terms: Names | None = None,
    condition: Names = (),
    categorical: Names = (),
    coordinates: Any = None,
    select: str | None = None,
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
        for the interaction of a and b, and a*b for a,b,a:b. A term may be log(x), sqrt(x) or x^2.
    coordinates : variables
        Where the samples were taken: x and y, or latitude and longitude. Their spatial patterns
        become the term space.
    select : {"forward"}
        Choose among the terms, adding the best one at a time. It uses 999 permutations by default.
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
    plan, roles = Plan(locals()), options_for(match_roles, locals())
    given = as_abundances(data, labels=labels, column_labels=column_labels)
    refuse_proximities(given)
    community = as_community(given, transform=transform, drop_empty=drop_empty)
    community, design = match_design(community, **roles, testing=plan.testing, interactions=True)
    table = standardise(community.values)

    def averages(vectors: Array) -> Array:
        return table.column_averages(vectors / table.trivial)

    fields, doubts = plan.solve(Response.of_counts(table), design, averages)
    coded = fields["_design"].terms
    adjusted = project_out(design.condition.basis, coded.values * table.trivial)
    analysis = ("ca", "weighted averaging", "cca")[min(len(coded.names), 2)]
    if design.condition.names:
        analysis = "partial cca" if coded.names else "partial ca"
    result = CcaResult(
        **table_fields(community, table, 0) | fields,
        analysis=analysis,
        weighted_averages=averages(adjusted) * coded.deviations + coded.means,
        warnings=announce([*community.doubts, *doubts]),
    )
    return result.scaled(alpha, hill=hill)._with_placed(place, place_env)


charts, findings = shown.charts, shown.findings


def method(result: CcaResult) -> str:
    return (
        f"The table of {len(result.labels)} samples by {len(result.column_labels)} species was "
        f"ordinated by {result.title} ({_PARTIAL if result.covariables else _PLAIN})."
        f"{transform_method(result)}{shown.method(result)}"
    )
