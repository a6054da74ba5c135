"""The result of a CANDECOMP analysis."""

from dataclasses import dataclass
from typing import ClassVar

from bellmds.arrays import Array
from bellmds.numerics.three_way.multilinear import reconstruct
from bellmds.tables.table import Table, axis_names
from bellmds.three_way.result import ThreeWayResult


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CandecompResult(ThreeWayResult):
    """A matrix per way. The first is also `weights`, and the second `coordinates`."""

    program: ClassVar[str] = "candecomp"
    table_names = "coordinates weights fit way[1-7]"
    chart_names = "map weights way[3-7] history"

    ways: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...]
    matrices: tuple[Array, ...]  # (levels, dims); all but the first have unit sums of squares
    congruences: Array  # (dims, dims): the cosines between the rank-one terms
    missing_cells: int

    def __post_init__(self) -> None:
        super().__post_init__()
        for matrix in self.matrices:
            matrix.flags.writeable = False

    def fitted(self) -> Array:
        """The model's value for every cell, missing ones included."""
        return reconstruct(self.matrices)

    def tables(self) -> dict[str, Table]:
        return super().tables() | {
            f"way{way}": Table(matrix, levels, axis_names(self.dims))
            for way, (matrix, levels) in enumerate(zip(self.matrices, self.levels, strict=True), 1)
        }
