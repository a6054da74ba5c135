"""The result of PROFIT."""

from dataclasses import dataclass

import numpy as np

from bellmds.arrays import Array, OnAxes
from bellmds.properties.tables import centroid_table, property_table
from bellmds.results import Result
from bellmds.tables.table import Table, axis_names


@dataclass(frozen=True, eq=False)
class NonlinearFit:
    """The direction along which a property changes most smoothly, in any shape."""

    name: str
    direction: Array  # (dims,), of length 1
    kappa: float  # about 1 for no relation; small is good
    p_value: float | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ProfitResult(Result):
    """`labels` and `coordinates` are the given map, and `properties` the linear fits."""

    program = "profit"
    table_names = "properties centroids projections cosines nonlinear coordinates"
    chart_names = "map nonlinear projections_*"

    names: tuple[str, ...]  # of all the properties
    r_squared: Array  # (properties,)
    direction_names: tuple[str, ...]  # of those that are numbers
    directions: OnAxes  # (numbers, dims)
    nonlinear: tuple[NonlinearFit, ...]

    def against_projections(self) -> dict[str, Array]:
        """Each number beside the points' places along its direction, the nonlinear one if any."""
        along = dict(zip(self.direction_names, self.directions, strict=True))
        along |= {one.name: one.direction for one in self.nonlinear}
        centred = self.coordinates - self.coordinates.mean(axis=0)
        numbers = (one for one in self.properties if one.name in along and len(one.values))
        return {one.name: np.c_[one.values, centred @ along[one.name]] for one in numbers}

    def tables(self) -> dict[str, Table]:
        tables, directions = {"properties": property_table(self)}, self.directions
        if names := self.direction_names:
            centred = self.coordinates - self.coordinates.mean(axis=0)
            tables["projections"] = Table(centred @ directions.T, self.labels, names)
            tables["cosines"] = Table(directions @ directions.T, names, names)
        if (centroids := centroid_table(self)).rows:
            tables["centroids"] = centroids
        if self.nonlinear:
            rows = [[*one.direction, one.kappa, one.p_value] for one in self.nonlinear]
            columns = (*axis_names(self.dims), "kappa", "p_value")
            names = tuple(one.name for one in self.nonlinear)
            tables["nonlinear"] = Table(np.array(rows, dtype=float), names, columns)
        return tables | super().tables()
