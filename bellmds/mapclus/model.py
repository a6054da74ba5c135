"""MAPCLUS: `fit`."""

from collections.abc import Sequence
from typing import Any

from bellmds.clustering.additive import fit_clusters
from bellmds.clustering.inputs import plane_for, relabelled
from bellmds.distances.measuring import GIVEN, Measure
from bellmds.errors import announce
from bellmds.mapclus.result import MapclusResult
from bellmds.options import fitting
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.door import as_square


@fitting(usage="voting.csv --clusters 4 --plot clusters.png")
def fit(
    data: Any,
    *,
    clusters: int | None = None,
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
    clusters : int
        The number of clusters. By default a third of the number of objects, and at most 8.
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
    data = measure.proximities(data, kind)[0]
    table = relabelled(as_square(data), labels)
    plane = plane_for(configuration, table)
    shared, own, doubts = fit_clusters([table], "MAPCLUS", clusters, kind, starts, seed, jobs)
    return MapclusResult(
        **shared,
        weights=own["weights"][0],
        data_weights=own["data_weights"][0],
        fitted=own["fitted"][0],
        residuals=own["residuals"][0],
        constant=float(own["constants"][0]),
        data_constant=float(own["data_constants"][0]),
        configuration=plane,
        warnings=announce(doubts),
    )
