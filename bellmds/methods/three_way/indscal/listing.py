"""Running an INDSCAL or SINDSCAL job, and printing it as it goes."""

from bellmds.methods.three_way.common import sections
from bellmds.methods.three_way.common.job import Job
from bellmds.methods.three_way.indscal.model import Analysis
from bellmds.methods.three_way.indscal.result import IndscalResult
from bellmds.numerics.three_way.triangles import unpacked
from bellmds.show.printer.listing import Listing
from bellmds.show.printer.plots import Marks


def run_job(job: Job, listing: Listing) -> list[IndscalResult]:
    listing.heading("parameters")
    listing.settings(job.parameters or {"kind": job.kind, **sections.option_echo(job)})
    return analyse(job, listing)


def analyse(job: Job, listing: Listing) -> list[IndscalResult]:
    analysis = Analysis(job)
    sections.print_sources(listing, analysis.sources)
    if job.report.data:
        for name, table in job.data.items():
            sections.print_matrix(listing, "data of source", name, table.values, job)
    if job.report.intermediate:
        for name, own in zip(analysis.sources.names, analysis.problem.triangles, strict=True):
            sections.print_matrix(listing, "scalar products of source", name, unpacked(own), job)
    return sections.solve_each(listing, job, analysis, _print_solution)


def _print_solution(listing: Listing, job: Job, result: IndscalResult) -> None:
    labels, sources, report = result.labels, result.sources, job.report
    if report.intermediate:
        sections.print_raw_matrices(listing, result, [sources, labels, labels])
    listing.matrix("source weights", result.weights, sources, decimals=4, stub="source")
    by_stimulus = {
        "stimulus coordinates": result.coordinates,
        "matrix 3, not set equal to matrix 2": result.column_coordinates,
    }
    if resampled := result.bootstrap:
        title = f"standard errors from {resampled.samples} bootstrap samples"
        by_stimulus[title] = resampled.standard_errors
    for title, matrix in by_stimulus.items():
        if matrix is not None:
            listing.matrix(title, matrix, labels, decimals=4, stub="stimulus")
    if placed := result.placed_labels:
        listing.matrix("placed points", result.placed_coordinates, placed, decimals=4)
    sections.print_sums_of_products(listing, "sources", result.weights)
    sections.print_sums_of_products(listing, "stimuli", result.coordinates)
    sections.print_shares(listing, result, report.correlations)
    if report.private_spaces:
        for name, space in zip(sources, result.private_spaces, strict=True):
            sections.print_matrix(listing, "private space of source", name, space, job)
    listing.warnings(result.warnings)
    if report.plots:
        new = [Marks(result.placed_coordinates, "+", placed)] if placed else []
        sections.plot_space(listing, "the stimulus space", result.coordinates, labels, *new)
        sections.plot_space(listing, "the source space", result.weights, sources, with_origin=True)
