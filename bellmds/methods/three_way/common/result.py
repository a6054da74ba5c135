"""What the results of the three-way programs share, with their pictures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, OnAxes
from bellmds.methods.shared.result import Searched
from bellmds.methods.shared.subject_groups import coloured
from bellmds.methods.three_way.common.sentences import judges, leanings
from bellmds.numerics.three_way.alternating import Iteration
from bellmds.results.base import Result
from bellmds.results.declared import column, points, result
from bellmds.show.plots import charts as plots
from bellmds.show.plots.charts import (
    Arrows,
    Chart,
    Points,
    bar_chart,
    graph_chart,
    history_chart,
    map_chart,
)

_MOST_ROWS_NAMED = 40
MAP_CAPTION = (
    "Items that lie close together are alike. The axes are part of the result: do not turn them."
)


@result(fit="vaf", exempt="known_vaf vaf_by_dimension")
class ThreeWayResult(Searched, Result):
    """What INDSCAL, SINDSCAL and CANDECOMP results have in common."""

    coordinates: OnAxes = points("coordinates")

    sources: tuple[str, ...]
    weights: Array = points("weights", "sources", unsigned=True)  # (sources, dims)
    vaf: float  # with gaps, an estimate of what the whole table would give
    known_vaf: float | None = None  # with gaps, the fit to the known cells, which gaps raise
    vaf_by_dimension: Array
    # of each source's data with the model
    source_correlations: Array = column("fit", "correlation", "fit", rows="sources")
    history: tuple[Iteration, ...]
    _raw_matrices: Sequence[Array] = ()  # of the last iteration


def loss_chart(result: ThreeWayResult) -> Chart:
    return history_chart(
        "Share of the variance left", [(s.iteration, s.loss) for s in result.history]
    )


def weight_charts(result: Any, weights: Array, names: Sequence[str] = ()) -> dict[str, Chart]:
    """A plane would hide the weight on a third dimension, so then each source gets a row."""
    title, who = f"{result.program.upper()}: weights", judges(result)
    groups = getattr(result, "subject_groups", None)
    layers = coloured(Arrows(weights, result.sources), result.sources, groups)
    caption = (
        f"Each arrow is a {who}, and points towards the dimensions that count for it. Arrows in "
        "one direction agree."
    )
    plane = map_chart(title, *layers, axis_names=names, caption=caption)
    if result.dims == 2:
        return {"weights": plane}
    group = {
        source: f" ({one.name})" for one in layers if one.name for source in plots.labels_of(one)
    }
    notes, excess = [group.get(source, "") for source in result.sources], leanings(weights)
    rows = (
        -1.0 * np.lexsort((-excess.max(axis=1), excess.argmax(axis=1), np.array(notes))).argsort()
    )
    dots = [
        Points(np.c_[own, rows], result.sources, f"Dimension {t}", quiet=True)
        for t, own in enumerate(weights.T, 1)
    ]
    texts = [source + note for source, note in zip(result.sources, notes, strict=True)]
    ticks = sorted(zip(rows.tolist(), texts, strict=True))[:: 1 + len(texts) // _MOST_ROWS_NAMED]
    caption = (
        f"Each row is a {who}, near those that it agrees with. The further right a dot is, the "
        "more its dimension counts."
    )
    chart = graph_chart(title, "Weight", "", *dots, caption=caption, up_ticks=ticks)
    return {"weights": chart} | ({"weight_plane": plane} if result.dims > 2 else {})


def fit_chart(result: Any, fits: Array, measure: str, better: str = "high") -> Chart:
    who = judges(result)
    caption = f"A {better} bar means that the shared map suits that {who}."
    return bar_chart(f"Fit of each {who}", measure, fits, result.sources, caption)
