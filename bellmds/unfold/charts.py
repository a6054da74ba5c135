"""The pictures of an unfolding."""

import numpy as np

from bellmds.arrays import Array
from bellmds.plots.charts import (
    Bars,
    Chart,
    Curve,
    Layer,
    Points,
    graph_chart,
    map_chart,
    placed_points,
)
from bellmds.unfold.result import UnfoldResult

_MOST_CURVES = 60


def set_names(result: UnfoldResult) -> tuple[str, str]:
    return (
        ("samples", "species") if result.settings["kind"] == "abundances" else ("rows", "columns")
    )


def shepard_points(result: UnfoldResult) -> tuple[Array, Array]:
    """Dissimilarity with distance, and with disparity, for each cell that was used."""
    used = result.weights > 0
    data = result.dissimilarities[used]
    return np.column_stack((data, result.distances[used])), np.column_stack(
        (data, result.disparities[used])
    )


def charts(result: UnfoldResult) -> dict[str, Chart]:
    rows, columns = set_names(result)
    layers = [
        Points(result.coordinates, result.labels, rows),
        Points(result.column_coordinates, result.column_labels, columns),
    ]
    layers += placed_points(result)
    title = f"Unfolding, stress {result.stress:.3f}" + (
        " (degenerate)" if result.degenerate else ""
    )
    history = np.array([(one.iteration, one.stress) for one in result.history])
    return {
        "map": map_chart(title, *layers),
        "shepard": graph_chart("Shepard diagram", "Dissimilarity", "Distance", *_shepard(result)),
        "row_stress": _shares(rows, result.stress_per_point, result.labels),
        "column_stress": _shares(columns, result.column_stress_per_point, result.column_labels),
        "history": graph_chart("Stress by iteration", "Iteration", "Stress", Curve(history)),
    }


def _shepard(result: UnfoldResult) -> list[Layer]:
    data, fitted = result.dissimilarities, result.disparities
    if result.settings["conditional"] == "none":
        data, fitted = data.reshape(1, -1), fitted.reshape(1, -1)
    elif result.settings["conditional"] == "columns":
        data, fitted = data.T, fitted.T
    layers: list[Layer] = [Points(shepard_points(result)[0], name="distances")]
    for k in np.unique(np.linspace(0, len(data) - 1, _MOST_CURVES).astype(int)):
        line = np.column_stack((data[k], fitted[k]))[~np.isnan(data[k])]
        layers.append(Curve(np.unique(line, axis=0), name="disparities"))
    return layers


def _shares(name: str, shares: Array, labels: tuple[str, ...]) -> Chart:
    worst = np.argsort(-shares, kind="stable")[:30]
    bars = Bars(100 * shares[worst], [labels[i] for i in worst])
    return graph_chart(f"The {name} that fit worst", "", "Per cent of squared stress", bars)
