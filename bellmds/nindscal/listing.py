"""Running a NINDSCAL job, and printing it."""

import numpy as np

from bellmds.indscal.listing import SourceJob
from bellmds.nindscal.analysis import Analysis
from bellmds.nindscal.result import MOST_DIAGRAMS, NindscalResult
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.printer.plots import Marks, plot
from bellmds.printer.sections import milestones, print_starts
from bellmds.three_way import sections
from bellmds.three_way.job import Report

_ECHOED = ("dims", "start", "starts", "seed", "iterations", "tolerance")
_MOST_DOTS = 5000


def run_job(job: SourceJob, listing: Listing, ties: str, minimise: bool) -> list[NindscalResult]:
    analysis = Analysis(job.data, job.kind, job.settings, job.dims[0], ties=ties, minimise=minimise)
    options = {name: value for name, value in sections.option_echo(job).items() if name in _ECHOED}
    listing.heading("nonmetric individual differences scaling")
    listing.settings({"kind": job.kind, "ties": ties, "minimise": minimise, **options})
    sections.print_sources(listing, analysis.sources, constants=False)
    results: list[NindscalResult] = []
    for dims in job.dims:
        if not results or dims < results[-1].dims:  # else the data held no more
            results.append(analysis.solve(dims))
            _print_search(listing, results[-1])
            _print_solution(listing, job.report, results[-1])
            listing.flush()
    if len(results) > 1:
        rows: list[list[Cell]] = [[result.dims, result.stress] for result in results]
        listing.table("summary of fit", ["dimensions", "stress"], rows, 6)
    return results


def _print_search(listing: Listing, result: NindscalResult) -> None:
    listing.solution(result.dims)
    rows: list[list[Cell]] = [[k, stress] for k, stress in enumerate(result.feedback.tolist(), 1)]
    listing.table("feedback through metric indscal, first start", ["pass", "stress"], rows, 6)
    print_starts(listing, result.starts, result.repeats, "stress")
    if result.minimised:
        rows = [[k, float(result.history[k])] for k in milestones(result.iterations)]
        listing.table("minimisation from the best start", ["iteration", "stress"], rows, 6)
    listing.heading("final fit")
    listing.value("stress", result.stress)


def _print_solution(listing: Listing, report: Report, result: NindscalResult) -> None:
    labels, sources = result.labels, result.sources
    listing.matrix("source weights", result.weights, sources, decimals=4, stub="source")
    listing.matrix("stimulus coordinates", result.coordinates, labels, decimals=4, stub="stimulus")
    sections.print_sums_of_products(listing, "sources", result.weights)
    sections.print_sums_of_products(listing, "stimuli", result.coordinates)
    fits = result.source_stress
    listing.matrix("stress of each source", fits, sources, ["stress"], decimals=6, stub="source")
    if report.private_spaces:
        spaces = dict(zip(sources, result.private_spaces, strict=True))
        sections.print_matrices(listing, "private space of source", spaces, labels)
    listing.warnings(result.warnings)
    if report.plots:
        sections.plot_space(listing, "the stimulus space", result.coordinates, labels)
        sections.plot_space(listing, "the source space", result.weights, sources, with_origin=True)
        _plot_shepard_diagrams(listing, result)


def _plot_shepard_diagrams(listing: Listing, result: NindscalResult) -> None:
    if len(result.sources) > MOST_DIAGRAMS:
        listing.blank()
        listing.paragraph(f"shepard diagrams follow for the {MOST_DIAGRAMS} sources fitted worst.")
    for i in result.diagrammed():
        shepard = result.shepard(result.sources[i])
        step = 1 + len(shepard.data) // _MOST_DOTS
        distances = Marks(np.c_[shepard.data, shepard.distances][::step], "D")
        fitted = Marks(np.c_[shepard.data, shepard.disparities][::step], "-")
        title = Verbatim(f"{listing.cased('the shepard diagram of source')} {result.sources[i]}")
        plot(listing, title, "data", "distances (d) and fitted values (-)", distances, fitted)
