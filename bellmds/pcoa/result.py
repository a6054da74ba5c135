"""The result of principal coordinates analysis."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bellmds.arrays import Array, OnAxes
from bellmds.numerics.classical import principal_coordinates as principal
from bellmds.ordination.result import OrdinationResult
from bellmds.pcoa.dissimilarities import Conversion
from bellmds.tables.direction import proximity_direction
from bellmds.tables.door import new_proximities
from bellmds.tables.table import Table, numbered


@dataclass(frozen=True, eq=False)
class Adder:
    """All that Gower's formula needs of a fit."""

    labels: tuple[str, ...]
    labelled: bool
    conversion: Conversion
    axes: principal.Axes
    means: Array
    from_raw: Callable[[Any], Table] | None

    def add(self, data: Any) -> tuple[tuple[str, ...], Array]:
        table = new_proximities(data, self.labels, self.labelled, self.from_raw)
        squared = self.conversion.of_new_points(table)
        return table.rows, principal.add_points(self.axes, self.means, squared)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PcoaResult(OrdinationResult):
    """Principal coordinates. The shares need the full spectrum, and are NaN without it."""

    program = "pcoa"
    fit_measure = "vaf"
    table_names = "coordinates placed eigenvalues column_coordinates"
    chart_names = "map eigenvalues species"

    vaf: float  # these axes' share of the positive eigenvalues
    vaf_by_dimension: Array  # (dims,)
    vaf_absolute: float  # their share of all the eigenvalues, taken without sign
    negative_share: float  # the negative eigenvalues' share of that sum
    eigenvalues: Array  # (points,) descending; (dims,) for the leading spectrum
    trace: float  # the sum of all the eigenvalues
    kind: str
    spectrum: str
    correction: str | None
    constant: float  # that of Lingoes or Cailliez, or else 0
    column_labels: tuple[str, ...] = ()  # the species, if the distances came from abundances
    column_coordinates: OnAxes = field(default_factory=lambda: np.empty((0, 0)))
    _adder: Adder

    def place(self, data: Any) -> Array:
        """The coordinates of new points by Gower's formula, (new points, dims).

        `data` holds their proximities to the fitted points, (new points, points), or after a fit
        with `metric` their rows of raw data.
        """
        return self._adder.add(data)[1]

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    def tables(self) -> dict[str, Table]:
        tables, values = super().tables(), self.eigenvalues
        roots = np.column_stack([values, values * self.vaf_by_dimension[0] / values[0]])
        tables["eigenvalues"] = Table(roots, numbered(len(roots)), ("eigenvalue", "share"))
        if self.column_labels:
            tables["column_coordinates"] = self._by_axis(
                self.column_coordinates, self.column_labels
            )
        return tables
