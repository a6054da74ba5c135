"""What the results of MAPCLUS and INDCLUS have in common."""

from dataclasses import dataclass

import numpy as np

from bellmds.arrays import Array, Mask
from bellmds.results import ResultWithoutMap
from bellmds.search import Start
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import Table


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OverlapResult(ResultWithoutMap):
    """Overlapping clusters, by falling weight. INDCLUS has a row for each source where marked *."""

    fit_measure = "vaf"

    vaf: float
    clusters: tuple[tuple[str, ...], ...]  # the members of each
    memberships: Mask  # (objects, clusters)
    weights: Array  # * (clusters,) for the data mapped to similarities from 0 to 1
    data_weights: Array  # * (clusters,) in the data's units; from dissimilarities, subtracted
    unique_vaf: Array  # (clusters,) what is lost without each, when the others are weighted anew
    fitted: Array  # * (pairs,) in the data's units, and in the order of scipy's pdist
    residuals: Array  # * (pairs,) the data less the fitted values
    kind: str
    starts: tuple[Start, ...]  # the loss is 1 - VAF, and the iterations are sweeps
    repeats: int  # how many other starts found the same clusters
    configuration: Array | None  # (objects, 2) the map that was given for the loops

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    @property
    def cluster_names(self) -> tuple[str, ...]:
        return tuple(f"cluster{k + 1}" for k in range(len(self.clusters)))

    @property
    def pair_labels(self) -> tuple[str, ...]:
        pairs = zip(*np.triu_indices(len(self.labels), 1), strict=True)
        return tuple(f"{self.labels[i]} and {self.labels[j]}" for i, j in pairs)

    def tables(self) -> dict[str, Table]:
        return {"clusters": Table(self.memberships.astype(float), self.labels, self.cluster_names)}
