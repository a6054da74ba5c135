"""The listing of a canonical correspondence analysis."""

import math
from collections.abc import Sequence

import numpy as np

from bellmds.cca.effects import Effect
from bellmds.cca.result import TITLES, CcaResult
from bellmds.ordination.joint_output import (
    print_eigenvalues,
    print_opening,
    print_plots,
    print_points,
)
from bellmds.printer.listing import Cell, Listing, Verbatim


def print_result(listing: Listing, result: CcaResult, settings: dict[str, Cell]) -> None:
    design = result._design
    named = {"terms": design.term_names, "condition": design.condition_names}
    settings = {key: Verbatim(", ".join(names)) for key, names in named.items() if names} | settings
    print_opening(listing, result, TITLES[result.analysis], settings)
    listing.value("vaf", result.vaf)
    _print_inertia(listing, result)
    _print_scores(listing, result)
    if result.variables and result.dims:
        _print_variables(listing, result)
    print_plots(listing, "the samples", result.coordinates, result.labels)
    print_plots(listing, "the species", result.column_coordinates, result.column_labels)
    tips = np.vstack([result.arrows, result.centroids])
    names = [f"{name} (arrow)" for name in result.variables] + list(result.centroid_labels)
    shown = [name not in result.centroid_labels for name in result.variables]
    kept = np.flatnonzero(shown + [True] * len(result.centroids))
    print_plots(listing, "the variables", tips[kept], [names[k] for k in kept], with_origin=True)


def _print_inertia(listing: Listing, result: CcaResult) -> None:
    if result.pseudo_f is not None:
        listing.value("pseudo-f", result.pseudo_f, 4)
    if result.p_value is not None:
        listing.value("p value", result.p_value, _p_decimals(result))
    table = result.tables()["partition"]
    rows: list[list[Cell]] = [
        [name, int(df), *rest] for name, (df, *rest) in zip(table.rows, table.values, strict=True)
    ]
    listing.table("partition of the inertia", ["part", *table.columns], rows, [0, 0, 6, 2])
    print_eigenvalues(listing, "eigenvalues", result.eigenvalues, result.inertia)
    print_eigenvalues(listing, "residual eigenvalues", result.residual_eigenvalues, result.inertia)
    _print_tests(listing, result, "terms, each after those above it", "term", result.term_tests)
    _print_tests(listing, result, "terms, each after all others", "term", result.marginal_tests)
    _print_tests(listing, result, "axes, each after those above it", "axis", result.axis_tests)


def _p_decimals(result: CcaResult) -> int:
    return max(4, len(str(result.permutations)) + 1)


def _print_tests(
    listing: Listing, result: CcaResult, title: str, noun: str, effects: Sequence[Effect]
) -> None:
    rows: list[list[Cell]] = [
        [Verbatim(one.name), one.df, one.inertia, one.pseudo_f, one.p_value or math.nan]
        for one in effects
    ]
    if rows:
        header = [noun, "df", "inertia", "pseudo-f", "p value"]
        listing.table(f"tests of {title}", header, rows, [0, 0, 6, 4, _p_decimals(result)])


def _print_scores(listing: Listing, result: CcaResult) -> None:
    samples, species = (result.labels, "sample"), (result.column_labels, "species")
    print_points(listing, "sample scores", result.coordinates, *samples)
    if result.variables:
        print_points(listing, "linear combinations (lc scores)", result.lc_coordinates, *samples)
    print_points(listing, "species scores", result.column_coordinates, *species)
    print_points(
        listing, "placed points", result.placed_coordinates, result.placed_labels, "sample"
    )
    print_points(listing, "samples on the residual axes", result.residual_coordinates, *samples)
    residual = result.residual_column_coordinates
    print_points(listing, "species on the residual axes", residual, *species)


def _print_variables(listing: Listing, result: CcaResult) -> None:
    variables = result.variables, "variable"
    print_points(listing, "biplot arrows", result.arrows, *variables)
    print_points(listing, "centroids", result.centroids, result.centroid_labels, "category")
    print_points(listing, "canonical coefficients", result.coefficients, *variables)
    print_points(listing, "intraset correlations", result.intraset_correlations, *variables)
    print_points(listing, "interset correlations", result.interset_correlations, *variables)
    rows = list(enumerate(result.species_environment_correlations.tolist(), 1))
    listing.table("species-environment correlations", ["axis", "correlation"], rows, 4)
    factors = result.inflation_factors, result.variables
    listing.matrix("variance inflation factors", *factors, ["factor"], decimals=2, stub="variable")
    listing.matrix(
        "weighted averages of the variables",
        result.weighted_averages,
        result.column_labels,
        [Verbatim(name) for name in result.variables],
        stub="species",
    )
