"""The listing of CANCOR."""

from bellmds.cancor.result import CancorResult
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.three_way.sections import plot_space


def print_sets(listing: Listing, result: CancorResult) -> None:
    listing.heading("generalised canonical correlation")
    listing.settings({"stimuli": len(result.labels), "sets": len(result.sets)})
    facts = zip(result.sets, result.ranks, result.set_weights.tolist(), strict=True)
    rows: list[list[Cell]] = [
        [Verbatim(name), result.variable_sets.count(name), rank, weight]
        for name, rank, weight in facts
    ]
    listing.table("sets of variables", ["set", "columns", "rank", "weight"], rows)


def print_solution(listing: Listing, result: CancorResult, plots: bool) -> None:
    listing.solution(result.dims)
    listing.value("mean r squared", result.mean_r_squared)
    listing.warnings(result.warnings)
    roots = result.tables()["roots"].values.tolist()
    rows: list[list[Cell]] = [[k, *row] for k, row in enumerate(roots, 1)]
    listing.table("roots", ["variate", "root", "mean r squared"], rows, 6)
    if result.canonical_correlations is not None:
        rows = [[k, r] for k, r in enumerate(result.canonical_correlations.tolist(), 1)]
        listing.table("canonical correlations", ["variate", "correlation"], rows, 6)
    for title, values, labels, stub in (
        ("common variates", result.coordinates, result.labels, "stimulus"),
        ("correlations of the sets with the variates", result.correlations, result.sets, "set"),
        (
            "correlations of the variables with the variates",
            result.loadings,
            result.variables,
            "variable",
        ),
        ("regression weights", result.coefficients, result.variables, "variable"),
    ):
        listing.matrix(title, values, labels, decimals=6, stub=stub)
    for name, variates in zip(result.sets, result.variates, strict=True):
        title = Verbatim(f"{listing.cased('fitted variates of set')} {name}")
        listing.matrix(title, variates, result.labels, decimals=4, stub="stimulus")
    if plots:
        plot_space(listing, "the common variates", result.coordinates, result.labels)
