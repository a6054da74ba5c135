"""The pictures, findings and method of a biplot."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.community.biplot.result import BiplotResult
from bellmds.results.sentences import listed, paragraph
from bellmds.show.plots.charts import (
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


def findings(result: BiplotResult) -> list[str]:
    names, fits = result.variables, result.variable_vaf
    found = [
        f"The map shows {counted(len(result.labels), 'sample')} and "
        f"{counted(len(names), 'variable')} in {counted(result.dims, 'dimension')}."
    ]
    if np.isfinite(result.vaf):
        found.append(f"It accounts for {result.vaf:.1%} of the variation between the samples.")
    if np.isfinite(fits).sum() > 1:
        best, worst = np.nanargmax(fits), np.nanargmin(fits)
        found.append(
            f"It shows {names[best]} best ({fits[best]:.0%} of its variation) and "
            f"{names[worst]} worst ({fits[worst]:.0%})."
        )
    rule = "centroid" if result.rule == "centroid" else "vector sum"
    return [*found, f"A sample lies at the {rule} of the points that stand for its values."]


def method(result: BiplotResult) -> str:
    scales = {"range": "their ranges", "sd": "their standard deviations"}
    sentences = [
        f"Samples and variables were shown together in {counted(result.dims, 'dimension')} by "
        "Gower's generalised biplot, which extends the nonlinear biplot (Gower and Harding 1988) "
        "to categorical variables.",
        f"The variables contributed {listed(dict.fromkeys(result.distance))} distances.",
        f"Logarithms were taken of {listed(result.log, 20)}." * bool(result.log),
        f"Quantitative variables were divided by {scales[result.scale]}."
        if result.trajectories and result.scale in scales
        else "",
        "The samples' configuration was given."
        if result.regression
        else "The axes were fitted to samples and variables jointly."
        if result.joint
        else "The samples were placed by principal coordinates analysis.",
    ]
    return paragraph(
        sentences,
        "Gower, J. C. Generalised biplots. Department of Data Theory, University of Leiden.",
        "Gower, J. C. and Harding, S. (1988). Non-linear biplots. Biometrika 75, 445-455.",
    )
