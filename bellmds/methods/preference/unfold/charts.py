"""The pictures, findings and method of an unfolding."""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted
from bellmds.methods.preference.unfold.result import UnfoldResult
from bellmds.results.sentences import (
    HEISER_1986,
    paragraph,
    permutation_finding,
    search_finding,
    search_method,
)
from bellmds.show.plots.charts import (
    Bars,
    Chart,
    Curve,
    Layer,
    Points,
    graph_chart,
    map_chart,
    placed_points,
)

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


def findings(result: UnfoldResult) -> list[str]:
    rows, columns = set_names(result)
    found = [
        f"The {len(result.labels):,} {rows} and {len(result.column_labels):,} {columns} share a "
        f"map in {counted(result.dims, 'dimension')}, with a stress of {result.stress:.3f}, where "
        "0 is a perfect fit."
    ]
    if result.degenerate:
        found.append("The solution is degenerate: its distances hardly differ, so do not read it.")
    else:
        nearest = np.bincount(result.distances.argmin(axis=1))
        found.append(
            f"Of the {columns}, {result.column_labels[nearest.argmax()]} is most often the "
            f"nearest, for {nearest.max():,} of the {rows}."
        )
    return [*found, *search_finding(result), *permutation_finding(result)]


def method(result: UnfoldResult) -> str:
    settings = result.settings
    apart = {"rows": " for each row", "columns": " for each column"}
    conversion = settings.get("conversion")
    sentences = [
        f"The table of {settings['kind']} was unfolded in {counted(result.dims, 'dimension')} by "
        "least squares, using majorisation (Heiser 1986).",
        f"The values became dissimilarities by the '{conversion}' conversion." * bool(conversion),
        f"Distances were related to the data by {settings['regression']} regression"
        f"{apart.get(str(settings['conditional']), '')}.",
        *(f"One restriction was: {restriction}." for restriction in result.restrictions),
        search_method(result),
        f"The final stress was {result.stress:.4f}.",
        f"It was tested with {counted(result.permutations, 'permutation')}."
        * (result.p_value is not None),
    ]
    return paragraph(sentences, HEISER_1986)
