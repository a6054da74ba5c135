"""The pictures of INDCLUS, and what a report says of it."""

import numpy as np

from bellmds.clustering.charts import cluster_charts, cluster_findings, search_method
from bellmds.errors import counted
from bellmds.indclus.result import IndclusResult
from bellmds.plots.charts import Bars, Chart, Layer, Points, graph_chart
from bellmds.tables.table import numbered

_MOST_BARS = 8  # side by side


def charts(result: IndclusResult) -> dict[str, Chart]:
    numbers = numbered(len(result.clusters))
    rows = zip(result.weights, result.sources, strict=True)
    layers: list[Layer] = [Bars(weights, numbers, source) for weights, source in rows]
    if len(layers) > _MOST_BARS:
        places = np.arange(1, len(numbers) + 1) + np.linspace(-0.25, 0.25, len(layers))[:, None]
        layers = [Points(np.column_stack([places.ravel(), result.weights.ravel()]))]
    ticks = [(float(number), number) for number in numbers] if len(layers) == 1 else []
    weights = Chart("Weights of the sources", layers, ("Cluster", "Weight"), ticks=ticks)
    fits = graph_chart("Fit by source", "", "VAF", Bars(result.vaf_by_source, result.sources))
    return cluster_charts(result, weights) | {"sources": fits}


def findings(result: IndclusResult) -> list[str]:
    first, *others = cluster_findings(result)
    if len(result.sources) == 1:
        return [first, *others]
    fits, weights, sources = result.vaf_by_source, result.weights, result.sources
    k = int(np.ptp(weights, axis=0).argmax())
    return [
        first,
        f"The share runs from {fits.min():z.1%} for source {sources[fits.argmin()]} to "
        f"{fits.max():.1%} for {sources[fits.argmax()]}.",
        f"The sources differ most on cluster {k + 1}, which {sources[weights[:, k].argmax()]} "
        f"weights {weights[:, k].max():.2f} and {sources[weights[:, k].argmin()]} "
        f"{weights[:, k].min():.2f}.",
        *others,
    ]


def method(result: IndclusResult) -> str:
    how = "each by itself" if result.conditional else "all together"
    return (
        f"The {result.kind} of {len(result.labels)} objects from "
        f"{counted(len(result.sources), 'source')} were mapped linearly to similarities from 0 to "
        f"1, {how}, and fitted with {counted(len(result.clusters), 'overlapping cluster')} by the "
        "INDCLUS model (Carroll and Arabie 1983). In it, the similarity of two objects is the "
        "source's constant plus its weights for the clusters that hold both. "
        f"{search_method(result)} Reference: Carroll, J. D. and Arabie, P. (1983). INDCLUS: an "
        "individual differences generalization of the ADCLUS model and the MAPCLUS algorithm. "
        "Psychometrika, 48, 157-169."
    )
