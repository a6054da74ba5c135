"""The pictures of a KYST or MDSCAL result."""

import numpy as np

from bellmds.kyst.result import KystResult
from bellmds.numerics.ellipses import hotelling_radius
from bellmds.plots.charts import (
    Bars,
    Chart,
    Curve,
    Layer,
    Points,
    confidence_ellipses,
    graph_chart,
    map_chart,
)

_MOST_CURVES = 12
_MOST_BARS = 40
_MOST_DOTS = 100_000


def charts(result: KystResult) -> dict[str, Chart]:
    steps = np.array([(line.iteration, line.stress) for line in result.history])
    worst = np.argsort(-result.stress_per_point, kind="stable")[:_MOST_BARS]
    shares = Bars(100 * result.stress_per_point[worst], [result.labels[k] for k in worst])
    return {
        "map": _map(result),
        **({} if result._is_loaded else {"shepard": _shepard(result)}),
        "stress_per_point": graph_chart("Worst-fitted points", "", "% of squared stress", shares),
        "history": graph_chart("History", "Iteration", "Stress", Curve(steps, marked=True)),
    }


def _map(result: KystResult) -> Chart:
    labels = np.array(result.labels, dtype=object)
    sides = (
        {}
        if result._is_loaded
        else dict(zip(("rows", "columns"), result._problem.data.sides(), strict=True))
    )
    if len(sides.get("rows", ())) < 2:
        sides = {"fitted" if result.placed_labels else "": np.arange(len(labels))}
    layers: list[Layer] = []
    for name, side in sides.items():
        if result.stability is not None:
            covariances = result.jackknife_covariances[side]
            radius = result.jackknife_squared_radius or hotelling_radius(len(labels) - 1)
            layers.append(confidence_ellipses(result.coordinates[side], covariances, radius, name))
        layers.append(Points(result.coordinates[side], labels[side].tolist(), name))
    if result.placed_labels:
        layers.append(Points(result.placed_coordinates, result.placed_labels, "placed"))
    return map_chart(f"{result.program.upper()}, stress {result.stress:.4f}", *layers)


def _shepard(result: KystResult) -> Chart:
    shepard = result.shepard()
    shown = slice(None, None, 1 + len(shepard.data) // _MOST_DOTS)
    data, fitted, lists = shepard.data[shown], shepard.disparities[shown], shepard.lists[shown]
    layers: list[Layer] = [Points(np.c_[data, shepard.distances[shown]], name="distances")]
    for number, fit in enumerate(result.lists[:_MOST_CURVES]):
        x, y = data[lists == number], fitted[lists == number]
        order = np.lexsort((-y if fit.regression == "descending" else y, x))
        name = (
            "fitted" if len(result.lists) <= _MOST_CURVES else f"first {_MOST_CURVES} lists, fitted"
        )
        layers.append(Curve(np.c_[x[order], y[order]], name=name))
    sampled = f" (1 datum in {shown.step})" if shown.step > 1 else ""
    return graph_chart(f"Shepard diagram{sampled}", "Data", "Distance", *layers)
