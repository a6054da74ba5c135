"""The listing of a biplot."""

import numpy as np

from bellmds.biplot.result import BiplotResult
from bellmds.ordination.axes import print_eigenvalues
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.printer.plots import Marks, plot_key, plot_planes, plot_symbols

_POINTS_ALONG_A_TRAJECTORY = 120


def print_settings(listing: Listing, result: BiplotResult) -> None:
    listing.heading("generalised biplot")
    settings: dict[str, Cell] = {"samples": len(result.labels), "variables": len(result.variables)}
    if result.trajectories:
        settings |= {"scale": result.scale, "concurrent": result.concurrent}
    settings |= {"rule": result.rule, "joint": result.joint or "no"}
    if result.regression:
        settings |= {"configuration": "given", "regression": result.regression}
    listing.settings(settings)


def print_solution(listing: Listing, result: BiplotResult) -> None:
    listing.solution(result.dims)
    listing.value("vaf", result.vaf)
    if result.joint_vaf is not None:
        listing.value("joint vaf", result.joint_vaf)
    if result.stress is not None and result.interpolation_error is not None:
        listing.value("stress", result.stress)
        listing.value("interpolation error", result.interpolation_error)
    listing.warnings(result.warnings)
    singular = {"singular value": result.singular_values}
    print_eigenvalues(listing, result.eigenvalues, result.total, singular)
    if result.joint or result.regression:
        listing.paragraph("these are of the samples' principal coordinates, not of the map's axes.")
    _print_variables(listing, result)
    listing.matrix("sample coordinates", result.coordinates, result.labels, stub="sample")
    tables = result.tables()
    for name, title in (
        ("categories", "category points"),
        ("marks", "marks on the trajectories"),
        ("placed", "placed points"),
    ):
        if name in tables:
            listing.matrix(title, tables[name].values, tables[name].rows)
    if paths := result.trajectories.values():
        means = np.array([path.mean_coordinates for path in paths])
        listing.matrix("means of the trajectories", means, list(result.trajectories))
    _plot(listing, result)


def _print_variables(listing: Listing, result: BiplotResult) -> None:
    rows: list[list[Cell]] = []
    for k, name in enumerate(result.variables):
        if path := result.trajectories.get(name):
            values = f"{path.values[0]:.6g} to {path.values[-1]:.6g}"
            values += ", log scale" * (name in result.log)
        else:
            values = f"{len(result.categories[name])} categories"
        numbers = result.weights[k], result.variable_shares[k], result.variable_vaf[k]
        rows.append([Verbatim(name), values, result.distance[k], *numbers])
    listing.table("variables", ["variable", "values", "distance", "weight", "share", "vaf"], rows)


def _plot(listing: Listing, result: BiplotResult) -> None:
    samples = Marks(result.coordinates, plot_symbols(len(result.labels)), result.labels)
    placed = Marks(result.placed_coordinates, "+", result.placed_labels)
    plot_planes(listing, "samples", samples, placed, every_plane=False)
    plot_key(listing, samples, placed)
    # The variables get a plot of their own, since one set of symbols cannot serve both.
    paths = list(result.trajectories.values())
    labels = [*result.category_labels]
    labels += [f"{p.variable}={p.values[end]:.6g}" for p in paths for end in (0, -1)]
    points = np.vstack([result.category_coordinates, *(p.coordinates[[0, -1]] for p in paths)])
    variables = Marks(points, plot_symbols(len(labels)), labels)
    lines = []
    for path in paths:
        along = np.linspace(path.values[0], path.values[-1], _POINTS_ALONG_A_TRAJECTORY)
        axes = [np.interp(along, path.values, axis) for axis in path.coordinates.T]
        lines.append(Marks(np.column_stack(axes), "-"))
    plot_planes(listing, "variables", *lines, variables, every_plane=False)
    plot_key(listing, variables)
