"""The pictures, findings and method of an unfolding."""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted
from bellmds.methods.preference.unfold.result import UnfoldResult
from bellmds.methods.shared.subject_groups import coloured, subject_findings, subject_method
from bellmds.methods.shared.subjects import is_few
from bellmds.results import sentences
from bellmds.show.plots.charts import (
    Chart,
    Curve,
    Points,
    bar_chart,
    graph_chart,
    history_chart,
    map_chart,
)

_MOST_CURVES = 60
_SETS = {"abundances": ("samples", "species"), "distances": ("rows", "columns")}


def _names(result: UnfoldResult) -> tuple[str, str]:
    return _SETS.get(str(result.settings["kind"]), ("consumers", "products"))


def charts(result: UnfoldResult) -> dict[str, Chart]:
    rows, columns = _names(result)
    own = Points(result.coordinates, result.labels, rows, quiet=not is_few(len(result.labels)))
    layers = coloured(own, result.labels, result.subject_groups)
    layers.append(Points(result.column_coordinates, result.column_labels, columns))
    if result.placed_labels:
        layers.append(Points(result.placed_coordinates, result.placed_labels, "placed"))
    title = f"Unfolding, stress {result.stress:.3f}{' (degenerate)' if result.degenerate else ''}"
    caption = f"Each of the {rows} lies nearest to the {columns} that suit it best."
    return {
        "map": map_chart(title, *layers, caption=caption),
        "shepard": _shepard(result),
        "row_stress": _shares(rows, result.stress_per_point, result.labels),
        "column_stress": _shares(columns, result.column_stress_per_point, result.column_labels),
        "history": history_chart("Stress", [(one.iteration, one.stress) for one in result.history]),
    }


def _shepard(result: UnfoldResult) -> Chart:
    data, fitted, used = result.dissimilarities, result.disparities, result.weights > 0
    cells = Points(np.column_stack((data[used], result.distances[used])), name="distances")
    if result.settings["conditional"] == "none":
        data, fitted = data.reshape(1, -1), fitted.reshape(1, -1)
    elif result.settings["conditional"] == "columns":
        data, fitted = data.T, fitted.T
    shown = np.unique(np.linspace(0, len(data) - 1, _MOST_CURVES).astype(int))
    lines = (np.column_stack((data[k], fitted[k]))[~np.isnan(data[k])] for k in shown)
    curves = [Curve(np.unique(line, axis=0), name="disparities") for line in lines]
    caption = "Each point is a cell of the table. The nearer to the line, the better the map fits."
    words = "Shepard diagram", "Dissimilarity", "Distance"
    return graph_chart(*words, cells, *curves, caption=caption)


def _shares(name: str, shares: Array, labels: tuple[str, ...]) -> Chart:
    caption = "Trust the place of a point less if its bar stands far above the rest."
    words = f"The {name} that fit worst", "Per cent of squared stress"
    return bar_chart(*words, 100 * shares, labels, caption, 30)


def findings(result: UnfoldResult) -> list[str]:
    (rows, columns), names = _names(result), result.column_labels
    nearest, remoteness = np.bincount(result.distances.argmin(axis=1)), result.distances.mean(0)
    found = [
        f"Of the {len(names):,} {columns}, the closest to the {rows} on average is "
        f"{names[remoteness.argmin()]}, and the farthest is {names[remoteness.argmax()]}. The one "
        f"that is most often nearest is {names[nearest.argmax()]}, for {nearest.max():,} of the "
        f"{len(result.labels):,} {rows}.",
        *subject_findings(result.subject_tests, f"The {rows}", "lies further along {}"),
    ]
    if result.degenerate:
        found = ["The solution is degenerate: its distances hardly differ, so do not read it."]
    found.append(
        f"The map has {counted(result.dims, 'dimension')} and a stress of {result.stress:.3f}, "
        "where 0 is a perfect fit."
    )
    return [*found, *sentences.search_finding(result), *sentences.permutation_finding(result)]


def method(result: UnfoldResult) -> str:
    settings, apart = result.settings, {"rows": " for each row", "columns": " for each column"}
    conversion = settings.get("conversion")
    said = [
        f"The table of {settings['kind']} was unfolded in {counted(result.dims, 'dimension')} by "
        "least squares, using majorisation (Heiser 1986).",
        f"The abundances were converted by the rule '{conversion}'." if conversion else "",
        f"Distances were related to the data by {settings['regression']} regression"
        f"{apart.get(str(settings['conditional']), '')}.",
        *(f"One restriction was: {restriction}." for restriction in result.restrictions),
        sentences.search_method(result),
        f"The final stress was {result.stress:.4f}.",
    ]
    if result.p_value is not None:
        said.append(f"It was tested with {counted(result.permutations, 'permutation')}.")
    said.append(subject_method(result.subject_tests, "the ideal points"))
    return sentences.paragraph(said, sentences.HEISER_1986)
