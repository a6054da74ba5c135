"""What the results of the ordination methods share."""

from dataclasses import dataclass

from bellmds.arrays import Array, OnAxes
from bellmds.results import Result
from bellmds.tables.table import Table, axis_names


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OrdinationResult(Result):
    """A map on which new points can be placed."""

    placed_labels: tuple[str, ...]
    placed_coordinates: OnAxes  # (new points, dims)

    def tables(self) -> dict[str, Table]:
        tables = {"coordinates": self._by_axis(self.coordinates, self.labels)}
        if self.placed_labels:
            tables["placed"] = self._by_axis(self.placed_coordinates, self.placed_labels)
        return tables

    def _by_axis(self, values: Array, labels: tuple[str, ...]) -> Table:
        return Table(values, labels, axis_names(values.shape[1]))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RowsAndColumnsResult(OrdinationResult):
    """`labels` and `coordinates` are those of the table's rows."""

    column_labels: tuple[str, ...]
    column_coordinates: Array  # (columns, dims)
    dropped_rows: tuple[str, ...]
    dropped_columns: tuple[str, ...]

    def tables(self) -> dict[str, Table]:
        columns = self._by_axis(self.column_coordinates, self.column_labels)
        return {**super().tables(), "column_coordinates": columns}
