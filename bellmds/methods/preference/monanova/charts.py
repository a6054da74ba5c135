"""MONANOVA's pictures, and the sentences of its report."""

import numpy as np

from bellmds.methods.preference.conjoint.output import (
    design_in_words,
    factor_findings,
    worth_charts,
)
from bellmds.methods.preference.monanova.result import MonanovaResult, regression_findings
from bellmds.show.plots.charts import Bars, Chart, Curve, Points, graph_chart

_REFERENCE = (
    "Kruskal, J. B. (1965). Analysis of factorial experiments by estimating monotone "
    "transformations of the data. Journal of the Royal Statistical Society, Series B, 27, 251-263."
)


def charts(result: MonanovaResult) -> dict[str, Chart]:
    if (values := result.transformation) is None:
        counts, edges = np.histogram(result.subject_stress.clip(max=1), 10, (0, 1))
        bars = Bars(1.0 * counts, [f"{edge:.1f}" for edge in edges[1:]])
        return worth_charts(result, f"Mean part-worths of {len(result.subjects):,} subjects") | {
            "stress": graph_chart("Fit of the subjects", "Stress up to", "Subjects", bars)
        }
    rising = values[:, 1] * (1 if result.preferred == "large" else -1)
    layers = (
        Points(values[:, ::2], name="sums of part-worths"),
        Curve(values[np.lexsort((rising, values[:, 0])), :2], name="transformation"),
    )
    title = f"The transformation (stress {result.stress:.3f})"
    return worth_charts(result, f"MONANOVA: part-worths for {result.response}") | {
        "transformation": graph_chart(title, result.response, "Transformed response", *layers)
    }


def findings(result: MonanovaResult) -> list[str]:
    count = len(result.subjects)
    whose = (
        f"the responses of {count:,} subjects with a mean" if count > 1 else "the responses with a"
    )
    return [
        f"Sums of part-worths fit the order of {whose} stress of {result.stress:.3f}, where 0 is "
        f"perfect and 1 is no fit. Without a transformation it is {result.metric_stress:.3f}.",
        *regression_findings(result),
        *factor_findings(result),
    ]


def method(result: MonanovaResult) -> str:
    several = (
        f" Each of the {len(result.subjects):,} subjects was fitted separately, and their "
        "part-worths and importances were averaged."
    )
    how = (
        "MONANOVA (Kruskal, 1965), which finds the monotone transformation of the responses that "
        f"they explain best, with the {result.ties} approach to ties"
    )
    if len(result.untransformed) == len(result.subjects):
        how = "least squares"
    elif result.untransformed:
        how += ", or by least squares where a test for non-additivity showed no need of one"
    return (
        f"The main effects of the factors ({design_in_words(result)}) were fitted by {how}. "
        f"{result.direction} Part-worths sum to 0 within each factor and have "
        "a mean square of 1, and a factor's importance is its share of the sum of their ranges."
        f"{several * (len(result.subjects) > 1)}\n\n{_REFERENCE}"
    )
