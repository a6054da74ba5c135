"""The listing of principal coordinates."""

import numpy as np

from bellmds.ordination.axes import print_eigenvalues
from bellmds.pcoa.result import PcoaResult
from bellmds.printer.listing import Listing
from bellmds.printer.numbers import significant
from bellmds.printer.plots import Marks, plot_key, plot_planes, plot_symbols


def print_settings(listing: Listing, result: PcoaResult) -> None:
    listing.heading("principal coordinates analysis")
    listing.settings(
        {
            "points": len(result.labels),
            "kind": result.kind,
            "correction": result.correction or "none",
            "spectrum": result.spectrum,
        }
    )
    listing.paragraph(result.direction)


def print_solution(listing: Listing, result: PcoaResult) -> None:
    listing.solution(result.dims)
    values = result.eigenvalues
    if result.spectrum == "full":
        listing.value("vaf", result.vaf)
        listing.value("vaf of absolute eigenvalues", result.vaf_absolute)
        listing.value("positive eigenvalues", int((values > 0).sum()))
        listing.value("negative eigenvalues", int((values < 0).sum()))
        listing.value("negative share", result.negative_share)
    listing.value("sum of squares", significant(result.trace))
    if result.correction in ("lingoes", "cailliez"):
        listing.value("additive constant", significant(result.constant))
    listing.warnings(result.warnings)
    total = values[values > 0].sum() if result.spectrum == "full" else np.nan
    print_eigenvalues(listing, values, total)
    listing.matrix("principal coordinates", result.coordinates, result.labels)
    if species := result.column_labels:
        listing.matrix("species scores", result.column_coordinates, species, stub="species")
    if result.placed_labels:
        listing.matrix("placed points", result.placed_coordinates, result.placed_labels)
    points = Marks(result.coordinates, plot_symbols(len(result.labels)), result.labels)
    placed = Marks(result.placed_coordinates, "+", result.placed_labels)
    plot_planes(listing, "principal coordinates", points, placed, every_plane=False)
    plot_key(listing, points, placed)
