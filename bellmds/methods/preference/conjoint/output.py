"""Part-worths in a listing, a picture and a report."""

import numpy as np

from bellmds.methods.preference.conjoint.result import ConjointResult
from bellmds.show.plots.charts import Bars, Chart, Curve, graph_chart

_MOST_DESCRIBED = 5


def worth_charts(result: ConjointResult, title: str) -> dict[str, Chart]:
    """The factors stand side by side on one scale, so that their effects can be compared."""
    ticks: list[tuple[float, str]] = []
    curves, first = [], 1.0
    for factor, worths in result.part_worths.items():
        places = first + np.arange(len(worths))
        curves.append(
            Curve(np.column_stack([places, [*worths.values()]]), name=factor, marked=True)
        )
        ticks += zip(places.tolist(), worths, strict=True)
        first = places[-1] + 1.5
    bars = Bars(100 * np.array([*result.importance.values()]), [*result.importance])
    return {
        "part_worths": Chart(title, curves, ("Level", "Part-worth"), ticks=ticks),
        "importance": graph_chart("Importance of each factor", "Factor", "% of all ranges", bars),
    }


def factor_findings(result: ConjointResult) -> list[str]:
    """The most important factors first."""
    found = []
    for factor, share in sorted(result.importance.items(), key=lambda item: -item[1]):
        ranked = sorted(result.part_worths[factor].items(), key=lambda item: item[1])
        (low, least), (high, most) = ranked[0], ranked[-1]
        found.append(
            f"The factor {factor} has {share:.0%} of the importance. Its highest part-worth is "
            f"that of {high} ({most:.2f}), and its lowest that of {low} ({least:.2f})."
        )
    return found[:_MOST_DESCRIBED]


def design_in_words(result: ConjointResult) -> str:
    return ", ".join(f"{name} with {len(own)} levels" for name, own in result.part_worths.items())
