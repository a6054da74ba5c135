"""The pictures, findings and method of a KYST or MDSCAL result."""

from typing import Any

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.proximity.kyst.result import KystResult, ListFit
from bellmds.methods.shared.species import contrast
from bellmds.numerics.ellipses import hotelling_radius
from bellmds.results.sentences import (
    listed,
    option,
    paragraph,
    percent,
    permutation_finding,
    proximities,
    search_finding,
    search_method,
)
from bellmds.show.plots.charts import (
    Chart,
    Curve,
    Layer,
    Points,
    bar_chart,
    confidence_ellipses,
    graph_chart,
    history_chart,
    map_chart,
    placed_points,
)

_MOST_CURVES = 12
_MOST_BARS = 40
_MOST_DOTS = 100_000
_NO_MISFIT = 1e-4  # below this stress, the points' shares are of rounding error
_READINGS = (  # Clarke's (1993) rules of thumb, for the upper limit of stress
    (0.05, "the map shows the order of the dissimilarities very closely"),
    (0.1, "the map is good, and unlikely to mislead"),
    (0.2, "the map is usable, but its details should not be trusted"),
    (0.3, "the map may mislead, so try more dimensions"),
    (np.inf, "the map is little better than a random one"),
)
_REFERENCES = (
    "Kruskal, J. B. (1964a). Multidimensional scaling by optimizing goodness of fit to a nonmetric "
    "hypothesis. Psychometrika 29, 1-27.",
    "Kruskal, J. B. (1964b). Nonmetric multidimensional scaling: a numerical method. "
    "Psychometrika 29, 115-129.",
    "Kruskal, J. B., Young, F. W. and Seery, J. B. (1973). How to use KYST-2A: a very flexible "
    "program to do multidimensional scaling and unfolding. Bell Laboratories, Murray Hill.",
)


def charts(result: KystResult) -> dict[str, Chart]:
    caption = "The taller a point's bar, the less its place on the map can be trusted."
    shares = "% of squared stress", 100 * result.stress_per_point, result.labels
    return {
        "map": _map(result),
        **({} if result._is_loaded else {"shepard": _shepard(result)}),
        "stress_per_point": bar_chart("Worst-fitted points", *shares, caption, _MOST_BARS),
        "history": history_chart("Stress", [(one.iteration, one.stress) for one in result.history]),
    }


def _map(result: KystResult) -> Chart:
    labels = np.array(result.labels, dtype=object)
    rows, columns = ((), ()) if result._is_loaded else result._problem.data.sides()
    sides: dict[str, Any] = {"rows": rows, "columns": columns}
    if len(rows) < 2:
        sides = {"fitted" if result.placed_labels else "": np.arange(len(labels))}
    layers: list[Layer] = []
    for name, side in sides.items():
        if len(result.jackknife_covariances):
            covariances = result.jackknife_covariances[side]
            radius = result.jackknife_squared_radius or hotelling_radius(len(labels) - 1)
            layers.append(confidence_ellipses(result.coordinates[side], covariances, radius, name))
        layers.append(Points(result.coordinates[side], labels[side].tolist(), name))
    title = f"{result.program.upper()}, stress {result.stress:.4f}"
    caption = "Points that lie close together are alike."
    if result.minkowski == 2:
        caption += " The axes have no meaning of their own, so the map may be turned or mirrored."
    return map_chart(title, *layers, *placed_points(result), caption=caption)


def _shepard(result: KystResult) -> Chart:
    shepard = result.shepard()
    shown = slice(None, None, 1 + len(shepard.data) // _MOST_DOTS)
    data, fitted, lists = shepard.data[shown], shepard.disparities[shown], shepard.lists[shown]
    layers: list[Layer] = [Points(np.c_[data, shepard.distances[shown]], name="distances")]
    name = f"first {_MOST_CURVES} lists, fitted" if result.lists[_MOST_CURVES:] else "fitted"
    for number, fit in enumerate(result.lists[:_MOST_CURVES]):
        x, y = data[lists == number], fitted[lists == number]
        order = np.lexsort((-y if fit.regression == "descending" else y, x))
        layers.append(Curve(np.c_[x[order], y[order]], name=name))
    sampled = f" (1 datum in {shown.step})" if shown.step > 1 else ""
    caption = "Each dot is a pair. The closer the dots keep to the line, the truer the map is."
    return graph_chart(f"Shepard diagram{sampled}", "Data", "Distance", *layers, caption=caption)


def verdict(result: KystResult) -> str:
    """The rules are for formula 1 of a nonmetric fit. A stress that is in doubt gets no praise."""
    is_doubted = any(one.startswith("Stress is near zero") for one in result.warnings)
    if result.formula != 1 or not result.lists[0].regression.endswith("scending") or is_doubted:
        return ""
    words = next(words for limit, words in _READINGS if result.stress < limit)
    return f"By a rule of thumb, {words}."


def findings(result: KystResult) -> list[str]:
    found = [
        *contrast(result),
        f"The map of {counted(len(result.labels), 'point')} in {counted(result.dims, 'dimension')} "
        f"fits their {proximities(result, result.kind)} with a stress of {result.stress:.3f}, "
        f"where 0 is a perfect fit. {verdict(result)}".strip(),
    ]
    if result.stress > _NO_MISFIT:
        worst, share = result.stress_per_point.argmax(), result.stress_per_point.max()
        found.append(f"{result.labels[worst]} fits worst, with {percent(share)} of the misfit.")
    if result.unshared_share > 0.1 and not result.stepped_across:
        found.append(
            f"{percent(result.unshared_share)} of the pairs of samples share nothing, so the data "
            "do not say how far apart they are. A nonmetric map places them through the others."
        )
    found += [*search_finding(result), *permutation_finding(result)]
    if result.stability is not None:
        found.append(
            f"When each point is left out in turn, the map's stability is {result.stability:.3f}, "
            "where 1 means that nothing moves."
        )
    return found


def _regression_name(result: KystResult, fit: ListFit) -> str:
    if fit.regression == "polynomial" and option(result, "regression") in ("ratio", "interval"):
        return str(option(result, "regression"))
    return "monotone" if fit.regression.endswith("scending") else fit.regression


def method(result: KystResult) -> str:
    regressions = sorted({_regression_name(result, one) for one in result.lists})
    ties = f" and the {result.ties} approach to ties" if "monotone" in regressions else ""
    separately = f", fitted separately to {len(result.lists)} lists" if result.lists[1:] else ""
    sentences = [
        f"The {proximities(result, result.kind)} were represented in "
        f"{counted(result.dims, 'dimension')} by "
        f"{'nonmetric' if regressions == ['monotone'] else 'metric'} multidimensional scaling "
        "(Kruskal 1964a, b), as in KYST (Kruskal, Young and Seery 1973).",
        f"Stress formula {result.formula} was minimised with {listed(regressions)} regression"
        f"{ties}{separately}.",
        search_method(result),
        f"The final stress was {result.stress:.4f}.",
    ]
    if result.minkowski != 2:
        sentences.insert(2, f"Distances had the Minkowski exponent {result.minkowski:g}.")
    if result.permutations:
        sentences.append(f"It was tested with {counted(result.permutations, 'permutation')}.")
    if result.fold_fits:
        sentences.append("The fit was cross-validated by leaving out each tenth of the pairs.")
    if result.stability is not None:
        sentences.append("Stability was assessed by a jackknife over the points.")
    if getattr(result, "column_labels", ()):
        sentences.append("Species were placed at weighted averages of the samples.")
    return paragraph(sentences, *_REFERENCES)
