"""The pictures of MAPCLUS, and what a report says of it."""

from bellmds.clustering.charts import cluster_charts, cluster_findings, search_method
from bellmds.errors import counted
from bellmds.mapclus.result import MapclusResult
from bellmds.plots.charts import Bars, Chart, graph_chart
from bellmds.tables.table import numbered


def charts(result: MapclusResult) -> dict[str, Chart]:
    bars = Bars(result.weights, numbered(len(result.weights)))
    return cluster_charts(result, graph_chart("Weights", "Cluster", "Weight", bars))


def findings(result: MapclusResult) -> list[str]:
    return cluster_findings(result)


def method(result: MapclusResult) -> str:
    return (
        f"The {result.kind} of {len(result.labels)} objects were mapped linearly to similarities "
        f"from 0 to 1, and fitted with {counted(len(result.clusters), 'overlapping cluster')} by "
        "the additive clustering model of MAPCLUS (Arabie and Carroll 1980). In it, the similarity "
        "of two objects is a constant plus the weights of the clusters that hold both. "
        f"{search_method(result)} Reference: Arabie, P. and Carroll, J. D. (1980). MAPCLUS: a "
        "mathematical programming approach to fitting the ADCLUS model. Psychometrika, 45, 211-235."
    )
