"""The pictures of Gaussian ordination."""

import numpy as np

from bellmds.gaussian.result import GaussianResult
from bellmds.plots.charts import (
    Arrows,
    Bars,
    Chart,
    Curve,
    Layer,
    Points,
    graph_chart,
    map_chart,
    placed_points,
)

_MOST_SPECIES = 30
_HEIGHTS = {
    "counts": "Expected count",
    "presence": "Probability of presence",
    "compositions": "Expected share",
    "nominal": "Probability",
}


def charts(result: GaussianResult) -> dict[str, Chart]:
    if not result.dims:
        return {"deviance": _deviances(result)}
    main = _curves(result) if result.dims == 1 and not result._is_loaded else _joint_plot(result)
    return {"map": main, "deviance": _deviances(result)}


def _joint_plot(result: GaussianResult) -> Chart:
    layers: list[Layer] = [
        Points(result.coordinates, result.labels, "samples"),
        Points(result.column_coordinates, result.column_labels, "species optima"),
    ]
    if result.variables:
        reach = np.linalg.norm(result.coordinates, axis=1).max()
        layers.append(Arrows(result.intraset_correlations * reach, result.variables, "variables"))
    layers += placed_points(result)
    return map_chart(f"Gaussian ordination, deviance {result.deviance:.6g}", *layers)


def _curves(result: GaussianResult) -> Chart:
    """Figures 1 and 2 of ter Braak (1985): the curves over the sampled range, and the samples."""
    scores = result.coordinates[:, 0]
    grid = np.linspace(scores.min(), scores.max(), 300)
    heights = result.predict(grid)
    shown = np.sort(np.argsort(-heights.sum(axis=0), kind="stable")[:_MOST_SPECIES])
    peaks = np.column_stack([grid[heights.argmax(axis=0)], heights.max(axis=0)])[shown]
    names = [result.column_labels[k] for k in shown]
    below = -0.03 * heights.max()
    layers: list[Layer] = [
        *(Curve(np.column_stack([grid, heights[:, k]]), name="species") for k in shown),
        Points(peaks, names, "species"),
        Points(np.column_stack([scores, np.full(len(scores), below)]), name="samples"),
    ]
    if placed := result.placed_labels:
        positions = np.column_stack([result.placed_coordinates, np.full(len(placed), 2 * below)])
        layers.append(Points(positions, placed, "placed"))
    some = f" of the {len(shown)} commonest species" if len(shown) < heights.shape[1] else ""
    across = "Given score" if result.model == "given scores" else "Score, in tolerances"
    title = f"Response curves{some}, deviance {result.deviance:.6g}"
    return graph_chart(title, across, _HEIGHTS[result.kind], *layers)


def _deviances(result: GaussianResult) -> Chart:
    worst = np.argsort(-result.column_deviances, kind="stable")[:_MOST_SPECIES]
    bars = Bars(result.column_deviances[worst], [result.column_labels[k] for k in worst])
    return graph_chart("The species that fit worst", "", "Deviance", bars)
