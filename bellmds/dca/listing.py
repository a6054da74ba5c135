"""The listing of a detrended correspondence analysis."""

from bellmds.dca.result import DcaResult
from bellmds.ordination.joint_output import print_opening, print_plots, print_points
from bellmds.printer.listing import Cell, Listing


def print_result(listing: Listing, result: DcaResult, settings: dict[str, Cell]) -> None:
    title = "detrended correspondence analysis"
    print_opening(listing, result, title, {"segments": result.segments, **settings})
    if not result.dims:
        return
    table = result.tables()["eigenvalues"]
    rows = [[axis, *row] for axis, row in enumerate(table.values.tolist(), 1)]
    listing.table("eigenvalues", ["axis", *table.columns], rows, [0, 6, 6, 6, 4, 4])
    species = result.column_coordinates, result.column_labels
    print_points(listing, "sample scores", result.coordinates, result.labels, "sample")
    print_points(listing, "species scores", *species, "species")
    print_points(
        listing, "placed points", result.placed_coordinates, result.placed_labels, "sample"
    )
    if (result.column_weights < 1).any():
        weights = result.column_weights, result.column_labels
        listing.matrix("weights of the species", *weights, ["weight"], stub="species")
    print_plots(listing, "the samples", result.coordinates, result.labels)
    print_plots(listing, "the species", *species)
