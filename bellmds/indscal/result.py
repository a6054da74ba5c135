"""The result of an INDSCAL or SINDSCAL analysis."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bellmds.arrays import Array, OnAxes
from bellmds.indscal.bootstrap import Bootstrap
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import Table, axis_names
from bellmds.three_way.preparation import Preparation
from bellmds.three_way.result import ThreeWayResult, stacked


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class IndscalResult(ThreeWayResult):
    """The group stimulus space, each dimension with a sum of squares of 1, and the weights."""

    program: ClassVar[str] = "indscal"
    table_names = "coordinates weights fit private_spaces column_coordinates standard_errors placed"
    chart_names = "map weights fit history"

    kind: str
    additive_constants: Array  # (sources,)
    source_vaf: Array  # (sources,)
    private_spaces: Array  # (sources, stimuli, dims)
    column_coordinates: Array | None  # the other stimulus matrix, if the two were not equated
    bootstrap: Bootstrap | None
    placed_labels: tuple[str, ...]
    placed_coordinates: OnAxes  # (new stimuli, dims)
    missing_pairs: tuple[int, ...] = ()  # how many each source lacks; empty if none lacks any
    set_aside: tuple[str, ...] = ()  # sources that were constant
    _preparation: Preparation

    def place(self, data: Any) -> Array:
        """Coordinates of new stimuli, (new, dims), with the space and the weights held fixed.

        `data` has a table per source, (new, stimuli), of the same kind and units as the data.
        """
        new = self._preparation.new_stimuli(data, self.sources, self.labels)
        axes = self.coordinates if self.column_coordinates is None else self.column_coordinates
        return new.coordinates(self.weights, axes)

    @property
    def direction(self) -> str:
        return proximity_direction(self.kind)

    def tables(self) -> dict[str, Table]:
        names = axis_names(self.dims)
        fits = np.column_stack([self.source_correlations, self.source_vaf, self.additive_constants])
        tables = super().tables() | {
            "fit": Table(fits, self.sources, ("correlation", "vaf", "additive_constant")),
            "private_spaces": stacked(self.private_spaces, self.sources, self.labels),
        }
        if self.column_coordinates is not None:
            tables["column_coordinates"] = Table(self.column_coordinates, self.labels, names)
        if self.bootstrap:
            tables["standard_errors"] = Table(self.bootstrap.standard_errors, self.labels, names)
        if self.placed_labels:
            tables["placed"] = Table(self.placed_coordinates, self.placed_labels, names)
        return tables
