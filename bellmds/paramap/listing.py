"""The listing of PARAMAP."""

from collections.abc import Sequence

from bellmds.paramap.result import ParamapResult
from bellmds.printer.listing import Listing
from bellmds.printer.plots import Marks, plot, plot_key, plot_planes, plot_symbols
from bellmds.printer.sections import milestones, print_starts


def print_results(listing: Listing, results: Sequence[ParamapResult]) -> None:
    listing.heading("parametric mapping")
    listing.settings({"points": len(results[0].labels), "kind": results[0].kind})
    listing.paragraph(results[0].direction)
    for result in results:
        _print_solution(listing, result)
    if len(results) > 1:
        rows = [[result.dims, result.kappa] for result in results]
        listing.table("kappa against dimension", ["dimensions", "kappa"], rows, 4)


def _print_solution(listing: Listing, result: ParamapResult) -> None:
    listing.solution(result.dims)
    print_starts(listing, result.starts, result.repeats, "kappa")
    rows = [[k, result.history[k].kappa] for k in milestones(len(result.history) - 1)]
    listing.table("history of computation", ["iteration", "kappa"], rows, 6)
    listing.value("kappa", result.kappa)
    kept = f"share of the {result.neighbours} nearest neighbours kept"
    listing.value(kept, float(result.neighbours_kept.mean()), 3)
    listing.warnings(result.warnings)
    listing.matrix("final configuration", result.coordinates, result.labels)
    points = Marks(result.coordinates, plot_symbols(len(result.labels)), result.labels)
    plot_planes(listing, "configuration", points, every_plane=False)
    plot_key(listing, points)
    plot(listing, "distances", "data", "map", Marks(result.distance_pairs(), "X"), with_origin=True)
