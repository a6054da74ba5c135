"""The result of polynomial factor analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, OnAxes
from bellmds.core.errors import InputError, name_some
from bellmds.core.search import Start
from bellmds.methods.community.polyfac.cells import Regressions
from bellmds.methods.shared.result import RowsAndColumnsResult
from bellmds.results import usual_quantities as common
from bellmds.results.declared import column, derived, matrix, points, result, setting
from bellmds.results.quantities import Variant
from bellmds.tables.configurations import as_points
from bellmds.tables.table import require_complete


@dataclass(frozen=True)
class Iteration:
    iteration: int  # 0 is the start
    vaf: float


@result(
    "polyfac",
    "polynomial factor analysis",
    fit="vaf",
    charts="map responses fit r_squared",
    freedom="sign",
    variant=Variant("fixed", "sample points = (given)", lambda so: "none" if so else None),
    quantities=(common.history("vaf"),),
    exempt="powers coefficients fitted",
)
class PolyfacResult(RowsAndColumnsResult):
    """`column_coordinates` are the peaks or troughs of quadratics, and otherwise NaN."""

    coordinates: OnAxes = points("row coordinates")
    column_coordinates: OnAxes = points("peaks and troughs", "column_labels")

    shapes: tuple[str, ...]  # "peak", "trough", "saddle", "ridge", "plane" or "higher"
    vaf: float  # the share of the variance about the column means that is accounted for
    r_squared: Array = column("r_squared", "r_squared", "fit by column", rows="column_labels")
    axes: tuple[str, ...]
    terms: tuple[str, ...]
    powers: Indices  # (terms, dims)
    coefficients: Array = matrix("coefficients", "column_labels", "terms", compared=False)
    fitted: Array = matrix("fitted values", "labels", "column_labels", listed=False)
    fixed: bool  # the sample points were given
    dropped_terms: tuple[str, ...]
    converged: bool
    stop: str
    iterations: int
    history: tuple[Iteration, ...]
    starts: tuple[Start, ...]
    repeats: int
    _model: Regressions

    @derived(matrix("residuals", "labels", "column_labels", listed=False))
    def residuals(self) -> Array:
        """(rows, columns): the data less `fitted`, NaN where a cell was not used."""
        return self._model.cells.table.values - self.fitted

    def predict(self, points: Any) -> Array:
        """(points, columns): the height of each surface at `points`, (points, dims)."""
        table = as_points(points, "points")
        if set(self.axes) <= set(table.columns):
            table = table.take_columns(np.array([table.columns.index(a) for a in self.axes]))
        elif table.columns_labelled or len(table.columns) != self.dims:
            raise InputError(f"points must have a column for each of {name_some(self.axes)}")
        require_complete(table)
        return self._model.predict(table.values)

    def place(self, data: Any, *, weights: Any = None) -> Array:
        """(new rows, dims): the points where the surfaces best match new samples."""
        return self._model.place(data, weights).values

    @derived(column("r_squared", "shape"))
    def _shapes(self) -> tuple[str, ...]:
        return self.shapes

    @derived(setting("sample points"))
    def _origin(self) -> str:
        return "given" if self.fixed else "free"

    def axis_names(self, count: int) -> tuple[str, ...]:
        return self.axes
