"""Pictures of a canonical correspondence analysis."""

import numpy as np

from bellmds.arrays import Array
from bellmds.cca.result import TITLES, CcaResult
from bellmds.ordination.joint_output import (
    NO_AXES,
    eigenvalue_chart,
    named_axes,
    optional_points,
)
from bellmds.plots.charts import Arrows, Chart, Layer, Points, map_chart, placed_points


def charts(result: CcaResult) -> dict[str, Chart]:
    if not result.dims:
        return {"map": NO_AXES}
    names = named_axes("CCA" if result.variables else "CA", result)
    samples = [Points(result.coordinates, result.labels, "samples"), *placed_points(result)]
    species = Points(result.column_coordinates, result.column_labels, "species")
    fitted = Points(result.lc_coordinates, result.labels, "samples (LC scores)")
    moves = Arrows(result.coordinates, name="to the WA scores", tails=result.lc_coordinates)
    by_species = _variable_layers(result, result.column_coordinates)
    layers: dict[str, tuple[str, list[Layer]]] = {
        "map": (TITLES[result.analysis], [*samples, species, *by_species]),
        "rows": ("Samples", [*samples, *_variable_layers(result, result.coordinates)]),
        "columns": ("Species and environment", [species, *by_species]),
    }
    if result.variables:
        layers["fit"] = ("Samples, from LC to WA scores", [fitted, moves])
    found = {name: map_chart(t, *drawn, axis_names=names) for name, (t, drawn) in layers.items()}
    return {**found, "eigenvalues": eigenvalue_chart(result.eigenvalues)}


def _variable_layers(result: CcaResult, points: Array) -> list[Layer]:
    """Centroids for categories, and for the other variables arrows that fill the picture."""
    layers: list[Layer] = [*optional_points(result.centroids, result.centroid_labels, "centroids")]
    drawn = [k for k, name in enumerate(result.variables) if name not in result.centroid_labels]
    if drawn:
        tips = result.arrows[drawn]
        reach = np.quantile(np.linalg.norm(points[:, :2], axis=1), 0.85)
        stretch = float(f"{reach / max(np.linalg.norm(tips[:, :2], axis=1).max(), 0.01):.1g}") or 1
        name = "variables" if stretch == 1 else f"variables (× {stretch:g})"
        layers.append(Arrows(tips * stretch, [result.variables[k] for k in drawn], name))
    return layers
