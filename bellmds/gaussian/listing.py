"""The listing of Gaussian ordination."""

import numpy as np

from bellmds.gaussian.result import DEVIANCE_COLUMNS, GaussianResult
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.printer.plots import Marks, plot_key, plot_planes, plot_symbols
from bellmds.printer.sections import print_starts

_ERRORS = {
    "counts": "poisson errors and a log link",
    "presence": "bernoulli errors and a logit link",
    "compositions": "multinomial errors within each sample",
    "nominal": "multinomial errors within each variable",
}
_SCORES = {
    "unconstrained": "the samples' scores are free, and in units of tolerance",
    "canonical": "the samples' scores are linear in the variables, and in units of tolerance",
    "given scores": "the samples' scores are given, and their units are kept",
}
_FIRST_STEPS_PRINTED = 6


def print_settings(listing: Listing, result: GaussianResult, settings: dict[str, Cell]) -> None:
    listing.heading("gaussian ordination by maximum likelihood")
    sizes = {"samples": len(result.labels), "species": len(result.column_labels)}
    listing.settings({**sizes, "kind": result.kind, **settings})
    listing.paragraph(f"the model has {_ERRORS[result.kind]}; {_SCORES[result.model]}.")
    if result.covariables:
        listing.paragraph(
            Verbatim(f"{listing.cased('covariables')}: {', '.join(result.covariables)}")
        )


def print_solution(listing: Listing, result: GaussianResult) -> None:
    listing.solution(result.dims)
    decimals = _decimals(result.null_deviance)
    listing.value("deviance", result.deviance, decimals + 1)
    listing.value("null deviance", result.null_deviance, decimals + 1)
    listing.value("parameters", result.parameters)
    listing.value("degrees of freedom", result.residual_df)
    listing.value("iterations", result.iterations)
    listing.value("stop", result.stop)
    listing.warnings(result.warnings)
    if not result.dims:
        return
    print_starts(listing, result.starts, result.repeats, "deviance")
    steps = [*result.history[:-1][:_FIRST_STEPS_PRINTED], result.history[-1]]
    rows: list[list[Cell]] = [[step.iteration, step.deviance] for step in steps]
    listing.table("first and last iterations", ["iteration", "deviance"], rows, decimals + 1)
    _print_species(listing, result, decimals)
    _print_deviance_table(listing, result, decimals)
    listing.matrix("sample scores", result.coordinates, result.labels, stub="sample")
    _print_variables(listing, result)
    if result.placed_labels:
        listing.matrix("placed points", result.placed_coordinates, result.placed_labels)
    samples = Marks(result.coordinates, "+")
    symbols = plot_symbols(len(result.column_labels))
    species = Marks(result.column_coordinates, symbols, result.column_labels)
    plot_planes(listing, "species optima and samples (+)", samples, species, every_plane=False)
    plot_key(listing, species)


def _decimals(null_deviance: float) -> int:
    """More than one only for data in small units."""
    return 1 - min(0, int(np.log10(null_deviance)) - 2) if null_deviance > 1e-12 else 1


def _print_species(listing: Listing, result: GaussianResult, decimals: int) -> None:
    labels, held = result.column_labels, set(result.held_columns)
    listing.matrix("species optima", result.column_coordinates, labels, stub="species")
    figures = np.column_stack([result.tolerances, result.maxima, result.column_deviances])
    rows: list[list[Cell]] = [
        [serial, Verbatim(label), *row, "held" if label in held else ""]
        for serial, (label, row) in enumerate(zip(labels, figures.tolist(), strict=True), 1)
    ]
    header = ["species", "label", "tolerance", "maximum", "deviance", "guard"]
    listing.table("response curves", header, rows, [0, 0, 3, 3, decimals, 0], stubs=2)


def _print_deviance_table(listing: Listing, result: GaussianResult, decimals: int) -> None:
    """With the species in the order of their optima, as in Table 3 of ter Braak (1985)."""
    table, labels = result.deviance_table, result.column_labels
    if not len(table):
        return
    rows: list[list[Cell]] = [
        [k + 1, Verbatim(labels[k]), *table[k].tolist(), bool(result.unimodal[k])]
        for k in np.argsort(result.column_coordinates[:, 0], kind="stable").tolist()
    ]
    rows.append(["", "total", *table.sum(axis=0).tolist(), ""])
    header = ["species", "label", *DEVIANCE_COLUMNS, "unimodal"]
    listing.table("deviance table", header, rows, decimals, stubs=2)
    listing.paragraph(
        "each species is regressed by itself on the scores. linear and quadratic are the "
        "successive decreases in deviance."
        + (" the null model here includes the covariables." if result.covariables else "")
    )


def _print_variables(listing: Listing, result: GaussianResult) -> None:
    tables = result.tables()
    titles = {
        "coefficients": "canonical coefficients of the standardised variables",
        "correlations": "correlations of the variables with the axes",
    }
    for name, title in titles.items():
        if name in tables:
            listing.matrix(title, tables[name].values, tables[name].rows, stub="variable")
