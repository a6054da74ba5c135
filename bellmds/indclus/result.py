"""The result of INDCLUS."""

from dataclasses import dataclass

import numpy as np

from bellmds.arrays import Array
from bellmds.clustering.result import OverlapResult
from bellmds.tables.table import Table


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class IndclusResult(OverlapResult):
    """Overlapping clusters, and the weights that each source gives them."""

    program = "indclus"
    table_names = "clusters weights data_weights residuals"
    chart_names = "loops clusters weights fit sources"

    sources: tuple[str, ...]
    constants: Array  # (sources,) the similarity, from 0 to 1, of a pair that shares no cluster
    data_constants: Array  # the same in the data's units
    vaf_by_source: Array
    conditional: bool

    def tables(self) -> dict[str, Table]:
        names = (*self.cluster_names, "constant")
        weights = np.column_stack([self.weights, self.constants, self.vaf_by_source])
        in_units = np.column_stack([self.data_weights, self.data_constants])
        return super().tables() | {
            "weights": Table(weights, self.sources, (*names, "vaf")),
            "data_weights": Table(in_units, self.sources, names),
            "residuals": Table(self.residuals.T, self.pair_labels, self.sources),
        }
