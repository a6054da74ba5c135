"""The listing of a correspondence analysis."""

import numpy as np

from bellmds.arrays import Array
from bellmds.ca.result import CaResult
from bellmds.ordination.joint_output import (
    print_eigenvalues,
    print_opening,
    print_plots,
    print_points,
)
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.printer.numbers import significant

_MOST_ROWS_REORDERED, _MOST_COLUMNS_REORDERED = 200, 100


def print_result(listing: Listing, result: CaResult) -> None:
    settings: dict[str, Cell] = {}
    if result.variables:
        settings["variables"] = len(result.variables)
    if result.cut_levels:
        settings["cut levels"] = ", ".join(map(significant, result.cut_levels))
    title = "multiple correspondence analysis" if result.variables else "correspondence analysis"
    print_opening(listing, result, title, settings)
    if not result.dims:
        return
    listing.value("vaf", result.vaf)
    print_eigenvalues(listing, "eigenvalues", result.eigenvalues, result.inertia)
    _print_scores(listing, result)
    _print_shares(listing, "row", result.labels, result.masses, result.contributions)
    _print_shares(
        listing, "column", result.column_labels, result.column_masses, result.column_contributions
    )
    for noun, labels, cosines in (
        ("row", result.labels, result.squared_cosines),
        ("column", result.column_labels, result.column_squared_cosines),
    ):
        values = np.column_stack([cosines, cosines.sum(axis=1)])
        names = [*map(str, range(1, result.dims + 1)), "quality"]
        listing.matrix(f"squared cosines of the {noun}s", values, labels, names, stub=noun)
    _print_reordered(listing, result)
    print_plots(listing, "the rows", result.coordinates, result.labels)
    print_plots(listing, "the columns", result.column_coordinates, result.column_labels)


def _print_scores(listing: Listing, result: CaResult) -> None:
    extra_rows = result.supplementary_coordinates, result.supplementary_labels
    extra_columns = result.supplementary_column_coordinates, result.supplementary_column_labels
    print_points(listing, "row scores", result.coordinates, result.labels, "row")
    print_points(
        listing, "column scores", result.column_coordinates, result.column_labels, "column"
    )
    print_points(listing, "supplementary rows", *extra_rows, "row")
    print_points(listing, "supplementary columns", *extra_columns, "column")
    print_points(listing, "placed points", result.placed_coordinates, result.placed_labels, "row")


def _print_shares(
    listing: Listing, noun: str, labels: tuple[str, ...], masses: Array, shares: Array
) -> None:
    names = ["mass", *map(str, range(1, shares.shape[1] + 1))]
    values = np.column_stack([masses, shares])
    listing.matrix(f"contributions of the {noun}s", values, labels, names, decimals=4, stub=noun)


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
