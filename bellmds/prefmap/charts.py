"""PREFMAP's pictures."""

import numpy as np

from bellmds.plots.charts import Bars, Chart, Curve, graph_chart, map_chart
from bellmds.preferences.joint import joint_layers
from bellmds.prefmap.analysis import Analysis
from bellmds.prefmap.placing import subject_groups
from bellmds.prefmap.result import PrefmapResult
from bellmds.prefmap.space import MODEL_NAMES

_MOST_FUNCTIONS = 30


def charts(result: PrefmapResult) -> dict[str, Chart]:
    """`map` shows model U if there is one, else the simplest; `map_G` and so on show the rest."""
    analyses = result.analyses
    main = min(analyses, key=lambda name: "UVWG".index(analyses[name].model))
    found = {"map": _map(result, main)}
    found |= {f"map_{name}": _map(result, name) for name in analyses if name != main}
    names = list(analyses)[::-1]
    means = np.array([np.nanmean(analyses[name].r_squared) for name in names])
    found["fit"] = graph_chart("Fit of each model", "Model", "Mean R²", Bars(means, names))
    if analyses[main].regression != "metric" and not result._is_loaded:
        found["functions"] = _functions(result, main, analyses[main])
    return found


def _map(result: PrefmapResult, name: str) -> Chart:
    analysis = result.analyses[name]
    groups = subject_groups(analysis, result.coordinates, result.subjects)
    title = f"{result.program.upper()}: {MODEL_NAMES[analysis.model]} ({name})"
    return map_chart(title, *joint_layers(result.coordinates, result.labels, *groups))


def _functions(result: PrefmapResult, name: str, analysis: Analysis) -> Chart:
    curves, values = [], analysis.values
    for row in np.flatnonzero(~np.isnan(analysis.r_squared))[:_MOST_FUNCTIONS]:
        pairs = np.column_stack([result._scores[row], values[row]])
        curves.append(Curve(pairs[np.lexsort(pairs.T[::-1])], name="subjects"))
    title = f"Monotone functions of {len(curves)} of {len(result.subjects)} subjects ({name})"
    return graph_chart(title, "Score", "Monotone value", *curves)
