"""The pictures, findings and method of a polynomial factor analysis."""

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.community.polyfac.result import PolyfacResult
from bellmds.results.sentences import HEISER_1986, listed, paragraph, search_finding, search_method
from bellmds.show.plots.charts import Bars, Chart, Curve, Layer, Points, graph_chart, placed_points

_MOST_CURVES = 8


def charts(result: PolyfacResult) -> dict[str, Chart]:
    layers: list[Layer] = [Points(result.coordinates, result.labels, "samples")]
    extremes, low, high = result.column_coordinates, *np.sort(result.coordinates, axis=0)[[0, -1]]
    is_near = (abs(extremes - (low + high) / 2) <= high - low).all(axis=1)
    for shape in ("peak", "trough"):
        shown = np.flatnonzero((np.array(result.shapes) == shape) & is_near)
        if shown.size:
            names = [result.column_labels[j] for j in shown]
            layers.append(Points(extremes[shown], names, f"{shape}s"))
    layers += placed_points(result)
    measured = result.axes[0] != "dim1"  # in units of their own, which need not be alike
    axes = result.axes if measured else [f"Dimension {k + 1}" for k in range(result.dims)]
    is_map = not (measured and result.dims == 2)
    caption = "A column has its highest values near its peak, or its lowest near its trough."
    found = {"map": Chart("Polynomial factors", layers, axes, is_map, caption=caption)}
    if not result._is_loaded:
        pairs = np.column_stack((result.fitted.ravel(), (result.fitted + result.residuals).ravel()))
        found["responses"] = _responses(result, axes[0])
        title, caption = "Data against the model", "In a perfect fit the cells would form a line."
        found["fit"] = graph_chart(title, "Fitted", "Observed", Points(pairs), caption=caption)
    bars = Bars(np.nan_to_num(result.r_squared), result.column_labels)
    caption = "The share of each column's variation that its curve or surface explains."
    return found | {"r_squared": graph_chart("Fit of each column", "", "R²", bars, caption=caption)}


def _responses(result: PolyfacResult, axis: str) -> Chart:
    """The surfaces that vary most, along the first axis through the mean of the others."""
    along = np.linspace(result.coordinates[:, 0].min(), result.coordinates[:, 0].max(), 100)
    points = np.tile(result.coordinates.mean(axis=0), (len(along), 1))
    points[:, 0] = along
    heights = result.predict(points)
    shown = np.sort(np.argsort(-np.ptp(heights, axis=0), kind="stable")[:_MOST_CURVES])
    curves = [Curve(np.column_stack((along, heights[:, j])), name="columns") for j in shown]
    peaks = np.column_stack((along[heights.argmax(axis=0)], heights.max(axis=0)))
    names = Points(peaks[shown], [result.column_labels[j] for j in shown], "columns")
    caption = "The columns that change most along this axis, each named where it is highest."
    return graph_chart("Response curves", axis, "Fitted value", *curves, names, caption=caption)


def findings(result: PolyfacResult) -> list[str]:
    names, fits = result.column_labels, result.r_squared
    over = counted(result.dims, "axis", "axes") if result.axes[0] == "dim1" else listed(result.axes)
    found = [
        f"Curves over {over} explain {result.vaf:.1%} of the variation of "
        f"{counted(len(names), 'column')} in {counted(len(result.labels), 'sample')}."
    ]
    if np.isfinite(fits).sum() > 1:
        best, worst = np.nanargmax(fits), np.nanargmin(fits)
        found.append(
            f"They fit {names[best]} best (R² = {fits[best]:.2f}) and {names[worst]} worst "
            f"(R² = {fits[worst]:.2f})."
        )
    if peaked := [names[k] for k, shape in enumerate(result.shapes) if shape == "peak"]:
        found.append(f"The curve rises to a peak and falls again for {listed(peaked)}.")
    return found + search_finding(result)


def method(result: PolyfacResult) -> str:
    sentences = [
        f"Each column was fitted in least squares by a polynomial of degree "
        f"{result.powers.sum(axis=1).max()} in {counted(result.dims, 'factor')}, as in polynomial "
        "factor analysis (Carroll 1969; Heiser 1986).",
        "The samples' scores were " + ("given." if result.fixed else "estimated with the curves."),
        search_method(result),
        f"The model accounted for {result.vaf:.1%} of the variance about the column means.",
    ]
    carroll = (
        "Carroll, J. D. (1969). Polynomial factor analysis. Proceedings of the 77th Annual "
        "Convention of the American Psychological Association 4, 103-104."
    )
    return paragraph(sentences, carroll, HEISER_1986)
