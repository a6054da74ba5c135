"""The result of a CANDELINC analysis."""

from dataclasses import dataclass

from bellmds.core.arrays import Array, OnAxes
from bellmds.methods.three_way.candecomp import comparing
from bellmds.methods.three_way.candecomp.result import CandecompResult
from bellmds.results import usual_quantities as common
from bellmds.results.declared import derived, number, result, tables
from bellmds.results.quantities import Variant
from bellmds.show.printer.listing import Listing
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import Table, axis_names


@dataclass(frozen=True, eq=False)
class Constraint:
    """The matrix of one way is its design times `coefficients`."""

    way: int  # counting from 1
    design: str
    columns: tuple[str, ...]
    rank: int
    coefficients: OnAxes  # (columns, dims)
    spreads: Array  # the standard deviation of each column


@result(
    "candelinc",
    "canonical decomposition with linear constraints",
    charts="map weights weight_plane way[3-7] coefficients[1-7] fit history",
    freedom="factors",
    variant=Variant(
        "model", r"model = (\w+)", lambda m: "order" if m.lower() == "indscal" else None
    ),
    exempt="additive_constants constraints",
    quantities=(
        common.THREE_WAY_FIT[0],
        common.coordinates(f"{common.STIMULI}|{common.NORMALISED}matrix 2"),
        common.weights(f"source weights|{common.NORMALISED}matrix 1"),
        comparing.PROGRAM.quantity("matrix"),
        common.SOURCE_FIT,
    ),
)
class CandelincResult(CandecompResult):
    """A matrix per way. For INDSCAL's model they are the weights, and the stimuli twice."""

    model: str  # "indscal" or "candecomp"
    kind: str  # empty for CANDECOMP's model
    additive_constants: Array | None  # None for CANDECOMP's model
    constraints: tuple[Constraint, ...]
    unconstrained_vaf: float = number("unconstrained fit")  # of the same model without the designs
    ceiling: float  # the share of the sum of squares that the designs leave within reach

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind) if self.kind else ""

    @derived(tables("coefficients[1-7]"))
    def _coefficients(self) -> dict[str, tuple[str, Table]]:
        axes = axis_names(self.dims)
        return {
            f"coefficients{c.way}": (
                f"coefficients of {self.ways[c.way - 1]}",
                Table(c.coefficients, c.columns, axes),
            )
            for c in self.constraints
        }

    def print_more(self, listing: Listing) -> None:
        for way in range(2, len(self.ways) if self.model == "candecomp" else 0):
            listing.matrix(
                f"normalised matrix {way + 1}", self.matrices[way], self.levels[way], decimals=4
            )
        for one in self.constraints:
            title = f"coefficients of the design of way {one.way}"
            listing.matrix(title, one.coefficients, one.columns, decimals=6, stub="column")
