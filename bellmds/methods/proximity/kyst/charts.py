"""The pictures, findings and method of a KYST or MDSCAL result."""

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.proximity.kyst.result import KystResult, ListFit
from bellmds.numerics.ellipses import hotelling_radius
from bellmds.results.sentences import (
    listed,
    option,
    paragraph,
    permutation_finding,
    proximities,
    search_finding,
    search_method,
)
from bellmds.show.plots.charts import (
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
_NO_MISFIT = 1e-4  # below this stress, the points' shares are of rounding error
_REFERENCES = (
    "Kruskal, J. B. (1964a). Multidimensional scaling by optimizing goodness of fit to a nonmetric "
    "hypothesis. Psychometrika 29, 1-27.",
    "Kruskal, J. B. (1964b). Nonmetric multidimensional scaling: a numerical method. "
    "Psychometrika 29, 115-129.",
    "Kruskal, J. B., Young, F. W. and Seery, J. B. (1973). How to use KYST-2A: a very flexible "
    "program to do multidimensional scaling and unfolding. Bell Laboratories, Murray Hill.",
)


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
        if len(result.jackknife_covariances):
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


def findings(result: KystResult) -> list[str]:
    points = counted(len(result.labels), "point")
    found = [
        f"The map of {points} in {counted(result.dims, 'dimension')} fits their "
        f"{proximities(result, result.kind)} with a stress of {result.stress:.3f}, where 0 is a "
        "perfect fit.",
        "Points that lie close together are alike; the directions of the axes have no meaning of "
        "their own."
        if result.minkowski == 2
        else "Points that lie close together are alike.",
    ]
    if result.stress > _NO_MISFIT:
        worst = int(result.stress_per_point.argmax())
        found.append(
            f"The point that fits worst is {result.labels[worst]}, with "
            f"{result.stress_per_point[worst]:.0%} of the squared stress."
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
    is_nonmetric = regressions == ["monotone"]
    separately = f", fitted separately to {len(result.lists)} lists" * (len(result.lists) > 1)
    sentences = [
        f"The {proximities(result, result.kind)} were represented in "
        f"{counted(result.dims, 'dimension')} by {'nonmetric' if is_nonmetric else 'metric'} "
        "multidimensional scaling (Kruskal 1964a, b), as in KYST (Kruskal, Young and Seery 1973).",
        f"Stress formula {result.formula} was minimised with {listed(regressions)} regression"
        + f" and the {result.ties} approach to ties" * ("monotone" in regressions)
        + f"{separately}.",
        f"Distances in the map had the Minkowski exponent {result.minkowski:g}."
        * (result.minkowski != 2),
        search_method(result),
        f"The final stress was {result.stress:.4f}.",
        f"It was tested with {counted(result.permutations, 'permutation')}."
        * (result.p_value is not None),
        "Stability was assessed by a jackknife over the points." * (result.stability is not None),
        "Species were placed at weighted averages of the samples."
        * bool(getattr(result, "column_labels", ())),
    ]
    return paragraph(sentences, *_REFERENCES)
