"""The listing of a redundancy analysis."""

from bellmds.ordination.constrained_output import print_maps, print_solution
from bellmds.printer.listing import Cell, Listing
from bellmds.rda.result import TITLES, RdaResult


def print_result(listing: Listing, result: RdaResult, seed: int) -> None:
    settings: dict[str, Cell] = {"seed": seed} if result.permutations else {}
    settings["inertia"] = "sum of squares" if result.metric else "variance"
    for name in ("metric", "correction", "constant"):
        if value := getattr(result, name):
            settings[name] = value
    print_solution(listing, result, TITLES[result.analysis], settings)
    print_maps(listing, result)
