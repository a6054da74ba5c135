"""The listing of MAPCLUS."""

from bellmds.clustering.listing import data_decimals, print_clusters, print_residuals
from bellmds.mapclus.result import MapclusResult
from bellmds.printer.listing import Cell, Listing
from bellmds.printer.numbers import significant


def print_result(listing: Listing, result: MapclusResult) -> None:
    listing.heading("additive clustering of one matrix")
    print_clusters(listing, result)
    columns = zip(result.weights, result.data_weights, result.unique_vaf, strict=True)
    rows: list[list[Cell]] = [[number, *row] for number, row in enumerate(columns, 1)]
    header = ["cluster", "weight", "in data units", "unique vaf"]
    listing.table("weights of the clusters", header, rows, [0, 4, data_decimals(result), 4])
    listing.value("additive constant", result.constant)
    listing.value("constant in data units", significant(result.data_constant))
    print_residuals(listing, result)
