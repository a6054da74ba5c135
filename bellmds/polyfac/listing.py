"""The listing of a polynomial factor analysis."""

import numpy as np

from bellmds.polyfac.charts import nearby_extremes
from bellmds.polyfac.result import PolyfacResult
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.printer.plots import Marks, plot_key, plot_planes, plot_symbols
from bellmds.printer.sections import milestones, print_starts


def print_settings(listing: Listing, result: PolyfacResult) -> None:
    listing.heading("polynomial factor analysis")
    listing.settings(
        {
            "samples": len(result.labels),
            "variables": len(result.column_labels),
            "sample points": "given" if result.fixed else "free",
            "degree": int(result.powers.sum(axis=1).max()),
        }
    )


def print_solution(listing: Listing, result: PolyfacResult) -> None:
    listing.solution(result.dims)
    print_starts(listing, result.starts, result.repeats, "1 - vaf")
    if result.converged and any(start.stop == "degenerate" for start in result.starts):
        listing.paragraph("degenerate starts were passed over, whatever their fit.")
    if result.history:
        shown = [(k, result.history[k].vaf) for k in milestones(result.iterations)]
        listing.table("history of computation", ["iteration", "vaf"], shown, 6)
    listing.value("vaf", result.vaf)
    if not result.fixed:
        listing.value("iterations", result.iterations)
        listing.value("stop", result.stop)
    listing.warnings(result.warnings)
    axes = None if result.axes[0] == "dim1" else [Verbatim(name) for name in result.axes]
    labels, terms = result.column_labels, [Verbatim(term) for term in result.terms]
    listing.matrix("row coordinates", result.coordinates, result.labels, axes, stub="row")
    listing.matrix("coefficients", result.coefficients, labels, terms, decimals=4, stub="column")
    rows: list[list[Cell]] = [
        [j + 1, Verbatim(label), result.r_squared[j], result.shapes[j]]
        for j, label in enumerate(labels)
    ]
    listing.table("fit by column", ["column", "label", "r squared", "shape"], rows, 4, stubs=2)
    if np.isfinite(result.column_coordinates).any():
        listing.matrix("peaks and troughs", result.column_coordinates, labels, axes, stub="column")
    if result.placed_labels:
        listing.matrix("placed points", result.placed_coordinates, result.placed_labels, axes)
    samples = Marks(result.coordinates, plot_symbols(len(result.labels)), result.labels)
    extremes = Marks(nearby_extremes(result), "+")
    plot_planes(listing, "samples, and peaks and troughs (+)", extremes, samples)
    plot_key(listing, samples)
