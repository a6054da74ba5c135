"""The result of a rotation to congruence."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bellmds.arrays import Array
from bellmds.errors import InputError, counted
from bellmds.results import Result
from bellmds.tables.door import as_table
from bellmds.tables.table import Table, axis_names, require_complete


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ProcrustesResult(Result):
    """`coordinates` are all the points of `moving`, as scale · x · rotation + shift."""

    program: ClassVar[str] = "procrustes"
    fit_measure: ClassVar[str] = "symmetric_sum_of_squares"
    table_names = "coordinates residuals rotation vectors"
    chart_names = "map residuals vectors"

    rotation: Array
    scale: float
    shift: Array
    reflected: bool
    shared: tuple[str, ...]  # the points that were matched
    target: Array  # (shared, dims)
    residuals: Array  # (shared, dims): the target less the moved points
    sum_of_squares: float
    symmetric_sum_of_squares: float  # the same with both at unit size and dilated: 0 to 1
    correlation: float
    p_value: float | None
    permutations: int
    subjects: tuple[str, ...]
    vectors: Array | None  # (subjects, dims), turned by the rotation alone
    _moving_dims: int

    @property
    def distances(self) -> Array:
        """How far each shared point is left from its target."""
        return np.hypot.reduce(self.residuals, axis=1, initial=0.0)

    def place(self, points: Any) -> Array:
        """Further points of the moving space, such as ideal points, in the target's space."""
        given = padded(as_table(points, "points"), int(self._moving_dims), self.dims)
        return self.scale * given @ self.rotation + self.shift

    def tables(self) -> dict[str, Table]:
        axes = axis_names(self.dims)
        residuals = np.column_stack([self.residuals, self.distances])
        tables = {
            **super().tables(),
            "residuals": Table(residuals, self.shared, (*axes, "distance")),
            "rotation": Table(self.rotation, axes, axes),
        }
        if self.vectors is not None:
            tables["vectors"] = Table(self.vectors, self.subjects, axes)
        return tables


def padded(table: Table, expected: int, dims: int) -> Array:
    require_complete(table)
    if len(table.columns) != expected:
        raise InputError(
            f"{table.name} has {counted(len(table.columns), 'dimension')}, "
            f"and the moving configuration has {expected}"
        )
    return np.pad(table.values, ((0, 0), (0, dims - expected)))
