"""The result of a generalised biplot."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, announce, name_some, suggestion
from bellmds.methods.community.biplot.coding import new_samples
from bellmds.methods.community.biplot.spaces import Space
from bellmds.methods.shared.result import OrdinationResult
from bellmds.results.declared import (
    NUMBERED,
    column,
    derived,
    number,
    points,
    result,
    setting,
    table,
)
from bellmds.tables.door import as_variables
from bellmds.tables.table import Table, axis_names


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The path of a quantitative variable over its range. Values are in its own units."""

    variable: str
    values: Array  # (points,), ascending
    coordinates: Array  # (points, dims)
    marks: Array  # round values
    mark_coordinates: Array
    mean: float  # the geometric mean, on a log scale
    mean_coordinates: Array  # (dims,)

    @property
    def mark_labels(self) -> list[str]:
        return [f"{mark:.12g}" for mark in self.marks]


@result(
    "biplot",
    "generalised biplot",
    fit="vaf",
    charts="map trajectories samples eigenvalues variables",
    freedom="sign",
    exempt="vaf_by_dimension singular_values category_counts trajectories",
)
class BiplotResult(OrdinationResult):
    """Samples, category points and trajectories in one space."""

    coordinates: OnAxes = points("sample coordinates")

    vaf: float
    vaf_by_dimension: Array  # (dims,)
    # the leading positive ones of the samples' principal coordinates
    eigenvalues: Array = column("eigenvalues", "eigenvalue", "eigenvalues", rows=NUMBERED)
    singular_values: Array  # √(eigenvalue / samples)
    # the sum of all positive eigenvalues
    total: float = number("sum of the eigenvalues", in_units=True)
    variables: tuple[str, ...]
    distance: tuple[str, ...]  # (variables,)
    weights: Array = column("variables", "weight", "fit of each variable", rows="variables")
    variable_shares: Array = column("variables", "share")  # of the sum of squares
    variable_vaf: Array = column("variables", "vaf")
    categories: Mapping[str, tuple[str, ...]]  # by variable
    category_labels: tuple[str, ...]  # "variable:category"
    category_coordinates: OnAxes = points("category points", "category_labels", table="categories")
    category_counts: tuple[int, ...]
    trajectories: Mapping[str, Trajectory]
    scale: str
    log: tuple[str, ...] = setting()
    rule: str
    concurrent: bool
    joint: str | None
    joint_vaf: float | None
    regression: str | None  # this and the next two, for a given configuration
    stress: float | None
    interpolation_error: float | None
    _space: Space
    _columns: tuple[str, ...]  # all those of the fitted table

    def place(self, data: Any) -> Array:
        """The coordinates of new samples, (samples, dims).

        `data` is a table with the fitted variables, or a mapping that describes one sample.
        """
        _, columns, doubts = new_samples(data, self._space.coded, self._columns)
        announce(doubts)
        return self._space.place(columns)

    def locate(self, variable: str, values: Any) -> Array:
        """The plotted points of some values or categories of a variable, (values, dims)."""
        if variable not in self.variables:
            raise InputError(
                f"the biplot has no variable {variable!r}; it has {name_some(self.variables)}."
                + suggestion(str(variable), self.variables)
            )
        one = self._space.coded[self.variables.index(variable)]
        given = as_variables({variable: values if np.ndim(values) else [values]}, "values")
        return self._space.locate(one, one.read(given))

    def distances(self) -> Table:
        """The distances between the samples, which the map approximates."""
        return Table(self._space.distances(), self.labels, self.labels, "the biplot's distances")

    @derived(column("eigenvalues", "share"))
    def _shares(self) -> Array:
        return self.eigenvalues / self.total

    @derived(column("variables", "distance"))
    def _distance(self) -> tuple[str, ...]:
        return self.distance

    @derived(table("marks on the trajectories"))
    def _marks(self) -> Table:
        paths = self.trajectories.values()
        labels = tuple(f"{one.variable}={mark}" for one in paths for mark in one.mark_labels)
        marks = np.vstack([np.empty((0, self.dims)), *(one.mark_coordinates for one in paths)])
        return Table(marks, labels, axis_names(self.dims))
