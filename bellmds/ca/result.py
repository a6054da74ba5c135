"""The result of a correspondence analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from bellmds.arrays import Array, Indices, OnAxes
from bellmds.ca.preparing import Prepared
from bellmds.errors import announce
from bellmds.ordination.joint import (
    ScalableResult,
    eigenvalue_table,
)
from bellmds.ordination.placing import weighted_averages
from bellmds.tables.community import Abundances
from bellmds.tables.table import Table

_MOST_CELLS_IN_TABLES = 5_000_000  # a larger table is made dense only by `reordered`


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CaResult(ScalableResult):
    """Rows and columns of a table on the same axes."""

    program: ClassVar[str] = "ca"
    fit_measure: ClassVar[str] = "vaf"
    table_names = (
        "coordinates placed column_coordinates eigenvalues contributions "
        "squared_cosines column_contributions column_squared_cosines "
        "supplementary_coordinates supplementary_column_coordinates reordered"
    )
    chart_names = "map rows columns eigenvalues reordered"

    vaf: float  # the share of the inertia on these axes
    singular_values: Array  # (dims,)
    contributions: Array  # (rows, dims): each row's share of each axis
    column_contributions: Array
    squared_cosines: Array  # (rows, dims): each axis's share of each row's inertia
    column_squared_cosines: Array
    row_order: Indices  # the rows' positions, sorted by axis 1
    column_order: Indices
    supplementary_labels: tuple[str, ...]
    supplementary_coordinates: OnAxes
    supplementary_column_labels: tuple[str, ...]
    supplementary_column_coordinates: OnAxes
    variables: tuple[str, ...]  # those of a multiple analysis
    cut_levels: tuple[float, ...]
    _prepared: Prepared

    def place_columns(self, data: Any) -> Array:
        """The coordinates of new columns of abundances, (rows, new columns)."""
        scores = self.coordinates / self.eigenvalues**self.alpha
        table = self._prepared.new_columns(data)
        coordinates, doubts = weighted_averages(table, self.labels, scores)
        announce(doubts)
        return coordinates

    def reordered(self) -> Table:
        """The analysed table, dense, with rows and columns in their order on axis 1."""
        community = self._community
        table = Table(community.dense(), community.rows, community.columns)
        return table.take_rows(self.row_order).take_columns(self.column_order)

    def tables(self) -> dict[str, Table]:
        tables = super().tables()
        tables["eigenvalues"] = eigenvalue_table(self.eigenvalues, self.inertia)
        for prefix, labels in (("", self.labels), ("column_", self.column_labels)):
            for name in (f"{prefix}contributions", f"{prefix}squared_cosines"):
                tables[name] = self._by_axis(getattr(self, name), labels)
            if extra := getattr(self, f"supplementary_{prefix}labels"):
                name = f"supplementary_{prefix}coordinates"
                tables[name] = self._by_axis(getattr(self, name), extra)
        if (
            len(self.labels) * len(self.column_labels) <= _MOST_CELLS_IN_TABLES
            and not self._is_loaded
        ):
            tables["reordered"] = self.reordered()
        return tables

    def _scalable_fields(self) -> list[tuple[Array, Sequence[str], Sequence[str]]]:
        rows = ("coordinates", "supplementary_coordinates", "placed_coordinates")
        return [
            (self.eigenvalues, rows, ("column_coordinates", "supplementary_column_coordinates"))
        ]

    def _new_rows(self, data: Any) -> Abundances:
        return self._prepared.new_rows(data)
