"""MONANOVA's pictures, and what it found and how."""

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.preference.monanova.result import MonanovaResult
from bellmds.results.sentences import paragraph
from bellmds.show.plots.charts import Bars, Chart, Curve, Points, graph_chart

_REFERENCE = (
    "Kruskal, J. B. (1965). Analysis of factorial experiments by estimating monotone "
    "transformations of the data. Journal of the Royal Statistical Society, Series B, 27, 251-263."
)


def charts(result: MonanovaResult) -> dict[str, Chart]:
    found = {"part_worths": result.worth_chart(f"Part-worths for {result.response}")}
    found["importance"] = result.importance_chart()
    if result.offers:
        bars = Bars(100 * result.shares["first_choice"], result.offers)
        caption = "Each consumer picks the product with the highest sum of part-worths."
        found["shares"] = graph_chart("First choices", "Product", "%", bars, caption=caption)
    if own := result.segments:
        means = dict(zip(own.legends, own.means, strict=True))
        found["segment_means"] = result.worth_chart("Part-worths of the segments", means)
    for test in result.subject_tests:
        if result.subject_groups and test.name == result.subject_groups.name:
            means = {f"{test.name}: {n}": test.means[k] for k, n in enumerate(test.categories)}
            found["groups"] = result.worth_chart(f"Part-worths by {test.name}", means)
    return found | _fit_chart(result)


def _fit_chart(result: MonanovaResult) -> dict[str, Chart]:
    if (values := result.transformation) is None:
        counts, edges = np.histogram(result.subject_stress.clip(max=1), 10, (0, 1))
        bars = Bars(counts.astype(float), [f"{edge:.1f}" for edge in edges[1:]])
        caption = "A consumer with a high stress answered in a way that no part-worths explain."
        words = "Fit of the consumers", "Stress up to", "Consumers"
        return {"stress": graph_chart(*words, bars, caption=caption)}
    rising = values[:, 1] * (1 if result.preferred == "large" else -1)
    sums = Points(values[:, ::2], name="sums of part-worths")
    curve = Curve(values[np.lexsort((rising, values[:, 0])), :2], name="transformation")
    words = f"The transformation (stress {result.stress:.3f})", result.response, "Transformed"
    caption = "The line is the scale on which the factors add up. Points near it fit well."
    return {"transformation": graph_chart(*words, sums, curve, caption=caption)}


def findings(result: MonanovaResult) -> list[str]:
    if result.subjects[1:]:
        whose = f"For the {counted(len(result.subjects), 'consumer')}, {result.response} depends"
        found = result.factor_findings(whose, "is best on average", "worst")
    else:
        ends = ("gives the highest value", "the lowest")
        ends = ends if result.preferred == "large" else ("is best", "worst")
        found = result.factor_findings(f"{result.response} depends", *ends)
    if result.offers:
        first = result.shares["first_choice"]
        found.append(
            f"Of the {len(first)} new products, product {result.offers[first.argmax()]} would be "
            f"chosen first most often ({first.max():.0%})."
        )
    found += result.segment_findings("large", "values")  # part-worths rise with preference
    found += result.who_differs("values {} more")
    fit = f"The {'mean ' if result.subjects[1:] else ''}stress is {result.stress:.3f}"
    fit += ", where 0 is a perfect fit and 1 is none."
    if len(result.untransformed) < len(result.subjects):
        fit += f" Without a transformation it is {result.metric_stress:.3f}."
    return [*found, " ".join([fit, *result._fitting])]


def method(result: MonanovaResult) -> str:
    how = (
        "MONANOVA (Kruskal, 1965), which finds the monotone transformation of the responses "
        f"that they explain best, with the {result.ties} approach to ties"
    )
    if len(result.untransformed) == len(result.subjects):
        how = "least squares"
    elif result.untransformed:
        how += ", or by least squares where a test for non-additivity showed no need of one"
    said = [
        f"The main effects of the factors ({result.design_in_words}) on {result.response} were "
        f"fitted by {how}. {result.direction} Part-worths sum to 0 within each factor and have a "
        "mean square of 1, and a factor's importance is its share of the sum of their ranges."
    ]
    if result.subjects[1:]:
        said.append(
            f"Each of the {len(result.subjects):,} consumers was fitted separately, and their "
            "part-worths and importances were averaged, with intervals from Student's t."
        )
    if result.offers:
        said.append(
            "Shares were simulated for all consumers by the first-choice, Bradley-Terry-Luce "
            "and logit rules, from utilities in the units of the response."
        )
    return paragraph(said + result.consumer_method(*["part-worths"] * 2), _REFERENCE)
