"""The result of INDCLUS."""

import numpy as np

from bellmds.arrays import Array
from bellmds.clustering.result import MEMBERSHIPS, OverlapResult
from bellmds.compare.quantities import Kind, Quantity
from bellmds.declared import column, derived, matrix, result, tables
from bellmds.tables.table import Table


@result(
    "indclus",
    "individual differences clustering",
    charts="loops clusters weights fit sources",
    exempt="data_constants unique_vaf",
    quantities=(
        MEMBERSHIPS,
        Quantity("weights", Kind.WEIGHTS, "weights of the sources", labels="sources"),
    ),
)
class IndclusResult(OverlapResult):
    """Overlapping clusters, and the weights that each source gives them."""

    weights: Array = matrix(
        "weights of the sources", "sources", "cluster_names", table="source_weights"
    )
    unique_vaf: Array = column(
        "unique_vaf", "unique_vaf", "what each cluster adds", rows="cluster_names"
    )

    sources: tuple[str, ...]
    # (sources,) the similarity, from 0 to 1, of a pair that shares no cluster
    constants: Array = column("fit", "constant", "fit by source", rows="sources")
    data_constants: Array  # the same in the data's units
    vaf_by_source: Array = column("fit", "vaf")
    conditional: bool

    @derived(tables("weights data_weights residuals"))
    def _with_constants(self) -> dict[str, Table]:
        names = (*self.cluster_names, "constant")
        weights = np.column_stack([self.weights, self.constants, self.vaf_by_source])
        in_units = np.column_stack([self.data_weights, self.data_constants])
        return {
            "weights": Table(weights, self.sources, (*names, "vaf")),
            "data_weights": Table(in_units, self.sources, names),
            "residuals": Table(self.residuals.T, self.pair_labels, self.sources),
        }
