"""The pictures of a biplot."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from bellmds.biplot.result import BiplotResult
from bellmds.plots.charts import (
    Bars,
    Chart,
    Curve,
    Layer,
    Points,
    Ticks,
    graph_chart,
    map_chart,
    placed_points,
)
from bellmds.tables.table import numbered

_MOST_SERIES = 7  # of colours that can be told apart


def charts(result: BiplotResult) -> dict[str, Chart]:
    samples: list[Layer] = [Points(result.coordinates, result.labels, "samples")]
    samples += placed_points(result)
    names = [f"Dimension {k} ({v:.1%})" for k, v in enumerate(result.vaf_by_dimension, 1)]
    title = "Generalised biplot"
    roots = Bars(result.eigenvalues, numbered(len(result.eigenvalues)))
    fits = Bars(result.variable_vaf, result.variables)
    return {
        "map": map_chart(title, *samples, *_variables(result), axis_names=names),
        "samples": map_chart("Samples", *samples, axis_names=names),
        "eigenvalues": graph_chart("Eigenvalues", "Axis", "Eigenvalue", roots),
        "variables": graph_chart("Fit of the variables", "Variable", "VAF", fits),
    }


def _variables(result: BiplotResult) -> Iterator[Layer]:
    few = len(result.variables) <= _MOST_SERIES
    uses = Counter(name for names in result.categories.values() for name in names)
    first = 0
    for variable, names in result.categories.items():
        rows = slice(first, first := first + len(names))
        telling = few and all(uses[name] == 1 and name[:1].isalpha() for name in names)
        labels = names if telling else result.category_labels[rows]
        yield Points(result.category_coordinates[rows], labels, variable if few else "categories")
    for variable, path in result.trajectories.items():
        series = variable if few else "trajectories"
        yield Curve(path.coordinates, variable, series)
        if few:
            yield Ticks(path.mark_coordinates, path.mark_labels, series)
        else:
            ends = np.unique([0, len(path.marks) - 1])
            yield Ticks(path.mark_coordinates[ends], [path.mark_labels[k] for k in ends], series)
