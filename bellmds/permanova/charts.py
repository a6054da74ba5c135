"""Pictures of a PERMANOVA, and what it found."""

from dataclasses import replace

import numpy as np

from bellmds.errors import counted
from bellmds.ordination.effects import LEVEL
from bellmds.ordination.effects_output import (
    distance_method,
    distance_name,
    model_findings,
    model_method,
    p_text,
)
from bellmds.ordination.joint_output import joined
from bellmds.permanova.result import DispersionTest, PermanovaResult
from bellmds.plots.charts import Bars, Chart, Lines, Points, graph_chart

_HALF_WIDTH = 0.25  # of a category's strip


def charts(result: PermanovaResult) -> dict[str, Chart]:
    """The dispersions of the second categorical term are `dispersions2`, and so on."""
    found = {"partition": _partition(result)}
    for number, test in enumerate(result.dispersion_tests, 1):
        found[f"dispersions{number if number > 1 else ''}"] = _dispersions(test)
    return found


def _partition(result: PermanovaResult) -> Chart:
    tests = result.term_tests or result.marginal_tests
    parts = [("covariables", result.conditional_inertia)] * bool(result.covariables)
    parts += [(one.name, one.inertia) for one in tests] or [("model", result.constrained_inertia)]
    if tests and not result.term_tests and len(tests) > 1:
        parts.append(("shared", result.constrained_inertia - sum(one.inertia for one in tests)))
    names, sums = zip(*parts, ("residual", result.residual_inertia), strict=True)
    bars = Bars(100 * np.array(sums) / result.inertia, names)
    return graph_chart("What explains the dissimilarities", "", "Sum of squares (%)", bars)


def _dispersions(test: DispersionTest) -> Chart:
    kept = np.flatnonzero(test.memberships >= 0)
    offsets = (kept * 0.618034 % 1 - 0.5) * 1.5 * _HALF_WIDTH  # spread evenly, so that few overlap
    places = np.column_stack([test.memberships[kept] + 1 + offsets, test.distances[kept]])
    middles = np.column_stack([np.arange(len(test.categories)) + 1, test.mean_distances])
    half = np.array([_HALF_WIDTH, 0])
    layers = Points(places, name="samples"), Lines(middles - half, middles + half, "means")
    title = "Dispersions" + (f" ({p_text(test.p_value)})" if test.p_value else "")
    chart = graph_chart(title, test.name, "Distance from the centroid", *layers)
    return replace(chart, ticks=list(enumerate(test.categories, 1)))


def findings(result: PermanovaResult) -> list[str]:
    variation = f"the variation among the {len(result.labels)} samples"
    variation += f", by {distance_name(result.metric)}" * bool(result.metric)
    found = model_findings(result, variation)
    found += [_spread_finding(test) for test in result.dispersion_tests if test.p_value]
    tested = [one for one in result.pairwise_tests if one.adjusted_p_value]
    for name in dict.fromkeys(one.name for one in tested):
        own = [one for one in tested if one.name == name]
        clear = [f"{o.first} from {o.second}" for o in own if (o.adjusted_p_value or 1) <= LEVEL]
        what = f"{counted(len(clear), 'pair')} of the {len(own)}"
        what = (
            f"{what} can be told apart: {joined(clear)}" if clear else "no pair can be told apart"
        )
        found.append(f"Among the categories of {name}, after Holm's correction, {what}.")
    return found


def _spread_finding(test: DispersionTest) -> str:
    figures = f"F = {test.pseudo_f:.2f}, {p_text(test.p_value or 1)}"
    if (test.p_value or 1) > LEVEL:
        return f"The categories of {test.name} are not shown to differ in spread ({figures})."
    order = np.argsort(test.mean_distances)
    return (
        f"The categories of {test.name} differ in spread ({figures}): "
        f"{test.categories[order[-1]]} varies most and {test.categories[order[0]]} least. That "
        "alone can make the term significant."
    )


def method(result: PermanovaResult) -> str:
    text = (
        f"The {len(result.labels)} samples were compared by permutational multivariate analysis "
        "of variance (PERMANOVA; Anderson 2001, Austral Ecology 26, 32-46; McArdle and Anderson "
        f"2001, Ecology 82, 290-297).{distance_method(result)}{model_method(result)}"
    )
    if result.dispersion_tests:
        text += (
            " Dispersions were compared by the samples' distances from their group centroids, "
            "with permutation of the residuals (Anderson 2006, Biometrics 62, 245-253)."
        )
    if result.pairwise_tests:
        text += (
            " Each pair of categories was tested on its own samples, and the p-values were "
            "corrected within each term (Holm 1979, Scandinavian Journal of Statistics 6, 65-70)."
        )
    return text
