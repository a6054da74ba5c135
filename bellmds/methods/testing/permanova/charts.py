"""Pictures of a PERMANOVA, and what it found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.shared.effects_output import (
    distance_method,
    distance_name,
    model_findings,
    model_method,
    p_text,
)
from bellmds.methods.shared.joint_output import joined
from bellmds.methods.testing.permanova.result import (
    DispersionPair,
    DispersionTest,
    PairTest,
    PermanovaResult,
)
from bellmds.show.plots.charts import Bars, Chart, Lines, Points, graph_chart
from bellmds.tables.designs.analysis import LEVEL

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
    chart = graph_chart(title, test.name, f"Distance from the {test.centre}", *layers)
    return replace(chart, ticks=list(enumerate(test.categories, 1)))


def findings(result: PermanovaResult) -> list[str]:
    variation = f"the variation among the {len(result.labels)} samples"
    variation += f", by {distance_name(result.metric)}" * bool(result.metric)
    found = model_findings(result, variation)
    found += [_spread_finding(test) for test in result.dispersion_tests if test.p_value]
    for name in dict.fromkeys(
        one.name for one in result.pairwise_tests * bool(result.permutations)
    ):
        found += _pair_findings(name, [one for one in result.pairwise_tests if one.name == name])
        spreads = [one for one in result.dispersion_pairs if one.name == name]
        if clear := _clear(spreads, "adjusted_p_value"):
            found.append(f"After Holm's correction, these differ in spread: {joined(clear)}.")
    return found


def _clear(pairs: Sequence[PairTest | DispersionPair], measure: str) -> list[str]:
    return [f"{o.first} from {o.second}" for o in pairs if (getattr(o, measure) or 1) <= LEVEL]


def _pair_findings(name: str, pairs: Sequence[PairTest]) -> list[str]:
    opening, count = f"Among the categories of {name}", sum(bool(one.p_value) for one in pairs)
    clear, likely = (_clear(pairs, one) for one in ("adjusted_p_value", "false_discovery_rate"))
    few = [
        one
        for one in pairs
        if (one.adjusted_p_value or 1) > LEVEL and (one.least_p_value or 0) * max(count, 1) > LEVEL
    ]
    found = []
    if clear:
        found.append(
            f"{opening}, after Holm's correction, {counted(len(clear), 'pair')} of the "
            f"{len(pairs)} can be told apart: {joined(clear)}."
        )
    elif len(few) < len(pairs):
        found.append(f"{opening}, no pair is shown to differ after Holm's correction.")
    if few:
        found.append(
            f"For {len(few)} of the {counted(len(pairs), 'pair')} of {name}, the samples or units "
            "are too few to tell: no result could pass Holm's correction."
        )
    if len(likely) > len(clear):
        found.append(
            f"At a false discovery rate of {LEVEL:.0%}, {len(likely)} of them can be told apart."
        )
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
            " Dispersions were compared by the samples' distances from their group "
            f"{'medians' if result.dispersion_tests[0].centre == 'median' else 'centroids'}, "
            "with permutation of the residuals (Anderson 2006, Biometrics 62, 245-253)."
        )
    if result.pairwise_tests:
        text += (
            " Each pair of categories was tested on its own samples, and the p-values were "
            "corrected within each term (Holm 1979, Scandinavian Journal of Statistics 6, 65-70). "
            "False discovery rates followed Benjamini and Hochberg (1995, Journal of the Royal "
            "Statistical Society B 57, 289-300)."
        )
    return text
