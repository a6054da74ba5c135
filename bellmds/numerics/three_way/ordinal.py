"""Stress of the weighted Euclidean model, with a monotone regression for each source.

S² is the mean over sources of Σ(d - d̂)² / Σd². A source stretches dimension t by a(t) = √w(t).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.compiled import kernel
from bellmds.numerics.monotone import monotone_regression

_LEAST_STRETCH = 0.05  # of a source's largest, in a start; at zero the gradient would be zero too
_PERFECT = 1e-7  # a stress this low ends a descent


class Evaluation(NamedTuple):
    squared_stresses: Array  # of each source
    distances: Array  # in the order of the lists
    disparities: Array
    point_slopes: Array  # the gradient of S²
    stretch_slopes: Array

    @property
    def stress(self) -> float:
        return float(np.sqrt(self.squared_stresses.mean()))


@dataclass(frozen=True, eq=False)
class Lists:
    """The known pairs of all sources, those of each from the closest to the farthest."""

    bounds: Indices  # source i has the pairs from bounds[i] up to bounds[i + 1]
    first: Indices
    second: Indices
    values: Array  # ascending within a source
    primary: bool

    @classmethod
    def of(cls, triangles: Iterable[Array], points: int, primary: bool) -> "Lists":
        """From triangles of dissimilarities, in which NaN is missing."""
        rows, columns = np.tril_indices(points)
        places, values = [], []
        for triangle in triangles:
            known = np.flatnonzero((rows != columns) & ~np.isnan(triangle))
            places.append(known[np.argsort(triangle[known], kind="stable")])
            values.append(triangle[places[-1]])
        bounds, cells = np.cumsum([0, *map(len, places)]), np.concatenate(places)
        return cls(bounds, rows[cells], columns[cells], np.concatenate(values), primary)

    def of_source(self, i: int) -> "Lists":
        own = slice(self.bounds[i], self.bounds[i + 1])
        bounds = np.array([0, own.stop - own.start])
        return Lists(bounds, self.first[own], self.second[own], self.values[own], self.primary)

    def evaluate(self, points: Array, stretches: Array) -> Evaluation:
        lists = self.bounds, self.first, self.second, self.values, self.primary
        return Evaluation(*_evaluate(*lists, points.copy(), stretches.copy()))

    def as_triangles(self, values: Array, points: int) -> Array:
        """A value for each listed pair, with a zero diagonal and NaN for the pairs not listed."""
        rows, columns = np.tril_indices(points)
        triangles = np.tile(np.where(rows == columns, 0.0, np.nan), (len(self.bounds) - 1, 1))
        owners = np.repeat(np.arange(len(triangles)), np.diff(self.bounds))
        triangles[owners, self.first * (self.first + 1) // 2 + self.second] = values
        return triangles


def normalised(points: Array, weights: Array) -> tuple[Array, Array]:
    """Centred axes of length 1, and weights that give each source's products a size of 1."""
    points = points - points.mean(axis=0)
    lengths = np.linalg.norm(points, axis=0)
    points, weights = points / np.where(lengths > 0, lengths, 1), weights * lengths**2
    sizes = np.sqrt((weights @ (points.T @ points) ** 2 * weights).sum(axis=1, keepdims=True))
    return points, weights / np.where(sizes > 0, sizes, 1)


def descend(
    lists: Lists, points: Array, weights: Array, iterations: int, tolerance: float
) -> tuple[Array, Array, list[float], bool]:
    """Minimise S² by L-BFGS. Gives points, weights, each iteration's stress, and convergence."""
    from scipy.optimize import minimize

    stretches = np.sqrt(np.maximum(weights, 0))
    largest = stretches.max(axis=1, keepdims=True)
    stretches = np.maximum(stretches / np.where(largest > 0, largest, 1), _LEAST_STRETCH)
    unit = np.sqrt(len(weights))  # a source is one of many, so its stretches must move further

    def split(vector: Array) -> tuple[Array, Array]:
        matrix = vector.reshape(-1, points.shape[1])
        return matrix[: len(points)], unit * matrix[len(points) :]

    def objective(vector: Array) -> tuple[float, Array]:
        found = lists.evaluate(*split(vector))
        return found.stress**2, np.vstack([found.point_slopes, unit * found.stretch_slopes]).ravel()

    history = [lists.evaluate(points, stretches).stress]

    def record(intermediate_result: Any) -> None:
        history.append(float(np.sqrt(intermediate_result.fun)))
        if history[-1] < _PERFECT or history[-2] - history[-1] < tolerance:
            raise StopIteration

    start = np.vstack([points, stretches / unit]).ravel()
    limits = {"maxiter": iterations, "maxfun": 20 * iterations + 20, "ftol": 0, "gtol": 1e-14}
    end = minimize(objective, start, jac=True, method="L-BFGS-B", callback=record, options=limits)
    found, stretches = split(end.x)
    return found, stretches**2, history, end.status != 1


@kernel
def _evaluate(
    bounds: Indices,
    first: Indices,
    second: Indices,
    values: Array,
    primary: bool,
    points: Array,
    stretches: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    sources, dims = stretches.shape
    squared, distances, disparities = np.empty(sources), np.empty(len(first)), np.empty(len(first))
    point_slopes, stretch_slopes = np.zeros(points.shape), np.zeros(stretches.shape)
    for i in range(sources):
        begin, end, stretch = bounds[i], bounds[i + 1], stretches[i]
        total = raw = 0.0
        for p in range(begin, end):
            square = 0.0
            for t in range(dims):
                square += (stretch[t] * (points[first[p], t] - points[second[p], t])) ** 2
            distances[p] = np.sqrt(square)
            total += square
        own, fitted = distances[begin:end], disparities[begin:end]
        monotone_regression(values[begin:end], own, np.ones(end - begin), primary, fitted)
        for p in range(end - begin):
            raw += (own[p] - fitted[p]) ** 2
        squared[i] = raw / total if total > 0 else 1.0
        for p in range(begin, end):
            if distances[p] > 0:  # the slope of S² in d, over d; the disparities count as fixed
                pull = 2 * (1 - disparities[p] / distances[p] - squared[i]) / (total * sources)
                for t in range(dims):
                    gap = points[first[p], t] - points[second[p], t]
                    point_slopes[first[p], t] += pull * stretch[t] ** 2 * gap
                    point_slopes[second[p], t] -= pull * stretch[t] ** 2 * gap
                    stretch_slopes[i, t] += pull * stretch[t] * gap * gap
    return squared, distances, disparities, point_slopes, stretch_slopes
