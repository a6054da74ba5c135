"""The result of KYST and MDSCAL."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bellmds.arrays import Array, Indices, OnAxes
from bellmds.kyst.parts import Pooled
from bellmds.kyst.placing import placed
from bellmds.numerics.stress.descent import Iteration, standardised
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.results import Result
from bellmds.search import Start
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import Table, axis_names


@dataclass(frozen=True)
class ListFit:
    """One list of data and its regression. Coefficients run from the lowest power."""

    count: int
    stress: float
    regression: str  # ascending, descending, polynomial or multivariate
    coefficients: tuple[float, ...]


class Shepard(NamedTuple):
    """One entry per datum, list by list, from the closest pair to the farthest."""

    first: Indices  # positions among the labels
    second: Indices
    data: Array
    distances: Array
    disparities: Array
    lists: Indices  # positions in the result's `lists`


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class KystResult(Result):
    """A configuration and its fit. docs/kyst.md describes each field."""

    program: ClassVar[str] = "kyst"
    fit_measure: ClassVar[str] = "stress"
    table_names = "coordinates stress_per_point jackknife_errors placed shepard"
    chart_names = "map shepard stress_per_point history"

    stress: float
    kind: str | None = None  # of the data; or "mixed"; or "either" where the slope is free
    formula: int
    ties: str
    minkowski: float
    optimizer: str
    stop: str
    converged: bool
    iterations: int
    history: tuple[Iteration, ...]
    pre_iteration_stress: tuple[float, ...]
    starts: tuple[Start, ...]
    repeats: int
    stress_per_point: Array  # (points,) shares of squared stress
    lists: tuple[ListFit, ...]
    missing: int
    permutations: int
    null_hypothesis: str | None = None
    p_value: float | None
    permuted_stress: Array  # (permutations,)
    stability: float | None
    jackknife_covariances: Array  # (points or 0, dims, dims)
    jackknife_squared_radius: float | None = None  # of the 95% ellipses
    placed_labels: tuple[str, ...]
    placed_coordinates: OnAxes  # (new points, dims)
    _pooled: Pooled
    _problem: Problem

    @property
    def direction(self) -> str:
        if self.kind == "mixed":
            return "Some data were taken as similarities, and others as dissimilarities."
        if self.kind == "either":
            return "No direction was taken: distances may rise or fall with the data."
        return proximity_direction(self.kind) if self.kind else ""

    def shepard(self) -> Shepard:
        """The data beside their distances and fitted values."""
        stress, data = Stress(self._problem), self._problem.data
        coordinates, factor = standardised(self.coordinates)
        stress.value(coordinates)
        lists = np.repeat(np.arange(len(self.lists), dtype=np.int32), np.diff(data.bounds))
        own = (data.first.astype(np.int32), data.second.astype(np.int32), data.values.copy())
        return Shepard(*own, stress.distances / factor, stress.fitted / factor, lists)

    def place(self, data: Any) -> Array:
        """Coordinates for new points, from their proximities to the fitted ones, (new, points).

        After a fit with `metric`, give their rows of raw data instead. NaN is missing. The map and
        its regression stay as they are.
        """
        return placed(self, data)[1]

    def table(self, name: str | None = None) -> Table:
        if name != "shepard":
            return super().table(name)
        shepard, labels = self.shepard(), self.labels
        pairs = zip(shepard.first.tolist(), shepard.second.tolist(), strict=True)
        rows = tuple(f"{labels[first]} - {labels[second]}" for first, second in pairs)
        values = np.c_[shepard.data, shepard.distances, shepard.disparities, shepard.lists + 1]
        return Table(values, rows, ("data", "distance", "disparity", "list"))

    def tables(self) -> dict[str, Table]:
        tables = super().tables()
        tables["stress_per_point"] = Table(self.stress_per_point[:, None], self.labels, ("share",))
        if len(self.jackknife_covariances):
            spread = np.sqrt(np.diagonal(self.jackknife_covariances, axis1=1, axis2=2))
            tables["jackknife_errors"] = Table(spread, self.labels, axis_names(self.dims))
        if self.placed_labels:
            tables["placed"] = Table(
                self.placed_coordinates, self.placed_labels, axis_names(self.dims)
            )
        return tables
