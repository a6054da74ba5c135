"""Running an IDIOSCAL job, and printing its three phases."""

from collections.abc import Sequence

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.three_way.common.job import Job
from bellmds.methods.three_way.common.sections import dims_range, plot_space, print_sources
from bellmds.methods.three_way.common.sources import read_sources
from bellmds.methods.three_way.idioscal.model import MODELS, IdioscalResult, solve
from bellmds.show.printer.listing import Cell, Listing, Verbatim
from bellmds.tables.table import numbered

_NUMERALS = {"phase1": "I", "phase2": "II", "phase3": "III"}


def run(job: Job, listing: Listing) -> list[IdioscalResult]:
    sources, listing.title = read_sources(job.data, job.kind), job.title
    options = {name: job.options[name] for name in ("composite", "constant")}
    listing.heading("parameters")
    listing.settings(job.parameters or {"kind": job.kind, "dims": dims_range(job.dims), **options})
    print_sources(listing, sources)
    results: list[IdioscalResult] = []
    for dims in job.dims:
        if not results or dims < results[-1].dims:  # else the data held no more
            results.append(solve(job, sources, dims))
            _print_solution(listing, results[-1], job.report.plots)
    return results


def _print_solution(listing: Listing, result: IdioscalResult, plots: bool) -> None:
    labels, sources, axes = result.labels, result.sources, numbered(result.dims)

    def by_source(title: str, values: Array, columns: Sequence[str], decimals: int = 4) -> None:
        listing.matrix(title, values, sources, columns, decimals=decimals, stub="source")

    listing.solution(result.dims)
    listing.value("mean r squared", result.mean_r_squared)
    listing.matrix("stimulus coordinates", result.coordinates, labels, decimals=4, stub="stimulus")
    if result.model != "idioscal":
        listing.paragraph(f"the matrices R are those of {MODELS[result.model]}.")
    _print_phase_one(listing, result)
    if result.source_scores is not None:
        by_source("viewpoints", result.source_scores, numbered(len(result.source_scores.T)))
    phase2 = result.phase2_coordinates
    listing.matrix("phase II coordinates", phase2, labels, decimals=4, stub="stimulus")
    by_source("phase II weights", result.weights, axes)
    by_source("phase III scale factors", result.scales, ["scale"])
    phases = list(_NUMERALS.values())
    if result.constant:
        constants = np.column_stack(list(result.constants.values()))
        by_source("constant terms by phase", constants, phases)
    fits, names = np.column_stack([*result.correlations.values()]), [*phases, result.model]
    by_source("correlations by phase", fits, names[: len(fits.T)], 6)
    _print_tests(listing, result)
    listing.warnings(result.warnings)
    if plots:
        plot_space(listing, "the average space", result.coordinates, labels)
        plot_space(listing, "the phase II stimulus space", phase2, labels)
        plot_space(listing, "the phase II source space", result.weights, sources, with_origin=True)


def _print_phase_one(listing: Listing, result: IdioscalResult) -> None:
    def per_axis(title: str, matrices: Array, weights: Array | None = None) -> None:
        header = ["source", "axis", *numbered(result.dims)]
        if weights is not None:
            header, matrices = [*header, "weight"], np.dstack([matrices, weights])
        rows: list[list[Cell]] = [
            [Verbatim(source), axis, *row]
            for source, matrix in zip(result.sources, matrices.tolist(), strict=True)
            for axis, row in enumerate(matrix, 1)
        ]
        listing.table(title, header, rows, 4, stubs=2)

    per_axis("phase I matrices R", result.forms)
    title = "orthogonal factoring of R: each source's own axes, and their weights"
    per_axis(title, result.rotations.transpose(0, 2, 1), result.rotated_weights)
    title = "oblique factoring of R: cosines between the common axes, and their weights"
    per_axis(title, result.cosines, result.oblique_weights)


def _print_tests(listing: Listing, result: IdioscalResult) -> None:
    tests = result.pseudo_f.values()
    effects = ["-".join(_NUMERALS[phase] for phase in name.split("-")) for name in result.pseudo_f]
    rows: list[list[Cell]] = [[e, t.df1, t.df2] for e, t in zip(effects, tests, strict=True)]
    listing.table("degrees of freedom of the pseudo-F's", ["phases", "df1", "df2"], rows)
    if result.missing_pairs:
        listing.paragraph("a source's df2 is smaller by the number of pairs that it lacks.")
    for title, columns, shown, decimals in (
        ("pseudo-F's", [test.f for test in tests], slice(None), 2),
        ("p-values by resampling", [test.p_value for test in tests], slice(3, None), 4),
    ):
        values = np.column_stack(columns[shown]).tolist()
        rows = [[k, Verbatim(s), *values[k - 1]] for k, s in enumerate(result.sources, 1)]
        listing.table(title, ["source", "label", *effects[shown]], rows, decimals, stubs=2)
    listing.paragraph(
        "a pseudo-F does not have the F distribution, since the space was fitted to the same data "
        "and errors grow with the distance."
    )
