"""The listing of MAXSCAL."""

from collections.abc import Sequence

import numpy as np

from bellmds.errors import counted
from bellmds.maxscal.result import MaxscalResult
from bellmds.printer.listing import Listing
from bellmds.printer.numbers import significant
from bellmds.printer.plots import Marks, plot_key, plot_planes, plot_symbols
from bellmds.printer.sections import print_starts


def print_results(listing: Listing, results: Sequence[MaxscalResult]) -> None:
    first = results[0]
    listing.heading("maximum likelihood scaling of directional rankings")
    sizes = {"stimuli": len(first.labels), "trials": first.trials, "picks": first.picks}
    model = {"judgements": first.judgements, "error": first.error}
    listing.settings({**sizes, **model, "map": "given" if first.fixed else "fitted"})
    listing.paragraph(first.direction)
    for result in results:
        _print_solution(listing, result)
    if len(results) > 1:
        rows = [[one.dims, one.parameters, one.log_likelihood, one.aic] for one in results]
        header = ["dimensions", "parameters", "log likelihood", "aic"]
        listing.table("aic against dimension", header, rows)
        best = min(results, key=lambda one: one.aic)
        listing.paragraph(f"the aic is least in {counted(best.dims, 'dimension')}.")


def _print_solution(listing: Listing, result: MaxscalResult) -> None:
    listing.solution(result.dims)
    print_starts(listing, result.starts, result.repeats, "-log l")
    listing.blank()
    listing.value("log likelihood", result.log_likelihood)
    listing.value("log likelihood of guessing", result.null_log_likelihood)
    listing.value("parameters", result.parameters)
    listing.value("aic", result.aic)
    listing.value("c", significant(result.c))
    listing.value("standard error of c", significant(result.c_standard_error, 3))
    listing.value("share of picks satisfied", result.satisfied, 3)
    listing.warnings(result.warnings)
    listing.matrix("stimulus coordinates", result.coordinates, result.labels)
    if np.isfinite(result.standard_errors).all():
        listing.matrix("standard errors", result.standard_errors, result.labels)
    points = Marks(result.coordinates, plot_symbols(len(result.labels)), result.labels)
    plot_planes(listing, "stimuli", points, every_plane=False)
    plot_key(listing, points)
