"""CANCOR's pictures (the variates, the loadings, the sets' agreement, the roots) and its words."""

import numpy as np

from bellmds.cancor.result import CancorResult
from bellmds.errors import counted
from bellmds.plots.charts import Arrows, Bars, Chart, Layer, Lines, Points, graph_chart, map_chart
from bellmds.tables.table import numbered

_MOST_DESCRIBED = 3


def charts(result: CancorResult) -> dict[str, Chart]:
    shares = result.roots / result.set_weights.sum()
    axes = [f"Variate {t + 1} (mean R² {shares[t]:.2f})" for t in range(result.dims)]
    names, owners = np.array(_short_names(result)), np.array(result.variable_sets)
    arrows = [
        Arrows(result.loadings[owners == one], names[owners == one].tolist(), one)
        for one in result.sets
    ]
    common = np.tile(result.coordinates, (len(result.sets), 1))
    sets: list[Layer] = [
        Lines(common, result.variates.reshape(common.shape), "common"),
        Points(result.coordinates, result.labels, "common"),
        *(Points(own, name=one) for one, own in zip(result.sets, result.variates, strict=True)),
    ]
    points, roots = Points(result.coordinates, result.labels), Bars(shares, numbered(len(shares)))
    return {
        "map": map_chart("CANCOR common variates", points, axis_names=axes),
        "loadings": map_chart("Correlations with the common variates", *arrows, axis_names=axes),
        "sets": map_chart("Where each set puts the stimuli", *sets, axis_names=axes),
        "roots": graph_chart("CANCOR roots", "Variate", "Mean R² with the sets", roots),
    }


def _short_names(result: CancorResult) -> list[str]:
    both = zip(result.variables, result.variable_sets, strict=True)
    return [variable.removeprefix(f"{owner}: ") for variable, owner in both]


def findings(result: CancorResult) -> list[str]:
    found = [
        f"CANCOR related {len(result.sets)} sets of variables on {len(result.labels)} stimuli. On "
        f"average a set predicts {result.roots[0] / result.set_weights.sum():.0%} of the variance "
        "of the first common variate."
    ]
    if result.canonical_correlations is not None:
        first = result.canonical_correlations[0]
        found.append(f"The first canonical correlation of the two sets is {first:.3f}.")
    names, owners = _short_names(result), np.array(result.variable_sets)
    for t, loadings in enumerate(result.loadings.T[:_MOST_DESCRIBED], 1):
        leaders = [np.argmax(np.abs(loadings) - 2 * (owners != one)) for one in result.sets]
        leaders = sorted(leaders, key=lambda k: -abs(loadings[k]))[:_MOST_DESCRIBED]
        named = [f"{names[k]} in set {owners[k]} (r = {loadings[k]:.2f})" for k in leaders]
        found.append(f"Variate {t} goes most with {', '.join(named[:-1])} and {named[-1]}.")
    return found


def method(result: CancorResult) -> str:
    weights = ", ".join(f"{weight:g}" for weight in result.set_weights)
    weighted = f", weighted {weights}" if np.ptp(result.set_weights) else ""
    return (
        f"The {len(result.sets)} sets of variables on {len(result.labels)} stimuli were related by "
        "generalised canonical correlation analysis (Carroll, 1968, Proceedings of the 76th "
        "Annual Convention of the American Psychological Association, 227-228). The variables "
        "were centred, and each common variate was chosen to maximise the sum of its squared "
        f"multiple correlations with the sets{weighted}, while uncorrelated with those before it. "
        f"The solution has {counted(result.dims, 'variate')}."
    )
