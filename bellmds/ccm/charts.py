"""CCM's pictures, and the sentences of its report."""

from bellmds.ccm.result import CcmResult
from bellmds.errors import name_some
from bellmds.factorial.output import design_in_words, factor_findings, worth_charts
from bellmds.plots.charts import Bars, Chart, graph_chart

_REFERENCE = (
    "Carroll, J. D. (1987). Some multidimensional scaling and related procedures devised at Bell "
    "Laboratories, with ecological applications. In Developments in numerical ecology. Springer."
)


def charts(result: CcmResult) -> dict[str, Chart]:
    bars = Bars(result.category_scores, result.categories)
    highest = result.categories[result.category_scores.argmax()]
    return worth_charts(result, f"CCM: part-worths towards {result.response} = {highest}") | {
        "category_scores": graph_chart("Scores of the categories", result.response, "Score", bars)
    }


def findings(result: CcmResult) -> list[str]:
    scores = result.category_scores
    scale = name_some(f"{result.categories[k]} ({scores[k]:.2f})" for k in scores.argsort())
    return [
        f"The categories of {result.response} are best scored in the order {scale}.",
        f"Sums of part-worths correlate {result.correlation:.3f} with these scores, and so account "
        f"for {result.correlation**2:.0%} of their variance.",
        *factor_findings(result),
    ]


def method(result: CcmResult) -> str:
    return (
        f"The {len(result.categories)} categories of {result.response} in "
        f"{result.category_counts.sum():,.10g} cases were analysed by categorical conjoint "
        "measurement (see Carroll, 1987), computed as the first canonical correlation between "
        f"the categories and the main effects of the factors ({design_in_words(result)}). Category "
        "scores have mean 0 and variance 1. Part-worths are their regression on the factors and "
        "sum to 0 within each factor, and a factor's importance is its share of the sum of their "
        f"ranges.\n\n{_REFERENCE}"
    )
