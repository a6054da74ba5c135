"""The result of MAPCLUS."""

import numpy as np

from bellmds.arrays import Array
from bellmds.clustering.result import MEMBERSHIPS, OverlapResult
from bellmds.compare import common
from bellmds.declared import column, derived, number, result, table
from bellmds.tables.table import Table


@result(
    "mapclus",
    "additive clustering of one matrix",
    charts="loops clusters weights fit",
    quantities=(MEMBERSHIPS, common.by_axis("weights", "weights of the clusters")),
    exempt="unique_vaf",
)
class MapclusResult(OverlapResult):
    """Overlapping clusters and their weights."""

    weights: Array = column("weights", "weight", "weights of the clusters", rows="cluster_names")
    data_weights: Array = column("weights", "data_weight")
    unique_vaf: Array = column("weights", "unique_vaf")

    # the similarity, from 0 to 1, of a pair that shares no cluster
    constant: float = number("additive constant")
    # the same in the data's units
    data_constant: float = number("constant in data units", in_units=True)

    @derived(table())
    def _residuals(self) -> Table:
        pairs = np.column_stack([self.fitted + self.residuals, self.fitted, self.residuals])
        return Table(pairs, self.pair_labels, ("data", "fitted", "residual"))
