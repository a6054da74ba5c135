"""CCM's listing."""

from bellmds.ccm.result import CcmResult
from bellmds.factorial.output import print_importance
from bellmds.printer.listing import Cell, Listing, Verbatim


def print_ccm(listing: Listing, result: CcmResult) -> None:
    sizes = {"cases": float(result.category_counts.sum()), "factors": len(result.part_worths)}
    listing.settings({**sizes, "response": Verbatim(result.response)})
    listing.heading("categorical conjoint measurement")
    listing.value("correlation", result.correlation)
    listing.value("constant", result.constant)
    listing.warnings(result.warnings)
    lines: list[list[Cell]] = [[k, one] for k, one in enumerate(result.correlations.tolist(), 1)]
    listing.table("canonical correlations", ["scoring", "correlation"], lines, 6)
    scores = result.tables()["category_scores"]
    title, header = "category scores", scores.columns
    listing.matrix(title, scores.values, scores.rows, header, decimals=4, stub="category")
    worths, labels = result.level_worths, result.labels
    listing.matrix("part-worths", worths, labels, ["part-worth"], decimals=4, stub="level")
    listing.paragraph(
        "the scores have mean 0 and variance 1 over the cases. the constant plus a case's "
        "part-worths estimates the score of its category."
    )
    print_importance(listing, result)
