"""Matrices of distances, as a result."""

from dataclasses import dataclass

import numpy as np

from bellmds.arrays import Array
from bellmds.errors import counted
from bellmds.results import Result
from bellmds.tables.table import Table


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DistancesResult(Result):
    """Distances have no map, so `coordinates` has no columns."""

    program = "distances"
    has_axes = False
    table_names = "*"
    chart_names = "distribution"

    metric: str
    transform: tuple[str, ...]
    distances: Array  # (objects, objects), over all the variables
    sources: tuple[str, ...]  # "overall", then the levels of the design
    matrices: Array  # (sources, objects, objects)
    variable_counts: tuple[int, ...]  # how many variables went into each source
    dropped_objects: tuple[str, ...]
    dropped_variables: tuple[str, ...]

    def __repr__(self) -> str:
        facts = [self.metric, counted(len(self.labels), "point")]
        facts.append(counted(len(self.sources), "matrix", "matrices"))
        facts += [counted(len(self.warnings), "warning")] * bool(self.warnings)
        return f"<distances result: {', '.join(facts)}>"

    def tables(self) -> dict[str, Table]:
        """The matrix of each source, `overall` first."""
        return {
            source: Table(matrix, self.labels, self.labels, source)
            for source, matrix in zip(self.sources, self.matrices, strict=True)
        }


def known_pairs(matrix: Array) -> Array:
    return matrix[np.tri(len(matrix), k=-1, dtype=bool) & ~np.isnan(matrix)]
