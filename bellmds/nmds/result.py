"""The result of NMDS."""

from dataclasses import dataclass
from typing import ClassVar

from bellmds.arrays import OnAxes
from bellmds.kyst.result import KystResult
from bellmds.tables.table import Table, axis_names


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class NmdsResult(KystResult):
    """KYST's result with the species. There are none if the data were dissimilarities."""

    program: ClassVar[str] = "nmds"
    table_names = f"{KystResult.table_names} column_coordinates"
    chart_names = f"{KystResult.chart_names} samples"

    metric: str | None  # that of the community table
    column_labels: tuple[str, ...]
    column_coordinates: OnAxes  # (species, dims)

    def tables(self) -> dict[str, Table]:
        species = Table(self.column_coordinates, self.column_labels, axis_names(self.dims))
        return super().tables() | ({"column_coordinates": species} if species.rows else {})
