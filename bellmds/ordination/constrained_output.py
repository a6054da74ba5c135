"""The listing of a constrained ordination."""

import numpy as np

from bellmds.ordination.constrained import ConstrainedResult
from bellmds.ordination.effects_output import model_settings, print_effects, print_model
from bellmds.ordination.joint_output import (
    print_eigenvalues,
    print_opening,
    print_plots,
    print_points,
)
from bellmds.printer.listing import Cell, Listing


def print_solution(
    listing: Listing, result: ConstrainedResult, title: str, settings: dict[str, Cell]
) -> None:
    print_opening(listing, result, title, model_settings(result) | settings)
    listing.value("vaf", result.vaf)
    _print_inertia(listing, result)
    _print_scores(listing, result)
    if result.variables and result.dims:
        _print_variables(listing, result)


def print_maps(listing: Listing, result: ConstrainedResult) -> None:
    print_plots(listing, "the samples", result.coordinates, result.labels)
    print_plots(listing, "the species", result.column_coordinates, result.column_labels)
    tips = np.vstack([result.arrows, result.centroids])
    names = [f"{name} (arrow)" for name in result.variables] + list(result.centroid_labels)
    shown = [name not in result.centroid_labels for name in result.variables]
    kept = np.flatnonzero(shown + [True] * len(result.centroids))
    print_plots(listing, "the variables", tips[kept], [names[k] for k in kept], with_origin=True)


def _print_inertia(listing: Listing, result: ConstrainedResult) -> None:
    print_model(listing, result)
    print_eigenvalues(listing, "eigenvalues", result.eigenvalues, result.inertia)
    print_eigenvalues(listing, "residual eigenvalues", result.residual_eigenvalues, result.inertia)
    print_effects(listing, result)


def _print_scores(listing: Listing, result: ConstrainedResult) -> None:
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


def _print_variables(listing: Listing, result: ConstrainedResult) -> None:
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
