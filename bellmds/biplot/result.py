"""The result of a generalised biplot."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.arrays import Array, OnAxes
from bellmds.biplot import choosing, spaces
from bellmds.biplot.layout import Layout
from bellmds.biplot.trajectories import Trajectory
from bellmds.errors import InputError, announce, name_some, suggestion
from bellmds.ordination.result import OrdinationResult
from bellmds.tables.door import as_variables
from bellmds.tables.table import Table, axis_names, numbered


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BiplotResult(OrdinationResult):
    """Samples, category points and trajectories in one space. docs/biplot.md lists the fields."""

    program = "biplot"
    fit_measure = "vaf"
    table_names = "coordinates placed categories marks variables eigenvalues"
    chart_names = "map samples eigenvalues variables"

    vaf: float
    vaf_by_dimension: Array  # (dims,)
    eigenvalues: Array  # the leading positive ones of the samples' principal coordinates
    singular_values: Array  # √(eigenvalue / samples)
    total: float  # the sum of all positive eigenvalues
    variables: tuple[str, ...]
    distance: tuple[str, ...]  # (variables,)
    weights: Array
    variable_shares: Array  # of the sum of squares
    variable_vaf: Array
    categories: Mapping[str, tuple[str, ...]]  # by variable
    category_labels: tuple[str, ...]  # "variable:category"
    category_coordinates: OnAxes  # (categories, dims)
    category_counts: tuple[int, ...]
    trajectories: Mapping[str, Trajectory]
    scale: str
    log: tuple[str, ...]
    rule: str
    concurrent: bool
    joint: str | None
    joint_vaf: float | None
    regression: str | None  # this and the next two, for a given configuration
    stress: float | None
    interpolation_error: float | None
    _layout: Layout
    _columns: tuple[str, ...]  # all those of the fitted table

    def place(self, data: Any) -> Array:
        """The coordinates of new samples, (samples, dims).

        `data` is a table with the fitted variables, or a mapping that describes one sample.
        """
        _, columns, doubts = choosing.new_samples(data, self._layout.coded, self._columns)
        announce(doubts)
        return self._layout.space.place(columns)

    def locate(self, variable: str, values: Any) -> Array:
        """The plotted points of some values or categories of a variable, (values, dims)."""
        if variable not in self.variables:
            raise InputError(
                f"the biplot has no variable {variable!r}; it has {name_some(self.variables)}."
                + suggestion(str(variable), self.variables)
            )
        one = self._layout.coded[self.variables.index(variable)]
        given = as_variables({variable: values if np.ndim(values) else [values]}, "values")
        return self._layout.locate(one, one.read(given[variable], given.rows, given.name))

    def distances(self) -> Table:
        """The distances between the samples, which the map approximates."""
        values = spaces.sample_distances(self._layout.space.terms)
        return Table(values, self.labels, self.labels, "the biplot's distances")

    def tables(self) -> dict[str, Table]:
        axes, tables = axis_names(self.dims), super().tables()
        if self.category_labels:
            tables["categories"] = Table(self.category_coordinates, self.category_labels, axes)
        if paths := self.trajectories.values():
            labels = tuple(f"{one.variable}={mark}" for one in paths for mark in one.mark_labels)
            tables["marks"] = Table(np.vstack([p.mark_coordinates for p in paths]), labels, axes)
        by_variable = np.column_stack([self.weights, self.variable_shares, self.variable_vaf])
        tables["variables"] = Table(by_variable, self.variables, ("weight", "share", "vaf"))
        roots = np.column_stack([self.eigenvalues, self.eigenvalues / self.total])
        tables["eigenvalues"] = Table(roots, numbered(len(roots)), ("eigenvalue", "share"))
        return tables
