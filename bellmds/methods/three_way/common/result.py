"""What the results of the three-way programs share, with their pictures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, OnAxes
from bellmds.core.search import Start
from bellmds.methods.shared.subject_groups import coloured
from bellmds.methods.three_way.common.sentences import judges
from bellmds.numerics.three_way.alternating import Iteration
from bellmds.results.base import Result
from bellmds.results.declared import column, points, result
from bellmds.show.plots.charts import (
    Arrows,
    Bars,
    Chart,
    Curve,
    Points,
    graph_chart,
    labels_of,
    map_chart,
)

MAP_CAPTION = (
    "Items that lie close together are alike. The axes are part of the result: do not turn them."
)


@result(fit="vaf", exempt="known_vaf vaf_by_dimension")
class ThreeWayResult(Result):
    """What INDSCAL, SINDSCAL and CANDECOMP results have in common."""

    coordinates: OnAxes = points("coordinates")

    sources: tuple[str, ...]
    weights: Array = points("weights", "sources", unsigned=True)  # (sources, dims)
    vaf: float  # with gaps, an estimate of what the whole table would give
    known_vaf: float | None = None  # with gaps, the fit to the known cells, which gaps raise
    vaf_by_dimension: Array
    # of each source's data with the model
    source_correlations: Array = column("fit", "correlation", "fit", rows="sources")
    converged: bool
    stop: str
    iterations: int
    history: tuple[Iteration, ...]
    starts: tuple[Start, ...]
    repeats: int
    _raw_matrices: tuple[Array, ...]  # of the last iteration


def share_names(result: ThreeWayResult) -> list[str]:
    return [f"Dimension {t} ({share:.0%})" for t, share in enumerate(result.vaf_by_dimension, 1)]


def history_chart(result: ThreeWayResult) -> Chart:
    steps = np.array([(step.iteration, step.loss) for step in result.history])
    caption = "The misfit should level off before the last iteration."
    curve = Curve(steps, marked=len(steps) < 50)
    return graph_chart("History", "Iteration", "Share of the variance left", curve, caption=caption)


def weight_charts(result: Any, names: Sequence[str] = ()) -> dict[str, Chart]:
    """A plane would hide the weight on a third dimension, so then each source gets a line."""
    title, who = f"{result.program.upper()}: weights", judges(result)
    caption = (
        f"Each arrow is a {who}, and points towards the dimensions that count for it. Arrows in "
        "one direction agree, and a long arrow fits well."
    )
    arrows = Arrows(result.weights, result.sources)
    layers = coloured(arrows, result.sources, getattr(result, "subject_groups", None))
    plane = map_chart(title, *layers, axis_names=names, caption=caption)
    if result.dims == 2:
        return {"weights": plane}
    places = np.arange(1.0, result.dims + 1)
    groups = {source: one.name for one in layers for source in labels_of(one)}
    lines = [
        Curve(np.c_[places, own], source, groups[source], marked=True)
        for source, own in zip(result.sources, result.weights, strict=True)
    ]
    caption = f"Each line is a {who}, and is high where a dimension counts for it."
    ticks = [(t, f"Dimension {t:.0f}") for t in places]
    profiles = graph_chart(title, "", "Weight", *lines, caption=caption, ticks=ticks)
    return {"weights": profiles} | ({"weight_plane": plane} if result.dims > 2 else {})


def fit_chart(result: Any, fits: Array, measure: str, better: str = "high") -> Chart:
    who = judges(result)
    caption = f"A {better} bar means that the shared map suits that {who}."
    bars = Bars(fits, result.sources)
    return graph_chart(f"Fit of each {who}", who.capitalize(), measure, bars, caption=caption)


def way_maps(result: Any) -> dict[str, Chart]:
    """A map of each of a result's `matrices`, the second first."""

    def way_map(way: int) -> Chart:
        points = Points(result.matrices[way], result.levels[way])
        title = f"{result.program.upper()}: {result.ways[way]}"
        caption = "Levels that lie far out on the same side of an axis vary together."
        return map_chart(title, points, axis_names=share_names(result), caption=caption)

    later = {f"way{way + 1}": way_map(way) for way in range(2, len(result.ways))}
    return {"map": way_map(1), "weights": way_map(0), **later}
