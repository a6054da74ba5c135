"""Running an INDSCAL or SINDSCAL job, and printing it as it goes."""

from functools import partial

from bellmds.methods.three_way.common import sections
from bellmds.methods.three_way.common.job import Job, Report
from bellmds.methods.three_way.common.sources import read_sources
from bellmds.methods.three_way.indscal.analysis import Analysis, Solution
from bellmds.methods.three_way.indscal.result import IndscalResult
from bellmds.numerics.three_way.triangles import unpacked
from bellmds.show.printer.listing import Listing
from bellmds.show.printer.plots import Marks
from bellmds.tables.table import Table

SourceJob = Job[dict[str, Table]]


def run_job(job: SourceJob, listing: Listing) -> list[IndscalResult]:
    listing.heading("parameters")
    listing.settings(job.parameters or {"kind": job.kind, **sections.option_echo(job)})
    return analyse(job, listing, IndscalResult)


def analyse(job: SourceJob, listing: Listing, kind_of_result: type[Solution]) -> list[Solution]:
    sources = read_sources(job.data, job.kind)
    analysis = Analysis(sources, job.settings, job.dims[0], job.place)
    sections.print_sources(listing, sources)
    if job.report.data:
        data = {name: table.values for name, table in job.data.items()}
        sections.print_matrices(listing, "data of source", data, sources.labels)
    if job.report.intermediate:
        for name, triangle in zip(sources.names, analysis.products, strict=True):
            products = {name: unpacked(triangle)}
            sections.print_matrices(listing, "scalar products of source", products, sources.labels)
    solve = partial(analysis.solve, kind_of_result, who=job.who)
    show = partial(print_solution, listing, job.report)
    return sections.solve_each(listing, job, analysis.dims_held, solve, show)


def print_solution(listing: Listing, report: Report, result: IndscalResult) -> None:
    labels, sources = result.labels, result.sources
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
        spaces = dict(zip(sources, result.private_spaces, strict=True))
        sections.print_matrices(listing, "private space of source", spaces, labels)
    listing.warnings(result.warnings)
    if report.plots:
        new = [Marks(result.placed_coordinates, "+", placed)] if placed else []
        sections.plot_space(listing, "the stimulus space", result.coordinates, labels, *new)
        sections.plot_space(listing, "the source space", result.weights, sources, with_origin=True)
