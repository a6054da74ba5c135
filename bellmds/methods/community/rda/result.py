"""The result of a redundancy analysis."""

from typing import Any, ClassVar

from bellmds.core.arrays import Array, OnAxes
from bellmds.methods.community.constrained import ConstrainedResult
from bellmds.methods.community.rda.preparing import Prepared
from bellmds.results.declared import derived, points, result, setting
from bellmds.tables.table import Table

TITLES = {
    "rda": "Redundancy analysis",
    "partial rda": "Partial redundancy analysis",
    "dbrda": "Distance-based redundancy analysis",
    "partial dbrda": "Partial distance-based redundancy analysis",
    "pca": "Principal components analysis",
    "partial pca": "Partial principal components analysis",
    "pcoa": "Principal coordinates analysis",
    "partial pcoa": "Partial principal coordinates analysis",
}


@result("rda", signature="inertia = (variance|sum of squares)")
class RdaResult(ConstrainedResult):
    """`coordinates` are the samples' own data, projected on the axes. `analysis` is in TITLES.

    Inertia is variance, or with a metric the sum of squares. All masses are equal.
    """

    has_hill = False
    _community: ClassVar[Any] = None  # type: ignore[misc]

    # there are no columns if only distances are known
    column_coordinates: OnAxes = points("species scores", "column_labels")
    standard_column_coordinates: OnAxes
    metric: str | None
    correction: str | None
    constant: float  # that of Lingoes or Cailliez, or else 0
    _prepared: Prepared
    _placing: Array  # (rows, dims): turns rows of the response's G into standard coordinates

    def _projected(self, data: Any) -> tuple[Table, Array, list[str]]:
        table, products = self._prepared.new_products(data)
        return table, products @ self._scaled_placing(), []

    def _unadjusted(self) -> Array:
        return self._prepared.response.times(self._scaled_placing())

    def _scaled_placing(self) -> Array:
        return self._placing * self.eigenvalues[: self.dims] ** (self.alpha / 2)

    @property
    def title(self) -> str:  # type: ignore[override]
        return TITLES[self.analysis]

    @derived(setting("inertia"))
    def _meaning(self) -> str:
        return "sum of squares" if self.metric else "variance"
