"""Stress and its gradient, for either optimiser."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bellmds.arrays import Array
from bellmds.numerics.compiled import in_threads
from bellmds.numerics.stress import passes
from bellmds.numerics.stress.isotonic import MonotoneRegression
from bellmds.numerics.stress.lists import LARGE, DataLists, Piece, pieces
from bellmds.numerics.stress.projection import LinearRegression

_NO_SPREAD = 1e-13  # of Σwd², below which formula 2's denominator is rounding noise


@dataclass(frozen=True, eq=False)
class Problem:
    """The data and the definition of stress. Starts can share one, also across threads."""

    data: DataLists
    formula: int = 1
    primary: bool = True
    minkowski: float = 2.0

    @cached_property
    def regressions(self) -> list[MonotoneRegression | LinearRegression]:
        """Applied in this order, so that a linear fit overwrites a monotone one."""
        monotone = [one.monotone for one in self.data.regressions]
        steps: list[MonotoneRegression | LinearRegression] = []
        if any(monotone):
            steps.append(MonotoneRegression(self.data, self.primary))
        if not all(monotone):
            steps.append(LinearRegression(self.data))
        return steps

    def with_data(self, data: DataLists) -> "Problem":
        return replace(self, data=data)


class Stress:
    """A workspace. After `value`, it holds the distances, their fits and each list's stress.

    In a list, U = Σw(d-h)² and T = Σw(d-d₀)², where h is the regression of the distances d on the
    data, and d₀ is 0 for formula 1 and the mean distance for formula 2. S² is the mean of U/T.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.data = problem, problem.data
        self.distances = np.empty(len(self.data))
        self.fitted = np.empty(len(self.data))
        self.evaluations = 0
        self._pieces = pieces(self.data.bounds)
        self._has_spread = (np.diff(self.data.bounds) > 1) | (problem.formula == 1)

    def value(self, coordinates: Array) -> float:
        self.evaluations += 1
        data, dims = self.data, coordinates.shape[1]
        axes = (0,) * dims if len(data) >= LARGE and dims <= 6 else ()
        exponent = None if self.problem.minkowski == 2 else float(self.problem.minkowski)
        flat = np.array(coordinates, order="C").ravel()
        self._space = space = (flat, dims, axes, exponent, data.first, data.second)
        in_threads(lambda p: passes.find_distances(*space, p.bounds, self.distances), self._pieces)
        for regression in self.problem.regressions:
            regression.fit(self.distances, self.fitted)
        mass, total, squares, misfit = self._sums()
        self._centres = total / mass * (self.problem.formula - 1)
        spread = squares - self._centres * total
        defined = spread > _NO_SPREAD * squares + 1e-200
        self.inverse_spreads = defined / np.where(defined, spread, 1.0)
        # Distances that are all alike fit nothing, unless the list is a single datum.
        self.squared_by_list = np.where(defined, misfit * self.inverse_spreads, self._has_spread)
        return float(np.sqrt(self.squared_by_list.sum() / len(mass)))

    def gradient(self) -> Array:
        """That of S², at the coordinates last given to `value`."""
        # d(U/T)/dd = 2w[(d - h) - (U/T)(d - d₀)]/T; a least-squares fit h counts as fixed.
        squared = self.squared_by_list
        scale = 2 * self.inverse_spreads / len(squared)
        factors = np.empty((len(squared), 3))
        factors[:, 0], factors[:, 1] = scale * (1 - squared), -scale
        factors[:, 2] = scale * squared * self._centres
        flat, dims = self._space[:2]
        fits = (self.distances, self.fitted, self.data.weights)

        def part(piece: Piece) -> Array:
            gradient = np.zeros(len(flat))
            passes.add_gradient(*self._space, piece.bounds, *fits, factors[piece.lists], gradient)
            return gradient

        first, *others = in_threads(part, self._pieces)
        return sum(others, first).reshape(-1, dims)

    def by_point(self) -> Array:
        """Each point's share of S², which is half that of each of its data. They sum to S²."""
        data, shares = self.data, np.zeros(self.data.points)
        for piece in self._pieces:
            part = slice(piece.bounds[0], piece.bounds[-1])
            terms = (self.distances[part] - self.fitted[part]) ** 2
            terms *= np.repeat(self.inverse_spreads[piece.lists], np.diff(piece.bounds))
            if data.weights is not None:
                terms *= data.weights[part]
            for ends in (data.first, data.second):
                shares += np.bincount(ends[part], terms, data.points)
        return shares / (2 * len(self.inverse_spreads))

    def _sums(self) -> Array:
        def part(piece: Piece) -> Array:
            sums = np.empty((4, len(piece.bounds) - 1))
            passes.find_sums(self.distances, self.fitted, self.data.weights, piece.bounds, sums)
            return sums

        sums = np.zeros((4, len(self.data.regressions)))
        for piece, some in zip(self._pieces, in_threads(part, self._pieces), strict=True):
            sums[:, piece.lists] += some
        return sums
