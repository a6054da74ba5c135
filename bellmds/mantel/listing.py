"""The listing of a Mantel test."""

from bellmds.mantel.result import MantelResult
from bellmds.ordination.effects_output import p_decimals
from bellmds.printer.listing import Cell, Listing, Verbatim


def print_result(listing: Listing, result: MantelResult, seed: int) -> None:
    listing.heading("partial " * result.is_partial + "mantel test")
    settings: dict[str, Cell] = {
        "objects": len(result.labels),
        "pairs": result.pair_count,
        "method": result.coefficient,
        "alternative": result.alternative,
        "permutations": result.permutations,
        "seed": seed,
    }
    listing.settings(settings | ({"strata": Verbatim(result.strata)} if result.strata else {}))
    listing.warnings(result.warnings)
    if result.direction:
        listing.paragraph(Verbatim(result.direction))
    listing.blank()
    listing.value("correlation", result.correlation)
    if result.p_value is not None:
        listing.value("p value", result.p_value, p_decimals(result))
    if result.linear_p_value is not None:
        listing.value(
            "p value if both follow the third in a straight line",
            result.linear_p_value,
            p_decimals(result),
        )
    rows: list[list[Cell]] = [
        [Verbatim(name), metric or "as given", ",".join(steps) or "none"]
        for name, metric, steps in zip(
            result.sources, result.metrics, result.transforms, strict=True
        )
    ]
    listing.table("matrices", ["input", "metric", "transform"], rows)
    if result.is_partial:
        correlations = result.correlations, result.sources
        listing.matrix("plain correlations", *correlations, decimals=6, stub="matrix")
