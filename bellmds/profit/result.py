"""The result of PROFIT."""

from dataclasses import dataclass

import numpy as np

from bellmds.arrays import Array, OnAxes
from bellmds.compare import common
from bellmds.declared import derived, matrix, points, result, table
from bellmds.printer.listing import Listing
from bellmds.properties.listing import print_properties
from bellmds.results import Result
from bellmds.tables.table import Table, axis_names


@dataclass(frozen=True, eq=False)
class NonlinearFit:
    """The direction along which a property changes most smoothly, in any shape."""

    name: str
    direction: Array  # (dims,), of length 1
    kappa: float  # about 1 for no relation; small is good
    p_value: float | None


@result(
    "profit",
    "property fitting",
    charts="map nonlinear projections_*",
    main="r_squared",
    exempt="nonlinear",
    quantities=(
        common.by_row("r_squared", "fit of each property", "names"),
        common.points("directions", "direction cosines of the properties", "direction_names"),
    ),
)
class ProfitResult(Result):
    """`labels` and `coordinates` are the given map, and `properties` the linear fits."""

    coordinates: OnAxes = points("given configuration")

    main_table = "properties"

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

    @derived(matrix("projections of the points on the properties", "labels", "direction_names"))
    def _projections(self) -> Array:
        return (self.coordinates - self.coordinates.mean(axis=0)) @ self.directions.T

    @derived(matrix("cosines between the properties", "direction_names", "direction_names"))
    def _cosines(self) -> Array:
        return self.directions @ self.directions.T

    @derived(table("nonlinear fits: kappa is about 1 for no relation, and small is good"))
    def _nonlinear(self) -> Table:
        rows = [[*one.direction, one.kappa, one.p_value] for one in self.nonlinear]
        columns = (*axis_names(self.dims), "kappa", "p_value")
        return Table(
            np.array(rows, dtype=float), tuple(one.name for one in self.nonlinear), columns
        )

    def print_more(self, listing: Listing) -> None:
        print_properties(listing, self)
