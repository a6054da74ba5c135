"""The result of a correspondence analysis."""

from collections.abc import Sequence
from typing import Any

from bellmds.core.arrays import Array, Indices, OnAxes
from bellmds.core.errors import announce
from bellmds.methods.community.ca.coding import Coding
from bellmds.methods.shared.joint import ScalableResult, weighted_averages
from bellmds.methods.shared.judges import JudgedResult
from bellmds.results.declared import derived, points, result, setting, table
from bellmds.show.printer.listing import Listing, Verbatim
from bellmds.show.printer.numbers import significant
from bellmds.tables.community import Abundances
from bellmds.tables.table import Table

_MOST_ROWS_REORDERED, _MOST_COLUMNS_REORDERED = 200, 100
_MOST_CELLS_IN_TABLES = 5_000_000  # a larger table is made dense only by `reordered`


@result(
    "ca",
    fit="vaf",
    charts="map principal rows columns eigenvalues reordered",
    signature=r"(?<!canonical\s)correspondence analysis",
    fallback=True,
    exempt="singular_values row_order column_order cut_levels",
)
class CaResult(ScalableResult, JudgedResult):
    """Rows and columns of a table on the same axes."""

    coordinates: OnAxes = points("row scores")
    column_coordinates: OnAxes = points("column scores", "column_labels")

    vaf: float  # the share of the inertia on these axes
    singular_values: Array  # (dims,)
    # (rows, dims): each row's share of each axis
    contributions: Array = points("contributions of rows to the axes", unsigned=True)
    column_contributions: Array = points(
        "contributions of columns to the axes", "column_labels", unsigned=True
    )
    # (rows, dims): each axis's share of each row's inertia
    squared_cosines: Array = points("squared cosines of each row", unsigned=True)
    column_squared_cosines: Array = points(
        "squared cosines of each column", "column_labels", unsigned=True
    )
    row_order: Indices  # the rows' positions, sorted by axis 1
    column_order: Indices
    supplementary_labels: tuple[str, ...]
    supplementary_coordinates: OnAxes = points("supplementary rows", "supplementary_labels")
    supplementary_column_labels: tuple[str, ...]
    supplementary_column_coordinates: OnAxes = points(
        "supplementary columns", "supplementary_column_labels"
    )
    variables: tuple[str, ...]  # those of a multiple analysis
    cut_levels: tuple[float, ...] = setting()
    of_products: bool = False  # which judges ticked, described or sorted
    _coding: Coding

    def place_columns(self, data: Any) -> Array:
        """The coordinates of new columns of abundances, (rows, new columns)."""
        scores = self.coordinates / self.eigenvalues**self.alpha
        table = self._coding.new_columns(data, self.labels)
        coordinates, doubts = weighted_averages(table, self.labels, scores)
        announce(doubts)
        return coordinates

    def reordered(self) -> Table:
        """The analysed table, dense, with rows and columns in their order on axis 1."""
        community = self._community
        table = Table(community.dense(), community.rows, community.columns)
        return table.take_rows(self.row_order).take_columns(self.column_order)

    def _scalable_fields(self) -> list[tuple[Array, Sequence[str], Sequence[str]]]:
        rows = ("coordinates", "supplementary_coordinates", "placed_coordinates")
        return [
            (self.eigenvalues, rows, ("column_coordinates", "supplementary_column_coordinates"))
        ]

    def _new_rows(self, data: Any) -> Abundances:
        return self._coding.new_rows(data)

    @property
    def title(self) -> str:  # type: ignore[override]
        return "multiple correspondence analysis" if self.variables else "correspondence analysis"

    @derived(points("columns in principal coordinates", "column_labels", listed=False))
    def principal_column_coordinates(self) -> Array:
        return self.standard_column_coordinates * self.singular_values

    @derived(table("the table reordered by axis 1", listed=False))
    def _reordered(self) -> Table | None:
        is_small = len(self.labels) * len(self.column_labels) <= _MOST_CELLS_IN_TABLES
        return self.reordered() if is_small else None

    def print_more(self, listing: Listing) -> None:
        if self.dims:
            _print_reordered(listing, self)


def _print_reordered(listing: Listing, result: CaResult) -> None:
    """Narrow columns keep the band in view, so their numbers may have to run downwards."""
    rows, columns = len(result.labels), len(result.column_labels)
    listing.keep_together(rows + 10)
    listing.heading("the table reordered by axis 1")
    if rows > _MOST_ROWS_REORDERED or columns > _MOST_COLUMNS_REORDERED:
        listing.paragraph("it is too large to print. the json has the order of rows and columns.")
        return
    table = result.reordered()
    cells = [[significant(x, 4) if x else "-" for x in row] for row in table.values.tolist()]
    heads = [str(position + 1) for position in result.column_order]
    width = 1 + max(len(cell) for row in cells for cell in row)
    stub = 2 + min(max(map(len, table.rows)), listing.width // 3)
    across, digits = (listing.width - stub - 1) // width, len(str(columns))
    note, lines = "columns are headed by their numbers in the table of scores", [("", heads)]
    if digits >= width:
        note += ", read downwards"
        lines = [("", [head.rjust(digits)[k] for head in heads]) for k in range(digits)]
    lines += [("", [""] * columns), *zip(table.rows, cells, strict=True)]
    listing.paragraph(f"{note}.")
    for first in range(0, columns, across):
        if first:
            listing.keep_together(len(lines) + 1)
        listing.blank()
        for label, row in lines:
            text = "".join(cell.rjust(width) for cell in row[first : first + across])
            listing.line(Verbatim(f"  {label}".ljust(stub)[:stub] + " " + text))
