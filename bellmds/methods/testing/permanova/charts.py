"""Pictures of a PERMANOVA, and what it found."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.methods.shared.effects import distance_method, model_findings, model_method
from bellmds.methods.testing.permanova.result import DispersionTest, PairTest, PermanovaResult
from bellmds.results.properties.charts import grouped
from bellmds.results.sentences import listed, metric_name, p_phrase
from bellmds.show.plots.charts import (
    Bars,
    Chart,
    Lines,
    Points,
    graph_chart,
    map_chart,
    share_names,
)
from bellmds.show.plots.series import BLACK
from bellmds.tables.designs.analysis import LEVEL

_HALF_WIDTH = 0.25  # of a category's strip


def charts(result: PermanovaResult) -> dict[str, Chart]:
    """Those of the second categorical term are `groups2` and `dispersions2`, and so on."""
    found = {f"groups{k + 1 if k else ''}": one for k, one in enumerate(_groups(result))}
    found["partition"] = _partition(result)
    for k, test in enumerate(result.dispersion_tests):
        title = f"Dispersions ({p_phrase(test.p_value)})" if test.p_value else "Dispersions"
        names = title, test.name, f"Distance from the {test.centre}"
        chart = strip_chart(*names, test.distances, test.memberships, test.categories)
        found[f"dispersions{k + 1 if k else ''}"] = chart
    return found


def _groups(result: PermanovaResult) -> Iterator[Chart]:
    if result.scores is None or result.score_shares is None:
        return
    tests = {one.name: one for one in (*result.marginal_tests, *result.term_tests)}
    axes = share_names(result.score_shares, "PCoA")
    caption = (
        "Samples that lie close together are alike, and each outline holds a category. The axes "
        "give their shares of the sum of squares. The test uses all dimensions, so it may tell "
        "apart categories that overlap in these two."
    )
    for one in result.groupings:
        title, test = one.name, tests.get(one.name)
        if test and test.p_value:
            title += f" (R² = {test.r_squared or 0:.2f}, {p_phrase(test.p_value)})"
        points = Points(result.scores, result.labels, quiet=True, kind="samples")
        yield map_chart(title, *grouped(points, one), axis_names=axes, caption=caption)


def _partition(result: PermanovaResult) -> Chart:
    tests = result.term_tests or result.marginal_tests
    parts = [("covariables", result.conditional_inertia)] if result.covariables else []
    parts += [(one.name, one.inertia) for one in tests] or [("model", result.constrained_inertia)]
    if not result.term_tests and len(tests) > 1:
        parts.append(("shared", result.constrained_inertia - sum(one.inertia for one in tests)))
    names, sums = zip(*parts, ("residual", result.residual_inertia), strict=True)
    bars = Bars(100 * np.array(sums) / result.inertia, names)
    title, caption = "What explains the dissimilarities", "The residual is what no term explains."
    return graph_chart(title, "", "Share of the variation (%)", bars, caption=caption)


def strip_chart(
    title: str, across: str, up: str, values: Array, codes: Indices, categories: Sequence[str]
) -> Chart:
    """The values of each category side by side. NaN is left out."""
    kept = np.flatnonzero(~np.isnan(values))
    values, places = values[kept], codes[kept] + 1
    offsets = (kept * 0.618034 % 1 - 0.5) * 1.5 * _HALF_WIDTH  # spread evenly, so that few overlap
    means = np.array([[place, values[places == place].mean()] for place in np.unique(places)])
    half = np.array([_HALF_WIDTH, 0])
    dots = Points(np.column_stack([places + offsets, values]), name="samples")
    layers = dots, Lines(means - half, means + half, "means")
    caption, ticks = "Each dot is a sample, and each line a mean.", list(enumerate(categories, 1))
    return Chart(title, layers, (across, up), ticks=ticks, looks={"means": BLACK}, caption=caption)


def findings(result: PermanovaResult) -> list[str]:
    tests, found = result.term_tests or result.marginal_tests, []
    if clear := [one.name for one in tests if one.is_significant]:
        found.append(f"The samples differ by {listed(clear, 8)}.")
    tested = [one for one in tests if one.p_value and not one.is_too_small]
    if doubtful := [one for one in tested if not one.is_significant]:
        shares = (f"{one.name} ({one.r_squared or 0:.1%} of the variation)" for one in doubtful)
        found.append(f"The samples are not shown to differ by {listed(shares, 8)}.")
    metric = f", by {metric_name(result.metric)} dissimilarities" if result.metric else ""
    found += model_findings(result, f"the variation among the {len(result.labels)} samples{metric}")
    found += [_spread_finding(test) for test in result.dispersion_tests if test.p_value]
    for name in dict.fromkeys(one.name for one in result.pairwise_tests if result.permutations):
        found += pair_findings(name, result.pairwise_tests, name)
        spreads = [one for one in result.dispersion_pairs if one.name == name]
        if spreads[1:] and (clear := _clear(spreads)):
            found.append(f"These categories of {name} differ in spread: {listed(clear)}.")
    return found


def _clear(pairs: Sequence[Any]) -> list[str]:
    return [f"{o.first} from {o.second}" for o in pairs if (o.adjusted_p_value or 1) <= LEVEL]


def pair_findings(name: str, tests: Sequence[PairTest], title: str) -> Iterator[str]:
    pairs, opening = [t for t in tests if t.name == name], f"For {title}, after Holm's correction"
    if len(pairs) < 2:  # the term's own test has said it
        return
    tested = max(1, sum(bool(one.p_value) for one in pairs))
    unclear = [one for one in pairs if (one.adjusted_p_value or 1) > LEVEL]
    few = sum((one.least_p_value or 0) * tested > LEVEL for one in unclear)
    if clear := _clear(pairs):
        yield f"{opening}, {len(clear)} of the {len(pairs)} pairs differ: {listed(clear)}."
    elif few < len(pairs):
        yield f"{opening}, no pair is shown to differ."
    if few:
        yield (
            f"For {few} of the {len(pairs)} pairs of {title}, the samples or units are "
            "too few to tell: no result could pass Holm's correction."
        )
    if (likely := sum((one.false_discovery_rate or 1) <= LEVEL for one in pairs)) > len(clear):
        yield f"At a false discovery rate of {LEVEL:.0%}, {likely} of the {len(pairs)} differ."


def _spread_finding(test: DispersionTest) -> str:
    figures = f"F = {test.pseudo_f:.2f}, {p_phrase(test.p_value or 1)}"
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
