"""The result of a canonical correspondence analysis."""

from dataclasses import dataclass
from typing import ClassVar

from bellmds.arrays import Array
from bellmds.ordination.constrained import ConstrainedResult
from bellmds.tables.table import Table

TITLES = {
    "cca": "Canonical correspondence analysis",
    "partial cca": "Partial canonical correspondence analysis",
    "weighted averaging": "Weighted averaging",
    "partial ca": "Partial correspondence analysis",
    "ca": "Correspondence analysis",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CcaResult(ConstrainedResult):
    """`coordinates` are the sites as weighted averages of species. `analysis` is one of TITLES."""

    program: ClassVar[str] = "cca"
    table_names = ConstrainedResult.table_names + " weighted_averages"

    weighted_averages: Array  # (columns, variables), in the variables' own units

    def tables(self) -> dict[str, Table]:
        averages = Table(self.weighted_averages, self.column_labels, self.variables)
        return super().tables() | ({"weighted_averages": averages} if self.variables else {})
