"""Running a CANDELINC job, and printing it as its parent program would, with the designs."""

from functools import partial

from bellmds.candecomp.listing import print_ways
from bellmds.candelinc.analysis import Analysis
from bellmds.candelinc.result import CandelincResult
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.tables.ways import Cells
from bellmds.three_way import sections
from bellmds.three_way.job import Job, Report

_ECHOED = "dims start starts seed iterations tolerance relaxation nonnegative"


def run_job(job: Job[None], analysis: Analysis, listing: Listing) -> list[CandelincResult]:
    data, ways = analysis.data, analysis.problem.ways
    options = {n: value for n, value in sections.option_echo(job).items() if n in _ECHOED.split()}
    listing.heading("canonical decomposition with linear constraints")
    listing.settings({"model": "candecomp" if isinstance(data, Cells) else "indscal", **options})
    if isinstance(data, Cells):
        print_ways(listing, data, "ways")
    else:
        sections.print_sources(listing, data)
    rows: list[list[Cell]] = [
        [way + 1, Verbatim(ways[way]), Verbatim(design.name), len(design.columns), design.rank]
        for way, design in analysis.designs.items()
    ]
    listing.table("designs", ["way", "name", "design", "columns", "rank"], rows)
    show = partial(_print_solution, listing, job.report)
    return sections.solve_each(listing, job, analysis.dims_held, analysis.solve, show)


def _print_solution(listing: Listing, report: Report, result: CandelincResult) -> None:
    listing.value("unconstrained fit", result.unconstrained_vaf)
    listing.value("ceiling", result.ceiling)
    listing.paragraph(
        "the unconstrained fit is the vaf without the designs. the ceiling is the most that any "
        "number of dimensions could reach within them."
    )
    names = [f"way {way}" for way in range(1, len(result.ways) + 1)]
    titles = [f"normalised matrix {way}" for way in range(1, len(result.ways) + 1)]
    if result.model == "indscal":
        names, titles = ["sources", "stimuli"], ["source weights", "stimulus coordinates"]
    for title, matrix, levels in zip(titles, result.matrices, result.levels, strict=False):
        listing.matrix(title, matrix, levels, decimals=4, stub="level")
    for one in result.constraints:
        title = f"coefficients of the design of way {one.way}"
        listing.matrix(title, one.coefficients, one.columns, decimals=6, stub="column")
    for name, matrix in zip(names, result.matrices, strict=False):
        sections.print_sums_of_products(listing, name, matrix)
    sections.print_shares(listing, result, report.correlations)
    listing.warnings(result.warnings)
    if report.plots:
        for name, matrix, levels in zip(names, result.matrices, result.levels, strict=False):
            sections.plot_space(listing, name, matrix, levels, with_origin=True)
