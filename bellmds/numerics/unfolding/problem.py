"""One unfolding problem: its starts, its solution from each, and the solution's final form."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.progress import working
from bellmds.numerics.correspondence.axes import correspondence_analysis
from bellmds.numerics.linear import axis_signs, principal_axes
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.unfolding import regression as shapes
from bellmds.numerics.unfolding.loss import Loss, held_loss
from bellmds.numerics.unfolding.regions import ByAxis, Fixed, Region
from bellmds.numerics.unfolding.smacof import Run, Unfolding, relocate

_WARM_UP_ITERATIONS = 60
_COLLAPSED = 0.002  # a spread of distances at which a descent is given up


class Solution(NamedTuple):
    rows: Array
    columns: Array
    distances: Array
    disparities: Array
    weights: Array  # as the loss has them, by (23)
    spreads: Array  # of each list
    stress: float

    @property
    def spread(self) -> float:
        return _typical(self.spreads)

    @property
    def losses(self) -> Array:
        return self.weights * (self.disparities - self.distances) ** 2

    def transposed(self) -> "Solution":
        cells = (self.distances.T, self.disparities.T, self.weights.T)
        return Solution(self.columns, self.rows, *cells, self.spreads, self.stress)


@dataclass(frozen=True, eq=False)
class Problem:
    """Every row and column has a positive weight. Values are near 1 in size, and none is NaN."""

    data: Array
    weights: Array
    abundances: Array | None
    dims: int
    regression: str
    bound: float
    primary: bool
    by_row: bool
    rows: Region
    columns: Region
    iterations: int
    tolerance: float

    def transposed(self) -> "Problem":
        return replace(
            self,
            data=self.data.T.copy(),
            weights=self.weights.T.copy(),
            abundances=None if self.abundances is None else self.abundances.T,
            rows=self.columns,
            columns=self.rows,
        )

    @property
    def may_degenerate(self) -> bool:
        return self.regression != "ratio" and self.bound == 0

    def listed(self, cells: Array) -> Array:
        return cells if self.by_row else cells.reshape(1, -1)

    def loss(self) -> Loss:
        data, weights = self.listed(self.data), self.listed(self.weights)
        regression: shapes.Regression = shapes.Ratio(data)
        if self.regression == "interval":
            regression = shapes.Interval(data, weights, self.bound)
        elif self.regression == "monotone":
            regression = shapes.Monotone(data, weights, self.bound, self.primary)
        return Loss(self.weights, self.by_row, regression)

    def solve(self, start: Array, known: float = np.nan) -> Run:
        """`known` is the stress of an earlier run's minimum, which needs no second check."""
        watch = _has_collapsed if self.may_degenerate else None
        unfolding = Unfolding(self.loss(), self.rows, self.columns, known)
        return unfolding.minimise(start, self.iterations, self.tolerance, watch)

    @working("first start")
    def correspondence_start(self) -> Array:
        """The axes of CA, or with one set fixed the weighted averages (27)."""
        affinities = self._affinities()
        rows, columns = (r.points if isinstance(r, Fixed) else None for r in self._regions())
        if rows is None and columns is None:
            axes = correspondence_analysis(affinities, self.dims)
            points = np.vstack((axes.rows, axes.columns)) * axes.eigenvalues**0.25
            # SMACOF never leaves the subspace in which it starts.
            lacking = (len(points), self.dims - points.shape[1])
            points = np.c_[points, np.random.default_rng(0).normal(0, 0.1, lacking)[self._ranks]]
        else:
            points = _with_averages(rows, columns, affinities)
        return self._aligned(self._warmed_up(points))

    @cached_property
    def _ranks(self) -> Indices:
        rows, columns = content_ranks(np.where(self.weights > 0, self.data, np.nan))
        return np.r_[rows, len(rows) + columns]

    def random_start(self, stream: np.random.Generator, *, warm_up: bool) -> Array:
        points = stream.normal(size=(sum(self.data.shape), self.dims))[self._ranks]
        for region in self._regions():
            if isinstance(region, Fixed):
                points = points * region.points.std(axis=0) + region.points.mean(axis=0)
        return self._aligned(self._warmed_up(points)) if warm_up else points

    def completed_start(self, rows: Array | None, columns: Array | None) -> Array:
        """A start from the points of one set or both."""
        rows = self.rows.points if isinstance(self.rows, Fixed) else rows
        columns = self.columns.points if isinstance(self.columns, Fixed) else columns
        points = _with_averages(rows, columns, self._affinities())
        if rows is not None and columns is not None:
            return points
        held = [Region() if given is None else Fixed(given) for given in (rows, columns)]
        return replace(self, rows=held[0], columns=held[1]).solve(points).points

    def solution(self, points: Array) -> Solution:
        """`points` in their standard position and, if no set is fixed, in the data's unit."""
        count, loss = len(self.data), self.loss()
        if not any(isinstance(region, Fixed) for region in self._regions()):
            loss.evaluate(points := self._oriented(points))
            squares = [(self.weights * cells**2).sum() for cells in (self.data, loss.disparities)]
            points = points * np.sqrt(squares[0] / squares[1] if all(squares) else 1.0)
        state = loss.evaluate(points)
        weights = self.weights * state.factors[:, None] / loss.lists
        cells = (loss.distances, loss.disparities, weights)
        return Solution(points[:count], points[count:], *cells, _spreads(loss), state.stress)

    def _regions(self) -> tuple[Region, Region]:
        return self.rows, self.columns

    def _metric_data(self) -> Array:
        """The data as ratio values, changed by nothing that the regression leaves free."""
        data, weights = self.listed(self.data), self.listed(self.weights)
        if self.regression == "ratio":
            means = np.average(data, axis=1, weights=weights, keepdims=True)
            values = data / np.where(means > 0, means, 1.0)
        else:
            ramps = shapes.rank_ramps if self.regression == "monotone" else shapes.value_ramps
            values = ramps(data, weights)
        return values.reshape(self.data.shape)

    def _affinities(self) -> Array:
        """A table for CA: the abundances, or else a decay of the dissimilarities."""
        present = self.weights > 0
        if self.abundances is not None and self.regression != "monotone":
            return self.abundances * present
        values = np.minimum(self._metric_data(), 10)
        unknown = np.exp(-2.0) if self.abundances is None else 0.0
        return np.where(present, np.exp(-2 * values), unknown)

    def _warmed_up(self, points: Array) -> Array:
        """After some iterations of the simplest model, which has the fewest local minima."""
        kept = [r if isinstance(r, Fixed) else Region() for r in self._regions()]
        restricted = any(type(r) not in (Region, Fixed) for r in self._regions())
        if self.regression == "ratio" and not self.by_row and not restricted:
            return points
        lists = self.listed(self.weights)
        weights = (lists / lists.sum(axis=1, keepdims=True)).reshape(self.data.shape)
        loss = Loss(weights, False, shapes.Ratio(self._metric_data().reshape(1, -1)))
        return Unfolding(loss, kept[0], kept[1]).minimise(points, _WARM_UP_ITERATIONS, 1e-5).points

    def _aligned(self, points: Array) -> Array:
        """Turned so that each axis with a rule comes near to obeying it."""
        if any(isinstance(region, Fixed) for region in self._regions()):
            return points
        directions = np.zeros((self.dims, self.dims))
        for region, own in zip(self._regions(), np.split(points, [len(self.data)]), strict=True):
            for axis, rule in region.rules.items() if isinstance(region, ByAxis) else ():
                directions[:, axis] += rule.direction(own)
        if not directions.any():
            return points
        left, _, right = np.linalg.svd(directions)
        return points @ left @ right

    def _oriented(self, points: Array) -> Array:
        """Centred, with the axes that no rule names turned to principal ones."""
        points = points - points.mean(axis=0)
        rules = [r.rules for r in self._regions() if isinstance(r, ByAxis)]
        if loose := [a for a in range(self.dims) if not any(a in each for each in rules)]:
            points[:, loose] = points[:, loose] @ principal_axes(points[:, loose])
        signs = axis_signs(points)
        signs[[axis for each in rules for axis, rule in each.items() if rule.ordered]] = 1
        return points * signs


def _spreads(loss: Loss) -> Array:
    """The interquartile range of each list's distances over their median. NaN for a short list."""
    present = loss.listed(loss.weights) > 0
    ordered = np.sort(np.where(present, loss.listed(loss.distances), np.inf), axis=1)
    last = present.sum(axis=1) - 1
    places = (last // 4, (last + 1) // 2, last - last // 4)
    low, middle, high = (ordered[np.arange(len(last)), place] for place in places)
    return np.where(last > 1, (high - low) / np.maximum(middle, 1e-100), np.nan)


def _has_collapsed(loss: Loss) -> bool:
    return _typical(_spreads(loss)) < _COLLAPSED


def _typical(spreads: Array) -> float:
    return float(np.nanmedian(spreads)) if np.isfinite(spreads).any() else np.nan


def place_points(anchors: Array, disparities: Array, weights: Array, trials: Array) -> Array:
    """The points whose distances from `anchors` best match the rows of `disparities`.

    Each starts from the best of the `trials`, since there are local minima.
    """
    loss = held_loss(disparities, weights / weights.sum())
    reach = np.linalg.norm(trials[:, None] - anchors, axis=2).T
    misfits = weights @ reach**2 - 2 * (weights * disparities) @ reach  # but for a constant
    start = np.vstack((relocate(trials[misfits.argmin(axis=1)], anchors, loss), anchors))
    run = Unfolding(loss, Region(), Fixed(anchors)).minimise(start, 10_000, 1e-14)
    return run.points[: len(weights)]


def _with_averages(rows: Array | None, columns: Array | None, affinities: Array) -> Array:
    """Both sets of points, where one that is not given lies at weighted averages of the other."""
    if rows is None:
        assert columns is not None
        rows = affinities @ columns / affinities.sum(axis=1, keepdims=True)
    if columns is None:
        columns = affinities.T @ rows / affinities.sum(axis=0)[:, None]
    return np.vstack((rows, columns))
