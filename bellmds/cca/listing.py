"""The listing of a canonical correspondence analysis."""

from bellmds.cca.result import TITLES, CcaResult
from bellmds.ordination.constrained_output import print_maps, print_solution
from bellmds.printer.listing import Cell, Listing, Verbatim


def print_result(listing: Listing, result: CcaResult, seed: int) -> None:
    settings: dict[str, Cell] = {"seed": seed} if result.permutations else {}
    print_solution(listing, result, TITLES[result.analysis], settings)
    if result.variables and result.dims:
        listing.matrix(
            "weighted averages of the variables",
            result.weighted_averages,
            result.column_labels,
            [Verbatim(name) for name in result.variables],
            stub="species",
        )
    print_maps(listing, result)
