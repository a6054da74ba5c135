"""The result of a CANDELINC analysis."""

from dataclasses import dataclass
from typing import ClassVar

from bellmds.arrays import Array, OnAxes
from bellmds.candecomp.result import CandecompResult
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

    def __post_init__(self) -> None:
        self.coefficients.flags.writeable = self.spreads.flags.writeable = False


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CandelincResult(CandecompResult):
    """A matrix per way. For INDSCAL's model they are the weights, and the stimuli twice."""

    program: ClassVar[str] = "candelinc"
    table_names = "coordinates weights fit way[1-7] coefficients[1-7]"
    chart_names = "map weights way[3-7] coefficients[1-7] fit history"

    model: str  # "indscal" or "candecomp"
    kind: str  # empty for CANDECOMP's model
    additive_constants: Array | None  # None for CANDECOMP's model
    constraints: tuple[Constraint, ...]
    unconstrained_vaf: float  # of the same model without the designs
    ceiling: float  # the share of the sum of squares that the designs leave within reach

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind) if self.kind else ""

    def tables(self) -> dict[str, Table]:
        axes = axis_names(self.dims)
        return super().tables() | {
            f"coefficients{one.way}": Table(one.coefficients, one.columns, axes)
            for one in self.constraints
        }
