"""New rows on a fitted map. The column points stay where they are."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, name_some
from bellmds.methods.preference.unfold.cells import Cells, require_no_negative, usable_cells
from bellmds.numerics.unfolding.problem import Problem, Solution, place_points
from bellmds.numerics.unfolding.regions import Fixed, Region
from bellmds.tables.table import Table, axis_names
from bellmds.tables.weighted import new_rows

_MOST_TRIALS = 200  # fitted rows, whose points are tried as starts


@dataclass(frozen=True, eq=False)
class Placer:
    """The solution is in units of `map_unit`, and the problem's data in that of `cells`."""

    cells: Cells
    problem: Problem
    conditional: str
    solution: Solution
    map_unit: float

    def lines(self) -> tuple[Array, Array]:
        """The intercept and slope of each regression of disparities on the problem's data."""
        if self.problem.regression == "monotone":
            return np.zeros(0), np.zeros(0)
        data, weights, fitted = self._lists()
        means = np.zeros((2, len(data), 1))
        if self.problem.regression == "interval":
            means = np.array([np.average(v, 1, weights, keepdims=True) for v in (data, fitted)])
        data, fitted = data - means[0], fitted - means[1]
        cross, squares = (weights * data * fitted).sum(axis=1), (weights * data**2).sum(axis=1)
        slopes = cross / np.where(squares > 1e-28 * weights.sum(axis=1), squares, np.inf)
        return means[1, :, 0] - slopes * means[0, :, 0], slopes

    def place(self, data: Any, weights: Any) -> Table:
        table, values, weights = self._new_cells(data, weights)
        anchors, fitted = self.solution.columns, self.solution.rows
        trials = fitted[:: math.ceil(len(fitted) / _MOST_TRIALS)]
        if self.conditional == "rows":  # each new row has a regression of its own
            alone = replace(self.problem, abundances=None, rows=Region(), columns=Fixed(anchors))
            rows = zip(values, weights, strict=True)
            points = np.array([_alone(alone, *row, trials) for row in rows])
        else:
            if self.conditional == "columns":  # the factors of (23)
                weights *= self.solution.weights.sum(axis=0) / self.cells.weights.sum(axis=0)
            points = place_points(anchors, self._disparities(values), weights, trials)
        return Table(points * self.map_unit, table.rows, axis_names(points.shape[1]))

    def _new_cells(self, data: Any, weights: Any) -> tuple[Table, Array, Array]:
        table, weights = new_rows(data, weights, self.cells.source, self.cells.kept_columns)
        values, weights = self.cells.recipe.apply(*usable_cells(table, weights, self.cells.recipe))
        if self.problem.regression == "ratio":
            if self.cells.recipe.kind in ("dissimilarities", "distances"):
                require_no_negative(replace(table, values=values), "ratio regression")
            values = np.maximum(values, 0.0)  # a new value may exceed the fitted maximum
        usable = weights.any(axis=1)
        if self.conditional == "rows" and self.problem.regression == "ratio":
            usable &= values.any(axis=1)
        if not usable.all():
            empty = name_some(table.rows[i] for i in np.flatnonzero(~usable))
            raise InputError(f"{table.name}: no usable value locates these rows: {empty}")
        return table, values / self.cells.unit, weights / weights.max(axis=1, keepdims=True)

    def _lists(self) -> list[Array]:
        cells = (self.problem.data, self.problem.weights, self.solution.disparities)
        if self.conditional == "none":
            return [one.reshape(1, -1) for one in cells]
        return [one if self.conditional == "rows" else one.T for one in cells]

    def _disparities(self, values: Array) -> Array:
        """By the fitted transformation of the whole table, or of each column."""
        if self.problem.regression != "monotone":
            intercepts, slopes = self.lines()
            return np.maximum(intercepts + slopes * values, 0.0)
        lists = values.T if self.conditional == "columns" else values.reshape(1, -1)
        fitted = np.array([*map(_interpolated, lists, *self._lists())])
        return fitted.T if self.conditional == "columns" else fitted.reshape(values.shape)


def _interpolated(values: Array, data: Array, weights: Array, fitted: Array) -> Array:
    present = weights > 0
    knots, level = np.unique(data[present], return_inverse=True)
    totals = np.bincount(level, (weights * fitted)[present])
    return np.interp(values, knots, totals / np.bincount(level, weights[present]))


def _alone(problem: Problem, values: Array, weights: Array, trials: Array) -> Array:
    """One row's point, sought from its weighted average and from the best of the `trials`."""
    assert isinstance(problem.columns, Fixed)
    used = weights > 0
    anchors = problem.columns.points[used]

    def copies(count: int) -> Problem:
        data, masses = (np.tile(cells[used], (count, 1)) for cells in (values, weights))
        return replace(problem, data=data, weights=masses, columns=Fixed(anchors))

    misfits = copies(len(trials)).solution(np.vstack((trials, anchors))).losses.sum(axis=1)
    one = copies(1)
    starts = one.correspondence_start(), np.vstack((trials[misfits.argmin()], anchors))
    return min(map(one.solve, starts), key=lambda run: run.stresses[-1]).points[0]
