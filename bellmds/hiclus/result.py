"""The result of hierarchical clustering."""

from dataclasses import dataclass

import numpy as np

from bellmds import checks
from bellmds.arrays import Array, Indices
from bellmds.numerics.clusters import trees
from bellmds.results import ResultWithoutMap
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import Table

_LARGEST_TABLE = 2000  # objects


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class HiclusResult(ResultWithoutMap):
    """A tree. Its nodes are the n objects, from 0, and then the cluster n + k of each merge k."""

    program = "hiclus"
    fit_measure = "cophenetic_correlation"
    table_names = "clusters merges ultrametric"
    chart_names = "loops dendrogram levels"

    linkage: str  # the method: "connectedness" or "diameter"
    kind: str
    levels: Array  # (n - 1,) in the order of merging, and in the data's units
    merges: Indices  # (n - 1, 2) the nodes that each merge joins
    merge_labels: tuple[str, ...]  # "a + b", after a member of each of the two
    order: Indices  # the objects from left to right in the tree
    cophenetic_correlation: float  # of the data with the ultrametric
    clusters: tuple[tuple[str, ...], ...]  # the members of each, if the tree was cut
    memberships: Indices | None  # each object's cluster, from 1, if the tree was cut
    configuration: Array | None  # (n, 2) the map that was given for the loops

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    def cut(self, clusters: int) -> Indices:
        """Each object's cluster, from 1, where so many clusters are left."""
        checks.integer("clusters", clusters, 1, len(self.labels))
        return trees.cut(trees.layout_of(self.merges), clusters)

    def ultrametric(self) -> Array:
        """The level at which each pair of objects first joins, (n, n), with a blank diagonal."""
        count = len(self.labels)
        checks.require_memory(24 * count**2, f"the ultrametric of {count:,} objects")
        levels = self.levels[trees.joining_merges(trees.layout_of(self.merges))]
        np.fill_diagonal(levels, np.nan)
        return levels

    def tables(self) -> dict[str, Table]:
        tables, count = {}, len(self.labels)
        if self.memberships is not None:
            tables["clusters"] = Table(
                self.memberships[:, None].astype(float), self.labels, ("cluster",)
            )
        sizes = trees.layout_of(self.merges).sizes[count:]
        values = np.column_stack([self.merges, self.levels, sizes])
        tables["merges"] = Table(values, self.merge_labels, ("left", "right", "level", "size"))
        if count <= _LARGEST_TABLE:
            tables["ultrametric"] = Table(self.ultrametric(), self.labels, self.labels)
        return tables
