"""The result of a rotation to congruence."""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, counted
from bellmds.results.base import Result
from bellmds.results.declared import AXES, column, derived, number, points, result, table
from bellmds.tables.door import as_table
from bellmds.tables.table import Table, axis_names, require_complete


@result(
    "procrustes",
    "procrustes rotation",
    fit="symmetric_sum_of_squares",
    charts="map residuals vectors",
    signature="rotated configuration",
    exempt="rotation shift target residuals",
)
class ProcrustesResult(Result):
    """`coordinates` are all the points of `moving`, as scale · x · rotation + shift."""

    coordinates: OnAxes = points("rotated configuration")

    rotation: Array = points("rotation", AXES)
    scale: float = number(in_units=True)
    shift: Array = column("shift", "shift", "shift", rows=AXES)
    reflected: bool
    shared: tuple[str, ...]  # the points that were matched
    target: Array  # (shared, dims)
    residuals: Array  # (shared, dims): the target less the moved points
    sum_of_squares: float = number(in_units=True)
    symmetric_sum_of_squares: float  # the same with both at unit size and dilated: 0 to 1
    correlation: float
    p_value: float | None
    permutations: int
    subjects: tuple[str, ...]
    # (subjects, dims), turned by the rotation alone
    vectors: Array | None = points("subject vectors", "subjects")
    _moving_dims: int

    @property
    def distances(self) -> Array:
        """How far each shared point is left from its target."""
        return np.hypot.reduce(self.residuals, axis=1, initial=0.0)

    def place(self, points: Any) -> Array:
        """Further points of the moving space, such as ideal points, in the target's space."""
        given = padded(as_table(points, "points"), int(self._moving_dims), self.dims)
        return self.scale * given @ self.rotation + self.shift

    @derived(table("residuals"))
    def _residuals(self) -> Table:
        values = np.column_stack([self.residuals, self.distances])
        return Table(values, self.shared, (*axis_names(self.dims), "distance"))


def padded(table: Table, expected: int, dims: int) -> Array:
    require_complete(table)
    if len(table.columns) != expected:
        raise InputError(
            f"{table.name} has {counted(len(table.columns), 'dimension')}, "
            f"and the moving configuration has {expected}"
        )
    return np.pad(table.values, ((0, 0), (0, dims - expected)))
