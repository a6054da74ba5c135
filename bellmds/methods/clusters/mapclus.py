"""MAPCLUS: overlapping clusters from one matrix of proximities."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import announce
from bellmds.methods.clusters import overlap
from bellmds.methods.shared.squares import relabelled
from bellmds.results import usual_quantities as common
from bellmds.results.declared import column, derived, number, result, table
from bellmds.results.fitting import fitting
from bellmds.show.plots.charts import Bars, Chart, graph_chart
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.door import as_square
from bellmds.tables.table import Table, numbered


@result(
    "mapclus",
    "additive clustering of one matrix",
    charts="loops clusters weights fit",
    quantities=(overlap.MEMBERSHIPS, common.by_axis("weights", "weights of the clusters")),
    exempt="unique_vaf",
)
class MapclusResult(overlap.OverlapResult):
    """Overlapping clusters and their weights."""

    summary_tables = "counts weights"

    weights: Array = column("weights", "weight", "weights of the clusters", rows="cluster_names")
    data_weights: Array = column("weights", "data_weight")
    unique_vaf: Array = column("weights", "unique_vaf")
    constant: float = number("additive constant")  # the similarity of a pair in no common cluster
    data_constant: float = number("constant in data units", in_units=True)

    @derived(table("fit of each pair", listed=False))
    def _residuals(self) -> Table:
        pairs = np.column_stack([self.fitted + self.residuals, self.fitted, self.residuals])
        return Table(pairs, self.pair_labels, ("data", "fitted", "residual"))


@fitting(
    usage="voting.csv --clusters 4 --plot clusters.png",
    main="clusters kind metric configuration starts seed",
)
def fit(
    data: Any,
    *,
    clusters: int | str | Sequence[int] | None = None,
    kind: str = DISSIMILARITIES,
    configuration: Any = None,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    measure: Measure = GIVEN,
    labels: Sequence[object] | None = None,
) -> MapclusResult:
    """Overlapping clusters: a pair is as similar as the weights of the clusters that it shares.

    Parameters
    ----------
    data : matrix
        A symmetric or condensed matrix without gaps, or with `metric` raw data.
    clusters : str
        The number of clusters, or a range such as 2-8 from which one is chosen. By default a third
        of the number of objects, and at most 8.
    configuration : points
        A map of the objects, on which the clusters are drawn as loops. It plays no part in the fit.
    starts : int
        How many starts to make. By default from 10 to 40, until the best has been found twice.

    Examples
    --------
    >>> result = fit([3, 1, 1, 2, 2, 2], kind="similarities", clusters=2, labels="abcd")
    >>> result.clusters, result.data_weights.round(6).tolist()
    ((('a', 'b'), ('b', 'c', 'd')), [2.0, 1.0])
    """
    table = relabelled(as_square(measure.proximities(data, kind)[0]), labels)
    shared, own, doubts = overlap.fit_clusters([table], "MAPCLUS", locals())
    return MapclusResult(
        **shared,
        **{name: own[name][0] for name in ("weights", "data_weights", "fitted", "residuals")},
        constant=float(own["constants"][0]),
        data_constant=float(own["data_constants"][0]),
        warnings=announce(doubts),
    )


def charts(result: MapclusResult) -> dict[str, Chart]:
    bars = Bars(result.weights, numbered(len(result.weights)))
    caption = "A cluster's weight is how much more alike it makes each two of its members."
    weights = graph_chart("Weights", "Cluster", "Weight", bars, caption=caption)
    return overlap.charts_with(result, weights)


def method(result: MapclusResult) -> str:
    return overlap.method_with(
        result,
        "MAPCLUS (Arabie and Carroll 1980, Psychometrika 45, 211-235). In it, the similarity "
        "of two objects is a constant plus the weights of the clusters that hold both.",
    )


findings = overlap.findings
