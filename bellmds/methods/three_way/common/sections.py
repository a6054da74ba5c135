"""The sections that the listings of the three-way programs share."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted
from bellmds.core.progress import progress_counter
from bellmds.core.search import ITERATION_LIMIT, MINIMUM
from bellmds.methods.three_way.common.job import Job
from bellmds.methods.three_way.common.result import ThreeWayResult
from bellmds.methods.three_way.common.sources import WITH_CONSTANT, Sources
from bellmds.numerics.three_way.alternating import Iteration
from bellmds.show.printer.listing import Cell, Listing, Verbatim
from bellmds.show.printer.numbers import fortran, significant
from bellmds.show.printer.plots import Marks, plot_key, plot_planes, plot_symbols
from bellmds.show.printer.sections import print_starts
from bellmds.tables.direction import proximity_direction

Solution = TypeVar("Solution", bound=ThreeWayResult)

_PRINTED_IN_FULL = 200  # iterations; of later ones every fiftieth, and the last
_HISTORY_ROW = "  {:>9}  {:>11}  {:>9}  {:>9}"


def option_echo(job: Job, *idle: str) -> dict[str, Cell]:
    """The settings that bear on the solution, under the names of their flags."""
    settings = job.settings
    echo = {n: v for n, v in vars(settings).items() if n not in ("jobs", "validate", *idle)}
    echo["start"] = settings.origin
    echo["configuration"] = "free" if settings.configuration is None else "fixed"
    echo["starts"] = settings.starts or "until repeated"
    return {"dims": dims_range(job.dims), **echo}


def dims_range(dims: Sequence[int]) -> str:
    return f"{dims[0]}-{dims[-1]}" if len(dims) > 1 else str(dims[0])


def print_sources(listing: Listing, sources: Sources) -> None:
    count = counted(len(sources.names), "matrix", "matrices")
    listing.blank()
    listing.paragraph(f"{count} of {sources.kind} among {len(sources.labels)} stimuli.")
    listing.paragraph(proximity_direction(sources.kind))
    if sources.set_aside:
        names = ", ".join(sources.set_aside)
        listing.paragraph(Verbatim(f"{listing.cased('set aside as constant')}: {names}."))
    if sources.missing_pairs.any():
        counts = zip(sources.known_pairs.tolist(), sources.missing_pairs.tolist(), strict=True)
        rows: list[list[Cell]] = [
            [Verbatim(name), *both] for name, both in zip(sources.names, counts, strict=True)
        ]
        listing.table("pairs of each source", ["source", "known", "missing"], rows)
    if sources.kind in WITH_CONSTANT:
        added = sources.additive_constants
        listing.matrix("additive constants", added, sources.names, ["constant"], stub="source")


def print_matrix(listing: Listing, what: str, name: str, values: Array, job: Job) -> None:
    """One of those that each source has, or a slice of a table of several ways."""
    labels, stub = (job.labels, "stimulus") if job.kind else (job.data.levels[-2], "level")
    listing.matrix(Verbatim(f"{listing.cased(what)} {name}"), values, labels, stub=stub)


def solve_each(
    listing: Listing, job: Job, analysis: Any, show: Callable[[Listing, Job, Solution], None]
) -> list[Solution]:
    """Solve and print each dimensionality, with the history flushed as it is made."""
    results: list[Solution] = []
    weights_only = job.kind and job.settings.configuration is not None
    single = job.settings.starts == 1 or weights_only
    for dims in job.dims:
        if results and dims >= results[-1].dims:  # the data held no more
            continue
        listing.solution(min(dims, analysis.problem.dims_held))
        with progress_counter("iterations") as count:
            history = _History(listing, "computation" if single else "first start", count)
            result = analysis.solve(dims, results[-1] if results else None, history.add)
        history.close()
        print_starts(listing, result.starts, result.repeats, "loss")
        if result.history[-1] is not history.last:
            history = _History(listing, "best start")
            for step in result.history:
                history.add(step)
            history.close()
        _print_fit(listing, result, job.settings.tolerance)
        show(listing, job, result)
        listing.flush()
        results.append(result)
    if len(results) > 1:
        rows: list[list[Cell]] = [[result.dims, result.vaf] for result in results]
        listing.table("summary of fit", ["dimensions", "vaf"], rows, 6)
    if job.report.punch_solution or job.report.punch_products:
        listing.blank()
        listing.paragraph("cards are punched only to the file that --punch names.")
    return results


class _History:
    def __init__(
        self, listing: Listing, of: str, count: Callable[[], object] | None = None
    ) -> None:
        self.listing = listing
        self._count = None if listing.stream.isatty() else count  # else the rows show the progress
        self.last: Iteration | None = None
        self._unprinted: Iteration | None = None
        listing.heading(f"history of {of}")
        listing.line(_HISTORY_ROW.format("iteration", "correlation", "vaf", "loss"))

    def add(self, step: Iteration) -> None:
        self.last = self._unprinted = step
        if self._count:
            self._count()
        if step.iteration <= _PRINTED_IN_FULL or step.iteration % 50 == 0:
            self.close()

    def close(self) -> None:
        """Print the last iteration, if that has not been done."""
        if step := self._unprinted:
            numbers = (fortran(value, 6) for value in (step.correlation, step.vaf, step.loss))
            self.listing.line(_HISTORY_ROW.format(step.iteration, *numbers))
            self.listing.flush()
        self._unprinted = None


def _print_fit(listing: Listing, result: ThreeWayResult, tolerance: float) -> None:
    reasons = {
        MINIMUM: f"converged: iteration {result.iterations} gained less than "
        f"{significant(tolerance)}.",
        ITERATION_LIMIT: "stopped: the maximum number of iterations was reached.",
    }
    listing.blank()
    listing.paragraph(reasons.get(result.stop, "only the weights were fitted."))
    listing.heading("final fit")
    listing.value("correlation", float(np.sqrt(max(result.vaf, 0))))
    listing.value("vaf", result.vaf)
    if result.known_vaf is not None:
        listing.value("fit to the known cells", result.known_vaf)
        listing.paragraph("gaps raise that fit, so the vaf is an estimate for complete data.")


def print_raw_matrices(listing: Listing, result: Any, levels: Sequence[Sequence[str]]) -> None:
    for way, (matrix, labels) in enumerate(zip(result._raw_matrices, levels, strict=True), 1):
        listing.matrix(f"unnormalised matrix {way}", matrix, labels, decimals=4, stub="level")


def print_sums_of_products(listing: Listing, name: str, matrix: Array) -> None:
    with np.errstate(over="ignore", invalid="ignore"):  # weights in the units of huge data
        products = (matrix.T @ matrix).tolist()
    rows: list[list[Cell]] = [[t, *row] for t, row in enumerate(products, 1)]
    header = ["dimension", *(str(row[0]) for row in rows)]
    listing.table(f"sums of products of {name}", header, rows)


def print_shares(listing: Listing, result: ThreeWayResult, correlations: bool) -> None:
    rows: list[list[Cell]] = [[t, v] for t, v in enumerate(result.vaf_by_dimension.tolist(), 1)]
    listing.table("approximate share of variance by dimension", ["dimension", "share"], rows, 4)
    if correlations:
        title, fits = "correlation of each source with its fit", result.source_correlations
        listing.matrix(title, fits, result.sources, ["correlation"], decimals=6, stub="source")


def plot_space(
    listing: Listing, title: str, matrix: Array, labels: Sequence[str], *more: Marks, **how: bool
) -> None:
    if listing.is_wanted:
        marks = Marks(matrix, plot_symbols(len(labels)), labels)
        plot_planes(listing, title, marks, *more, **how)
        plot_key(listing, marks, *more)
