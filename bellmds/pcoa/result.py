"""The result of principal coordinates analysis."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.arrays import Array, OnAxes
from bellmds.declared import NUMBERED, column, derived, number, points, result
from bellmds.numerics.classical import principal_coordinates as principal
from bellmds.ordination.result import OrdinationResult
from bellmds.pcoa.dissimilarities import Conversion
from bellmds.tables.direction import proximity_direction
from bellmds.tables.door import new_proximities
from bellmds.tables.table import Table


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


@result(
    "pcoa",
    "principal coordinates analysis",
    fit="vaf",
    charts="map eigenvalues species",
    freedom="sign",
    exempt="vaf_by_dimension",
)
class PcoaResult(OrdinationResult):
    """Principal coordinates. The shares need the full spectrum, and are NaN without it."""

    coordinates: OnAxes = points("principal coordinates")

    vaf: float  # these axes' share of the positive eigenvalues
    vaf_by_dimension: Array  # (dims,)
    # their share of all the eigenvalues, taken without sign
    vaf_absolute: float = number("vaf of absolute eigenvalues")
    negative_share: float  # the negative eigenvalues' share of that sum
    # (points,) descending; (dims,) for the leading spectrum
    eigenvalues: Array = column("eigenvalues", "eigenvalue", "eigenvalues", rows=NUMBERED)
    trace: float = number("sum of squares", in_units=True)  # the sum of all the eigenvalues
    kind: str
    spectrum: str
    correction: str | None
    # that of Lingoes or Cailliez, or else 0
    constant: float = number("additive constant", in_units=True)
    column_labels: tuple[str, ...] = ()  # the species, if the distances came from abundances
    column_coordinates: OnAxes = points(
        "species scores", "column_labels", default=lambda: np.empty((0, 0))
    )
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

    @derived(column("eigenvalues", "share"))
    def _shares(self) -> Array:
        return self.eigenvalues * self.vaf_by_dimension[0] / self.eigenvalues[0]
