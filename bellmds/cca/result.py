"""The result of a canonical correspondence analysis."""

from bellmds.arrays import Array
from bellmds.declared import matrix, result
from bellmds.ordination.constrained import ConstrainedResult

TITLES = {
    "cca": "Canonical correspondence analysis",
    "partial cca": "Partial canonical correspondence analysis",
    "weighted averaging": "Weighted averaging",
    "partial ca": "Partial correspondence analysis",
    "ca": "Correspondence analysis",
}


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
