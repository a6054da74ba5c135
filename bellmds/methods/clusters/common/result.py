"""What the results of MAPCLUS and INDCLUS have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.search import Start
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import derived, matrix, result, table
from bellmds.results.quantities import Kind, Quantity
from bellmds.show.printer.listing import Listing, Verbatim
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import MixedTable, Table


@result(fit="vaf", main="memberships", exempt="fitted residuals data_weights configuration")
class OverlapResult(ResultWithoutMap):
    """Overlapping clusters, by falling weight. INDCLUS has a row for each source where marked *."""

    vaf: float
    clusters: tuple[tuple[str, ...], ...]  # the members of each
    memberships: Mask = matrix("memberships", "labels", "cluster_names", table="clusters")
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

    @derived(table("largest residuals"))
    def _worst(self) -> Table:
        residuals, fitted = np.atleast_2d(self.residuals, self.fitted)
        largest = np.argsort(-np.abs(residuals), axis=None, kind="stable")[:10]
        sources, pairs = worst = np.unravel_index(largest, residuals.shape)
        names, whose = self.pair_labels, getattr(self, "sources", ())
        cells: dict[str, Any] = {"source": [whose[k] for k in sources]} if whose else {}
        cells |= {"data": (fitted + residuals)[worst], "fitted": fitted[worst]}
        return MixedTable.of([names[k] for k in pairs], cells | {"residual": residuals[worst]})

    def print_more(self, listing: Listing) -> None:
        print_members(listing, self.clusters)


MEMBERSHIPS = Quantity("memberships", Kind.SQUARE, "memberships")


def print_members(listing: Listing, clusters: Sequence[Sequence[str]]) -> None:
    if clusters:
        listing.heading("members of the clusters")
    for serial, members in enumerate(clusters, 1):
        listing.paragraph(Verbatim(f"{listing.cased('cluster')} {serial}: {', '.join(members)}"))
