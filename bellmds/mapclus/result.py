"""The result of MAPCLUS."""

from dataclasses import dataclass

import numpy as np

from bellmds.clustering.result import OverlapResult
from bellmds.tables.table import Table


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MapclusResult(OverlapResult):
    """Overlapping clusters and their weights."""

    program = "mapclus"
    table_names = "clusters weights residuals"
    chart_names = "loops clusters weights fit"

    constant: float  # the similarity, from 0 to 1, of a pair that shares no cluster
    data_constant: float  # the same in the data's units

    def tables(self) -> dict[str, Table]:
        weights = np.column_stack([self.weights, self.data_weights, self.unique_vaf])
        pairs = np.column_stack([self.fitted + self.residuals, self.fitted, self.residuals])
        return super().tables() | {
            "weights": Table(weights, self.cluster_names, ("weight", "data_weight", "unique_vaf")),
            "residuals": Table(pairs, self.pair_labels, ("data", "fitted", "residual")),
        }
