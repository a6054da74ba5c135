"""The listing of an unfolding."""

import numpy as np

from bellmds.printer.listing import Listing, Verbatim
from bellmds.printer.plots import Marks, plot, plot_key, plot_planes, plot_symbols
from bellmds.printer.sections import milestones, print_starts
from bellmds.unfold.charts import shepard_points
from bellmds.unfold.result import UnfoldResult

_FORMULAS = {
    "similarities": "dissimilarity = the largest similarity - similarity.",
    "log": "dissimilarity = -log(standardised abundance). absences have no weight.",
    "decay": "dissimilarity = -log(standardised abundance), with a slope and an intercept for "
    "each species. absences have no weight.",
    "inverse-root": "dissimilarity = 1 / sqrt(abundance), and weight = abundance.",
}


def print_settings(listing: Listing, result: UnfoldResult) -> None:
    settings = {name: value for name, value in result.settings.items() if value}
    if settings["regression"] != "monotone":
        del settings["ties"]
    rows, columns = result.weights.shape
    listing.heading("unfolding by majorisation")
    listing.settings(
        {"rows": rows, "columns": columns, "cells used": int((result.weights > 0).sum())}
    )
    listing.settings(settings)
    listing.paragraph(result.direction)
    if formula := _FORMULAS.get(str(settings.get("conversion", settings["kind"]))):
        listing.paragraph(formula)
    for restriction in result.restrictions:
        listing.paragraph(Verbatim(f"{listing.cased('restriction')}: {restriction}."))


def print_solution(listing: Listing, result: UnfoldResult) -> None:
    listing.solution(result.dims)
    print_starts(listing, result.starts, result.repeats, "stress")
    shown = [(k, result.history[k].stress) for k in milestones(result.iterations)]
    listing.table("history of computation", ["iteration", "stress"], shown, 6)
    listing.value("stress", result.stress)
    listing.value("spread of the distances", result.spread, 3)
    listing.value("iterations", result.iterations)
    listing.value("stop", result.stop)
    if result.p_value is not None:
        listing.paragraph(f"the null hypothesis is that {result.null_hypothesis}.")
        listing.value("permutations", result.permutations)
        listing.value("mean permuted stress", float(result.permuted_stress.mean()))
        listing.value("p value", result.p_value, 4)
    listing.warnings(result.warnings)
    listing.matrix("row coordinates", result.coordinates, result.labels, stub="row")
    listing.matrix(
        "column coordinates", result.column_coordinates, result.column_labels, stub="column"
    )
    for title, values, labels, stub in (
        ("coefficients of the rows", result.coefficients, result.terms, "term"),
        ("coefficients of the columns", result.column_coefficients, result.column_terms, "term"),
        ("placed points", result.placed_coordinates, result.placed_labels, "point"),
    ):
        if labels:
            listing.matrix(title, values, labels, stub=stub)
    _print_fit(listing, result)
    _print_plots(listing, result)


def _print_fit(listing: Listing, result: UnfoldResult) -> None:
    if result.intercepts.any() or not np.allclose(result.slopes, 1):
        lines = np.column_stack((result.intercepts, result.slopes))
        title = "regression of disparities on dissimilarities"
        listing.matrix(title, lines, result.regression_labels, ["intercept", "slope"], stub="list")
    if result.stress > 1e-6:  # else the shares are of rounding error
        for stub, shares, labels in (
            ("row", result.stress_per_point, result.labels),
            ("column", result.column_stress_per_point, result.column_labels),
        ):
            title = f"share of squared stress by {stub}"
            listing.matrix(title, 100 * shares, labels, ["per cent"], decimals=2, stub=stub)


def _print_plots(listing: Listing, result: UnfoldResult) -> None:
    labels = result.column_labels
    columns = Marks(result.column_coordinates, plot_symbols(len(labels)), labels)
    plot_planes(listing, "rows (+) and columns", Marks(result.coordinates, "+"), columns)
    plot_key(listing, columns)
    distances, disparities = shepard_points(result)
    title = "distances (d) and disparities (-)"
    plot(
        listing, title, "dissimilarity", "distance", Marks(distances, "D"), Marks(disparities, "-")
    )
