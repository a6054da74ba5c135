"""Stress and its gradient, for either optimiser."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.compiled import in_threads
from bellmds.numerics.stress import passes
from bellmds.numerics.stress.isotonic import MonotoneRegression, pooling
from bellmds.numerics.stress.lists import FEW, LARGE, DataLists, Piece, pieces
from bellmds.numerics.stress.projection import LinearRegression
from bellmds.numerics.stress.short_lists import ShortRegression

_LEAST_BIN = 64  # data
_MOST_BINS = 1000  # in a list


@dataclass(frozen=True, eq=False)
class Problem:
    """The data and the definition of stress. Starts can share one, also across threads."""

    data: DataLists
    formula: int = 1
    primary: bool = True
    minkowski: float = 2.0
    bin_size: int = 0

    @cached_property
    def regressions(self) -> list[Any]:
        """Applied in this order, so that a linear fit overwrites a monotone one."""
        data, steps = self.data, list[Any]()
        if any(one.monotone for one in data.regressions):
            short = ShortRegression(data, self.primary) if len(data) <= FEW else None
            is_short = short and short.suits
            steps.append(
                short if is_short else MonotoneRegression(data, self.primary, self.bin_size)
            )
        return steps if self.is_monotone else [*steps, LinearRegression(data)]

    @cached_property
    def is_monotone(self) -> bool:
        return all(one.monotone for one in self.data.regressions)

    @cached_property
    def binned(self) -> "Problem | None":
        """Nearly the same problem at a third of the cost, if the lists are long enough for that.

        Monotone regression pools dozens of neighbours anyway, and here they are pooled beforehand.
        """
        shortest = int(np.diff(self.data.bounds).min())
        size = max(_LEAST_BIN, shortest // _MOST_BINS)
        if not self.is_monotone or shortest <= FEW:
            return None
        in_long_blocks = np.mean(np.diff(self.data.values[::size]) == 0)
        return replace(self, bin_size=size) if in_long_blocks < 0.75 else None


class Stress:
    """A workspace. After `value`, it holds the distances, their fits and each list's stress.

    In a list, U = Σw(d-h)² and T = Σw(d-d₀)², where h is the regression of the distances d on the
    data, and d₀ is 0 for formula 1 and the mean distance for formula 2. S² is the mean of U/T.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.data = problem, problem.data
        self.distances = np.empty(len(self.data))
        self.fitted = np.empty(len(self.data))
        self._pieces = pieces(self.data.bounds)
        self._exponent = None if problem.minkowski == 2 else float(problem.minkowski)
        self._factors = np.empty((len(self.data.regressions), 5))
        self.squared_by_list = self._factors[:, passes.SQUARED]
        self.inverse_spreads = self._factors[:, passes.INVERSE_SPREAD]

    @cached_property
    def workspace(self) -> tuple[Any, ...]:
        """What one kernel needs for the passes of `value` and `gradient` over monotone lists."""
        data, regression = self.data, self.problem.regressions[0]
        lists = (data.first, data.second, data.weights, data.bounds)
        work = (self.distances, self.fitted, np.empty((4, len(self._factors))), self._factors)
        if isinstance(regression, ShortRegression):
            own: Any = regression.workspace(), None, None
        else:
            finding = regression.finding(np.searchsorted(regression.units, data.bounds))
            own = None, finding, pooling(len(data))
        return self._exponent, int(self.problem.formula), *lists, *work, *own

    def axes(self, dims: int) -> tuple[int, ...]:
        """For the passes. Each length is compiled apart, which must be worth its time."""
        is_usual = dims in (2, 3) and self._exponent is None
        return (0,) * dims if is_usual or (len(self.data) >= LARGE and dims <= 6) else ()

    def measure(self, coordinates: Array) -> None:
        data, flat = self.data, np.array(coordinates, order="C").ravel()
        dims = coordinates.shape[1]
        self._space = space = (flat, dims, self.axes(dims), self._exponent, data.first, data.second)
        in_threads(lambda p: passes.find_distances(*space, p.bounds, self.distances), self._pieces)

    def value(self, coordinates: Array) -> float:
        self.measure(coordinates)
        for regression in self.problem.regressions:
            regression.fit(self.distances, self.fitted)
        formula, bounds = int(self.problem.formula), self.data.bounds
        return math.sqrt(passes.find_factors(self._sums(), bounds, formula, self._factors))

    @property
    def latest(self) -> float:
        """The stress of the last evaluation, whether `value` or a kernel made it."""
        return math.sqrt(sum(self.squared_by_list.tolist()) / len(self.squared_by_list))

    def gradient(self) -> Array:
        """That of S², at the coordinates last given to `value`."""
        return self.pulls(self.fitted, self._factors)

    def pulls(self, fitted: Array, factors: Array) -> Array:
        """The gradient of any loss that `add_gradient` can describe, where last measured."""
        (flat, dims), fits = self._space[:2], (self.distances, fitted, self.data.weights)

        def part(piece: Piece) -> Array:
            gradient = np.zeros(len(flat))
            passes.add_gradient(*self._space, piece.bounds, *fits, factors[piece.lists], gradient)
            return gradient

        first, *others = in_threads(part, self._pieces)
        return sum(others, first).reshape(-1, dims)

    def by_point(self) -> Array:
        """Each point's share of S², which is half that of each of its data. They sum to S²."""
        data, fits = self.data, (self.distances, self.fitted, self.data.weights)

        def part(piece: Piece) -> Array:
            shares, factors = np.zeros(data.points), self._factors[piece.lists]
            passes.add_misfits(data.first, data.second, piece.bounds, *fits, factors, shares)
            return shares

        return np.sum(in_threads(part, self._pieces), axis=0) / (2 * len(self.inverse_spreads))

    def _sums(self) -> Array:
        def part(piece: Piece) -> Array:
            sums = np.empty((4, len(piece.bounds) - 1))
            passes.find_sums(self.distances, self.fitted, self.data.weights, piece.bounds, sums)
            return sums

        sums = np.zeros((4, len(self.data.regressions)))
        for piece, some in zip(self._pieces, in_threads(part, self._pieces), strict=True):
            sums[:, piece.lists] += some
        return sums
