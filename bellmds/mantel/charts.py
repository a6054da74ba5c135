"""The picture of a Mantel test, and what it found."""

from bellmds.errors import counted
from bellmds.mantel.result import MantelResult
from bellmds.ordination.analysis import LEVEL
from bellmds.ordination.effects_output import distance_name, p_text
from bellmds.ordination.joint_output import joined
from bellmds.plots.charts import Chart, Points, graph_chart

_SOUGHT = {
    "greater": "a positive correlation",
    "less": "a negative correlation",
    "two-sided": "a correlation of either sign",
}


def charts(result: MantelResult) -> dict[str, Chart]:
    shown = len(result.shown_pairs)
    title = "All pairs" if shown == result.pair_count else f"{shown:,} random pairs"
    up, across, *_ = (
        name + f", {distance_name(metric)}" * bool(metric)
        for name, metric in zip(result.sources, result.metrics, strict=True)
    )
    title += f" (r = {result.correlations[0, 1]:.2f})"
    return {"pairs": graph_chart(title, across, up, Points(result.shown_pairs[:, [1, 0]]))}


def findings(result: MantelResult) -> list[str]:
    plain = result.correlations[0, 1]
    found = [
        f"Over the {result.pair_count:,} pairs of {len(result.labels)} objects, the "
        f"dissimilarities of {joined(result.sources[:2])} have a "
        f"{result.coefficient.capitalize()} correlation of {plain:.3f}."
    ]
    if result.is_partial:
        found.append(f"With {result.sources[2]} held constant, it is {result.correlation:.3f}.")
    if result.p_value is not None:
        found.append(
            f"The test for {_SOUGHT[result.alternative]} is "
            f"{'not ' * (result.p_value > LEVEL)}significant at the {LEVEL:.0%} level "
            f"({p_text(result.p_value)}, {counted(result.permutations, 'permutation')})."
        )
    if result.linear_p_value is not None:
        found.append(
            f"If both matrices followed {result.sources[2]} only in a straight line, as the usual "
            f"partial test assumes, it would be {p_text(result.linear_p_value)}."
        )
    return found


def method(result: MantelResult) -> str:
    first, second, *third = (
        f"{name} ({', '.join([*steps, distance_name(metric)])})"
        for name, metric, steps in zip(
            result.sources, result.metrics, result.transforms, strict=True
        )
    )
    test = "Mantel's test (Mantel 1967, Cancer Research 27, 209-220)"
    if third:
        test = (
            "the partial Mantel test (Smouse, Long and Sokal 1986, Systematic Zoology 35, "
            f"627-632), controlling for {third[0]}"
        )
    text = (
        f"The matrices from {first} and {second} were compared by {test}, with "
        f"{result.coefficient.capitalize()}'s correlation."
    )
    if result.linear_p_value is not None:
        text += (
            f" The test was for {_SOUGHT[result.alternative]}, by {result.permutations} Moran "
            "spectral randomisations of the first matrix (Wagner and Dray 2015, Methods in Ecology "
            "and Evolution 6, 1169-1178), which kept its broad patterns along the third."
        )
    elif result.permutations:
        within = f" within the categories of {result.strata}" if result.strata else ""
        text += (
            f" The test was for {_SOUGHT[result.alternative]}, by "
            f"{counted(result.permutations, 'permutation')} of the first matrix's objects{within}."
        )
    return text
