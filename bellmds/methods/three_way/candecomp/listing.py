"""Running a CANDECOMP job, and printing it as it goes."""

import numpy as np

from bellmds.methods.three_way.candecomp.model import Analysis, CandecompResult
from bellmds.methods.three_way.common import sections
from bellmds.methods.three_way.common.job import Job
from bellmds.show.printer.listing import Cell, Listing, Verbatim


def run_job(job: Job, listing: Listing) -> list[CandecompResult]:
    cells, analysis = job.data, Analysis(job)
    listing.heading("parameters")
    listing.settings(job.parameters or sections.option_echo(job, "bootstrap"))
    rows: list[list[Cell]] = [
        [k + 1, Verbatim(name), len(cells.levels[k])] for k, name in enumerate(cells.ways)
    ]
    listing.table("ways of the table", ["way", "name", "levels"], rows)
    missing = np.count_nonzero(np.isnan(cells.values))
    listing.paragraph(f"{cells.values.size} cells, of which {missing or 'none'} missing.")
    if job.report.data:
        for at in np.ndindex(cells.values.shape[:-2]):
            name = ", ".join(cells.levels[way][k] for way, k in enumerate(at))
            sections.print_matrix(listing, "data of", name, cells.values[at], job)
    return sections.solve_each(listing, job, analysis, _print_solution)


def _print_solution(listing: Listing, job: Job, result: CandecompResult) -> None:
    if job.report.intermediate:
        sections.print_raw_matrices(listing, result, result.levels)
    ways = list(enumerate(zip(result.matrices, result.levels, strict=True), 1))
    for way, (matrix, levels) in ways:
        listing.matrix(f"normalised matrix {way}", matrix, levels, decimals=4, stub="level")
    for way, (matrix, _) in ways:
        sections.print_sums_of_products(listing, f"way {way}", matrix)
    sections.print_shares(listing, result, job.report.correlations)
    listing.warnings(result.warnings)
    if job.report.plots:
        for way, (matrix, levels) in ways:
            sections.plot_space(listing, f"way {way}", matrix, levels, with_origin=True)
