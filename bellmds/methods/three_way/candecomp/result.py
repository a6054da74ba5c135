"""The result of a CANDECOMP analysis."""

from bellmds.core.arrays import Array, OnAxes
from bellmds.methods.three_way.common.result import ThreeWayResult
from bellmds.numerics.three_way.multilinear import reconstruct
from bellmds.results.declared import derived, points, result, tables
from bellmds.tables.table import Table, axis_names


@result(
    "candecomp",
    "canonical decomposition",
    charts="map weights way[3-7] history",
    exempt="congruences",
)
class CandecompResult(ThreeWayResult):
    """A matrix per way. The first is also `weights`, and the second `coordinates`."""

    coordinates: OnAxes = points("normalised matrix 2")
    weights: Array = points("normalised matrix 1", "sources")

    ways: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...]
    matrices: tuple[Array, ...]  # (levels, dims); all but the first have unit sums of squares
    congruences: Array  # (dims, dims): the cosines between the rank-one terms
    missing_cells: int

    def fitted(self) -> Array:
        """The model's value for every cell, missing ones included."""
        return reconstruct(self.matrices)

    @derived(tables("way[1-7]"))
    def _ways(self) -> dict[str, tuple[str, Table]]:
        ways = enumerate(zip(self.ways, self.matrices, self.levels, strict=True), 1)
        return {f"way{k}": (name, Table(*own, axis_names(self.dims))) for k, (name, *own) in ways}
