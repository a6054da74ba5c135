"""The listing of KYST and MDSCAL. Its layout is reconstructed."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from bellmds.core.errors import counted
from bellmds.core.search import ITERATION_LIMIT, MINIMUM
from bellmds.methods.proximity.kyst.diagnostics import RANDOM_PAIRS
from bellmds.methods.proximity.kyst.result import KystResult, Shepard
from bellmds.numerics.stress.descent import SATISFACTORY, ZERO_STRESS
from bellmds.results.sentences import ONLY_DISTANCES
from bellmds.show.printer.listing import Cell, Listing, Verbatim
from bellmds.show.printer.numbers import fortran, significant
from bellmds.show.printer.plots import Marks, plot, plot_planes, plot_symbols
from bellmds.show.printer.sections import print_starts
from bellmds.tables.table import numbered

STOPPING_MESSAGES = {
    ZERO_STRESS: "zero stress was reached",
    SATISFACTORY: "satisfactory stress was reached",
    MINIMUM: "minimum was achieved",
    ITERATION_LIMIT: "maximum number of iterations were used",
}
_HISTORY = ("iteration", "stress", "srat", "sratav", "cagrgl", "cosav", "acsav", "sfgr", "step")
_MOST_DATA_PLOTTED = 500_000


def print_solution(
    listing: Listing,
    result: KystResult,
    *,
    history: bool = True,
    distances: bool = False,
    scatter_plots: str = "some",
    configuration_plots: str = "some",
) -> None:
    listing.solution(result.dims)
    listing.paragraph(result.direction)
    if result.pre_iteration_stress:
        steps = [[number, stress] for number, stress in enumerate(result.pre_iteration_stress)]
        listing.table("torsca pre-iterations", ["pre-iteration", "stress"], steps)
    print_starts(listing, result.starts, result.repeats, "stress")
    _print_history(listing, result, history)
    _print_configuration(listing, result)
    _print_lists(listing, result)
    _print_diagnostics(listing, result)
    listing.warnings(result.warnings)
    if distances:
        _print_distances(listing, result, result.shepard())
    if scatter_plots != "none":
        _plot_shepard(listing, result.shepard(), each_list=scatter_plots == "all")
    if configuration_plots != "none":
        marks = [Marks(result.coordinates, plot_symbols(len(result.labels)), result.labels)]
        if result.placed_labels:
            marks.append(Marks(result.placed_coordinates, "+", result.placed_labels))
        plot_planes(listing, "the configuration", *marks, every_plane=configuration_plots == "all")
    listing.flush()


def print_stress_by_dimension(listing: Listing, results: Sequence[KystResult]) -> None:
    if len(results) > 1:
        rows = [[result.dims, result.stress] for result in results]
        listing.table("stress against dimension", ["dimensions", "stress"], rows, 4)
        marks = Marks(np.array(rows), "X")
        plot(listing, "stress", "dimensions", "stress", marks, with_origin=True, whole_across=True)


def _print_history(listing: Listing, result: KystResult, in_full: bool) -> None:
    if in_full:
        listing.keep_table(len(result.history), above=6)
        listing.heading("history of computation")
    listing.blank()
    listing.paragraph(
        f"{counted(len(result.labels), 'point')}, "
        f"{counted(sum(one.count for one in result.lists), 'data value')} in "
        f"{counted(len(result.lists), 'list')}; {result.missing} missing or at or below the cutoff."
    )
    if in_full:
        listing.table("", _HISTORY, map(astuple, result.history), [3] * 7 + [4, 4])
    listing.blank()
    listing.paragraph(STOPPING_MESSAGES[result.stop])
    listing.blank()
    listing.paragraph(
        f"the final configuration of {len(result.labels)} points in "
        f"{counted(result.dims, 'dimension')} has stress {fortran(result.stress, 4)} "
        f"formula {result.formula}"
    )


def _print_configuration(listing: Listing, result: KystResult) -> None:
    points = len(result.labels)
    stubs: dict[str, Sequence[Cell]] = {
        "point": range(1, points + 1),
        "symbol": plot_symbols(points),
    }
    if result.labels != numbered(points):
        stubs["label"] = [Verbatim(label) for label in result.labels]
    rows = zip(*stubs.values(), *result.coordinates.T.tolist(), strict=True)
    decimals = 3 + max(0, int(-np.log10(np.abs(result.coordinates).max() or 1)))  # as-is: any unit
    header = [*stubs, *numbered(result.dims)]
    listing.table("final configuration", header, rows, min(decimals, 12), stubs=len(stubs))
    shares = 100 * result.stress_per_point
    listing.matrix("stress per point", shares, result.labels, ["per cent"], decimals=1)


def _print_lists(listing: Listing, result: KystResult) -> None:
    rows, regression = list[list[Cell]](), "regression"
    for serial, one in enumerate(result.lists, 1):
        fitted = " ".join([one.regression, *map(significant, one.coefficients)])
        rows.append([serial, one.count, one.stress, fitted])
        if one.coefficients:
            regression = "regression and coefficients, lowest power first"
    listing.table("data group(s)", ["serial", "count", "stress", regression], rows)


def _print_diagnostics(listing: Listing, result: KystResult) -> None:
    if result.p_value is not None:
        listing.heading("permutation test")
        listing.paragraph(f"the null hypothesis is that {result.null_hypothesis}.")
        if result.null_hypothesis == RANDOM_PAIRS:
            listing.paragraph(ONLY_DISTANCES)
        listing.value("permutations", len(result.permuted_stress))
        listing.value("lowest permuted stress", result.permuted_stress.min(), 4)
        listing.value("mean permuted stress", result.permuted_stress.mean(), 4)
        listing.value("p value", result.p_value, 4)
    if len(result.jackknife_covariances):
        errors = result.tables()["jackknife_errors"].values
        listing.matrix("jackknife standard errors", errors, result.labels)
    if result.stability is not None:
        listing.value("stability", result.stability, 4)
    if result.validated_fit is not None and result.chance_fit is not None:
        listing.value("fit to pairs left out", result.validated_fit, 4)
        listing.value("stress of shuffled data", result.chance_fit, 4)
    if result.placed_labels:
        listing.matrix("placed points", result.placed_coordinates, result.placed_labels)


def _print_distances(listing: Listing, result: KystResult, shepard: Shepard) -> None:
    labels = [Verbatim(label) for label in result.labels]
    rows: list[list[Cell]] = [
        [serial + 1, labels[i], labels[j], significant(datum).rjust(12), distance, fitted]
        for i, j, datum, distance, fitted, serial in zip(
            *(v.tolist() for v in shepard), strict=True
        )
    ]
    listing.table("distances", ["serial", "i", "j", "data".rjust(12), "dist", "dhat"], rows)


def _plot_shepard(listing: Listing, shepard: Shepard, each_list: bool) -> None:
    def one_plot(title: str, which: slice | np.ndarray) -> None:
        data = shepard.data[which]
        fitted = Marks(np.c_[data, shepard.disparities[which]], "-")
        distances = Marks(np.c_[data, shepard.distances[which]], "D")
        plot(listing, title, "data", "distances (d) and fitted values (-)", distances, fitted)

    step = 1 + len(shepard.data) // _MOST_DATA_PLOTTED
    sampled = f" (1 datum in {step})" if step > 1 else ""
    one_plot(f"the shepard diagram{sampled}", slice(None, None, step))
    if each_list and shepard.lists[-1]:
        for serial in range(shepard.lists[-1] + 1):
            one_plot(f"the shepard diagram of list {serial + 1}", shepard.lists == serial)
