"""Redundancy analysis: plain, partial or distance-based."""

from typing import Any, ClassVar

import numpy as np

from bellmds import cca
from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import announce
from bellmds.methods.community import constrained_charts as shown
from bellmds.methods.community.constrained import ConstrainedResult, Plan
from bellmds.methods.shared.effects import distance_method
from bellmds.methods.shared.joint import transform_method
from bellmds.methods.shared.responses import Explained
from bellmds.results.declared import derived, points, result, setting
from bellmds.results.fitting import fitting
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.table import Table


@result("rda", signature="inertia = (variance|sum of squares)")
class RdaResult(ConstrainedResult):
    """`coordinates` are the samples' own data, projected on the axes. All masses are equal."""

    has_hill = False
    _community: ClassVar[Any] = None  # type: ignore[misc]

    # there are no columns if only distances are known
    column_coordinates: OnAxes = points("species scores", "column_labels")
    standard_column_coordinates: OnAxes
    metric: str | None
    correction: str | None
    constant: float  # that of Lingoes or Cailliez, or else 0
    _explained: Explained

    def _projected(self, data: Any) -> tuple[Table, Array, list[str]]:
        table, products = self._explained.new_products(data)
        return table, products @ self._placing(), []

    def _unadjusted(self) -> Array:
        return self._explained.response.times(self._placing())

    def _placing(self) -> Array:
        """Turns rows of the response's G into coordinates."""
        return self.lc_coordinates * (self.inertia / self.eigenvalues[: self.dims])

    @derived(setting("inertia"))
    def _meaning(self) -> str:
        return "sum of squares" if self.metric else "variance"


@fitting(
    cca.fit,
    usage="dune_species.csv --env dune_environment.csv --transform hellinger --terms A1,Management",
    main="env terms condition categorical select permutations by units transform metric",
    without="hill",
)
def fit(
    data: Any,
    *,
    kind: str = DISSIMILARITIES,
    metric: str | None = None,
    tree: Any = None,
    step_across: bool | None = None,
    correction: str | None = None,
    **options: Any,
) -> RdaResult:
    """Principal components with axes that are linear combinations of explanatory variables.

    Parameters
    ----------
    data : table
        Samples by species or other measurements; or dissimilarities, if `metric` is precomputed.
    metric : str
        Make the analysis distance-based, with this distance between the rows, such as braycurtis.
        With precomputed, the input is a matrix of dissimilarities.
    transform : list of str
        First transform the data by these steps, in order: such as hellinger for abundances, or
        standardise for columns in different units.
    correction : {"lingoes", "cailliez", "sqrt"}
        Make the distances Euclidean: add the least constant that does so to their squares (lingoes)
        or to the distances (cailliez). Taking their square roots (sqrt) often does so too.
    alpha : float
        The scaling, from 0 to 1. At 1 the map keeps the distances between samples, and at 0 the
        covariances between columns.

    Examples
    --------
    >>> result = fit([[1, 8], [3, 6], [6, 5], [6, 1]], env={"depth": [1, 2, 3, 4]}, dims=1)
    >>> result.eigenvalues.round(3).tolist(), round(result.r_squared, 3)
    ([13.467], 0.918)
    """
    plan = Plan(options := locals() | options)
    explained = Explained(options, plan.testing)
    table, response = explained.table, explained.response
    size = np.sqrt(explained.divisor / len(table.rows))  # so that the LC scores have inertia 1
    fields, doubts = plan.solve(response, explained.design, explained.slopes, size)
    name = (("pca", "rda"), ("pcoa", "dbrda"))[bool(metric)][bool(fields["variables"])]
    depths = explained.depths() if plan.testing.permutations else ()
    result = RdaResult(
        **fields | explained.fields() | explained.distance_fields(),
        analysis=f"partial {name}" if fields["covariables"] else name,
        column_labels=table.columns,
        dropped_columns=explained.dropped_columns,
        masses=response.roots**2,
        column_masses=np.ones(len(table.columns)) / len(table.columns),
        depths=depths,
        warnings=announce([*explained.doubts, *doubts, *map(str, depths)]),
        _explained=explained,
    )
    return result.scaled(options["alpha"])._with_placed(options["place"], options["place_env"])


charts, findings = shown.charts, shown.findings


def method(result: RdaResult) -> str:
    source = "Rao 1964, Sankhyā A 26, 329-358"
    if result.metric:
        source = "McArdle and Anderson 2001, Ecology 82, 290-297"
    data = distance_method(result) if result.metric else transform_method(result)
    return (
        f"The {len(result.labels)} samples were ordinated by {result.title}"
        f"{f' ({source})' if result.variables else ''}.{data}{shown.method(result)}"
    )
