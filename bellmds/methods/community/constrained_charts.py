"""The pictures of a constrained ordination, and what its axes show."""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.community.constrained import ConstrainedResult
from bellmds.methods.shared.joint_output import (
    NO_AXES,
    eigenvalue_chart,
    named_axes,
    optional_points,
    share_finding,
)
from bellmds.show.plots.charts import Arrows, Chart, Layer, Points, map_chart, placed_points


def constrained_charts(
    result: ConstrainedResult, title: str, axis: str, species_are_slopes: bool = False
) -> dict[str, Chart]:
    """Species that are slopes have a unit of their own, and are stretched like the arrows."""
    if not result.dims:
        return {"map": NO_AXES}
    samples = [Points(result.coordinates, result.labels, "samples"), *placed_points(result)]
    tips, name = result.column_coordinates, "species"
    if species_are_slopes and len(tips):
        tips, name = _stretched(tips, result.coordinates, name)
    species = optional_points(tips, result.column_labels, name)
    by_samples = _variable_layers(result, result.coordinates)
    by_species = by_samples if species_are_slopes else _variable_layers(result, tips)
    layers: dict[str, tuple[str, list[Layer]]] = {
        "map": (title, [*samples, *species, *by_species]),
        "rows": ("Samples", [*samples, *by_samples]),
    }
    if species:
        layers["columns"] = ("Species and environment", [*species, *by_species])
    if result.variables:
        fitted = Points(result.lc_coordinates, result.labels, "samples (LC scores)")
        moves = Arrows(result.coordinates, name="to the WA scores", tails=result.lc_coordinates)
        layers["fit"] = ("Samples, from LC to WA scores", [fitted, moves])
    names = named_axes(axis, result)
    found = {key: map_chart(t, *drawn, axis_names=names) for key, (t, drawn) in layers.items()}
    return {**found, "eigenvalues": eigenvalue_chart(result.eigenvalues)}


def _variable_layers(result: ConstrainedResult, points: Array) -> list[Layer]:
    """Centroids for categories, and arrows for the other variables."""
    layers: list[Layer] = [*optional_points(result.centroids, result.centroid_labels, "centroids")]
    if drawn := _with_arrows(result):
        tips, name = _stretched(result.arrows[drawn], points, "variables")
        layers.append(Arrows(tips, [result.variables[k] for k in drawn], name))
    return layers


def _with_arrows(result: ConstrainedResult) -> list[int]:
    return [k for k, name in enumerate(result.variables) if name not in result.centroid_labels]


def _stretched(tips: Array, points: Array, name: str) -> tuple[Array, str]:
    """By a round factor, to fill the picture of `points`."""
    reach = np.quantile(np.linalg.norm(points[:, :2], axis=1), 0.85)
    longest = np.linalg.norm(tips[:, :2], axis=1).max()
    stretch = float(f"{reach / longest:.1g}") if longest > 1e-12 * np.abs(tips).max() else 1
    return tips * (stretch or 1), name if stretch in (0, 1) else f"{name} (× {stretch:g})"


def axis_findings(result: ConstrainedResult) -> list[str]:
    """The axes' share, and the variable or the categories that lie along each of the first two."""
    found, numeric = [share_finding(result)], _with_arrows(result)
    for axis in range(min(result.dims, 2) if result.variables else 0):
        correlations = result.intraset_correlations[:, axis]
        if (best := int(np.abs(correlations).argmax())) in numeric:
            found.append(
                f"Axis {axis + 1} follows {result.variables[best]} most closely "
                f"(r = {correlations[best]:.2f})."
            )
        else:
            order = np.argsort(result.centroids[:, axis])
            low, high = (result.centroid_labels[k] for k in order[[0, -1]])
            found.append(f"Axis {axis + 1} runs from {low} to {high}.")
    return found
