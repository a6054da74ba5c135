"""INDSCAL's pictures: the group space, the weights, each source's fit, and the history."""

from bellmds.indscal.result import IndscalResult
from bellmds.numerics.ellipses import bootstrap_radius
from bellmds.plots.charts import (
    Arrows,
    Bars,
    Chart,
    Layer,
    Points,
    confidence_ellipses,
    graph_chart,
    map_chart,
)
from bellmds.three_way.charts import history_chart, share_names


def charts(result: IndscalResult) -> dict[str, Chart]:
    program, names = result.program.upper(), share_names(result)
    fitted = "fitted" if result.placed_labels else ""
    layers: list[Layer] = [Points(result.coordinates, result.labels, fitted)]
    if result.placed_labels:
        layers.append(Points(result.placed_coordinates, result.placed_labels, "placed"))
    title = f"{program} stimulus space, VAF {result.vaf:.3f}"
    if result.bootstrap and len(result.sources) > 2:
        spread = result.bootstrap.covariances, bootstrap_radius(len(result.sources))
        layers.insert(0, confidence_ellipses(result.coordinates, *spread, fitted))
        title += ", with 95% ellipses"
    weights = Arrows(result.weights, result.sources)
    fits = Bars(result.source_vaf, result.sources)
    return {
        "map": map_chart(title, *layers, axis_names=names),
        "weights": map_chart(f"{program} source weights", weights, axis_names=names),
        "fit": graph_chart("Fit of each source", "Source", "VAF", fits),
        "history": history_chart(result),
    }
