"""Running a CANDECOMP job, and printing it as it goes."""

from functools import partial

import numpy as np

from bellmds.methods.three_way.candecomp.analysis import Analysis
from bellmds.methods.three_way.candecomp.result import CandecompResult
from bellmds.methods.three_way.common import sections
from bellmds.methods.three_way.common.job import Job, Report
from bellmds.show.printer.listing import Cell, Listing, Verbatim
from bellmds.tables.ways import Cells


def run_job(job: Job[Cells], listing: Listing) -> list[CandecompResult]:
    cells = job.data
    analysis = Analysis(cells, job.settings, job.dims[0])
    options = {name: v for name, v in sections.option_echo(job).items() if name != "bootstrap"}
    listing.heading("parameters")
    listing.settings(job.parameters or options)
    print_ways(listing, cells)
    missing = np.count_nonzero(np.isnan(cells.values))
    listing.paragraph(f"{cells.values.size} cells, of which {missing or 'none'} missing.")
    if job.report.data:
        slices = {
            ", ".join(levels[k] for levels, k in zip(cells.levels, at, strict=False)): cells.values[
                at
            ]
            for at in np.ndindex(cells.values.shape[:-2])
        }
        sections.print_matrices(listing, "data of", slices, cells.levels[-2], "level")
    show = partial(_print_solution, listing, job.report)
    return sections.solve_each(listing, job, analysis.dims_held, analysis.solve, show)


def print_ways(listing: Listing, cells: Cells, title: str = "ways of the table") -> None:
    rows: list[list[Cell]] = [
        [way, Verbatim(name), len(levels)]
        for way, (name, levels) in enumerate(zip(cells.ways, cells.levels, strict=True), 1)
    ]
    listing.table(title, ["way", "name", "levels"], rows)


def _print_solution(listing: Listing, report: Report, result: CandecompResult) -> None:
    if report.intermediate:
        sections.print_raw_matrices(listing, result, result.levels)
    ways = list(enumerate(zip(result.matrices, result.levels, strict=True), 1))
    for way, (matrix, levels) in ways:
        listing.matrix(f"normalised matrix {way}", matrix, levels, decimals=4, stub="level")
    for way, (matrix, _) in ways:
        sections.print_sums_of_products(listing, f"way {way}", matrix)
    sections.print_shares(listing, result, report.correlations)
    listing.warnings(result.warnings)
    if report.plots:
        for way, (matrix, levels) in ways:
            sections.plot_space(listing, f"way {way}", matrix, levels, with_origin=True)
