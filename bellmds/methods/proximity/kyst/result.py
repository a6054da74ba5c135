"""The result of KYST and MDSCAL."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.methods.proximity.kyst.parts import Pooled
from bellmds.methods.proximity.kyst.placing import placed
from bellmds.methods.shared.result import OrdinationResult, Searched
from bellmds.numerics.stress.descent import Iteration, standardised
from bellmds.numerics.stress.objective import Problem, Stress
from bellmds.results.declared import column, derived, points, result, setting, table
from bellmds.results.validation import ValidatedResult
from bellmds.tables.direction import proximity_direction
from bellmds.tables.table import MixedTable, Table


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


@result(
    "kyst",
    "multidimensional scaling",
    fit="stress",
    charts="map shepard stress_per_point history",
    exempt="pre_iteration_stress stress_per_point lists jackknife_covariances unshared_share "
    "jackknife_squared_radius",
)
class KystResult(Searched, OrdinationResult, ValidatedResult):
    """A configuration and its fit. docs/methods/kyst.md describes each field."""

    least_gain = 0.02  # a spare dimension gains up to this where dissimilarities level off

    stress: float
    kind: str | None = None  # of the data; or "mixed"; or "either" where the slope is free
    formula: int
    ties: str
    minkowski: float = setting()
    optimizer: str
    history: tuple[Iteration, ...]
    pre_iteration_stress: tuple[float, ...]
    stress_per_point: Array = column(
        "stress_per_point", "share", "each point's share of the misfit"
    )
    lists: tuple[ListFit, ...]
    missing: int
    unshared_share: float = 0.0  # of the pairs of samples, those with nothing in common
    stepped_across: int = 0  # pairs whose dissimilarity is a path through other samples
    permutations: int = 0
    null_hypothesis: str | None = None
    p_value: float | None = None
    permuted_stress: Array  # (permutations,)
    stability: float | None = None
    jackknife_covariances: Array  # (points or 0, dims, dims)
    jackknife_squared_radius: float | None = None  # of the 95% ellipses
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

    @derived(points("standard errors, from the jackknife"))
    def _jackknife_errors(self) -> Array | None:
        covariances = self.jackknife_covariances
        return np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)) if len(covariances) else None

    @derived(table("each pair in the data and on the map", is_large=True))
    def _shepard(self) -> Table:
        found, labels = self.shepard(), self.labels
        pairs = zip(found.first.tolist(), found.second.tolist(), strict=True)
        cells = {"data": found.data, "distance": found.distances, "disparity": found.disparities}
        rows = [f"{labels[first]} - {labels[second]}" for first, second in pairs]
        return MixedTable.of(rows, cells | {"list": found.lists + 1})
