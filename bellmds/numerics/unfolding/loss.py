"""Heiser's normalised unfolding loss, (8b) and (22), and its gradient.

A configuration is one array: the points of the rows, then those of the columns.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.compiled import summing_kernel
from bellmds.numerics.unfolding.regression import Regression

_NEGLIGIBLE = 1e-12


class State(NamedTuple):
    points: Array
    stress: float
    pull: Array  # half the gradient of the loss, summed over lists
    factors: Array  # of each row's weights, by (23)


@dataclass(eq=False)
class Loss:
    """Its `distances` and `disparities` are those of the last points evaluated.

    With no `regression`, the disparities are given and stay as they are.
    """

    weights: Array
    by_row: bool
    regression: Regression | None

    def __post_init__(self) -> None:
        self.distances = np.empty(self.weights.shape)
        self.disparities = np.empty(self.weights.shape)
        self.lists = len(self.weights) if self.by_row else 1
        self.lone = (self.listed(self.weights) > 0).sum(axis=1) == 1

    def listed(self, cells: Array) -> Array:
        return cells.reshape(self.lists, -1)

    def evaluate(self, points: Array) -> State:
        count = len(self.weights)
        rows, columns = points[:count], np.ascontiguousarray(points[count:].T)
        _fill_distances(rows, columns, self.distances)
        distances, weights = self.listed(self.distances), self.listed(self.weights)
        if self.regression:
            factors = np.empty(self.lists)
            shape, disparities = self.regression.shape(distances), self.listed(self.disparities)
            loss = _rescale(shape, distances, weights, self.lone, disparities, factors)
        else:
            factors = np.ones(self.lists)
            loss = (self.weights * (self.disparities - self.distances) ** 2).sum()
        if not self.by_row:
            factors = factors.repeat(count)
        pull = np.empty(points.shape)
        _fill_pull(rows, columns, self.distances, self.disparities, self.weights, factors, pull)
        return State(points, float(loss / self.lists) ** 0.5, pull, factors)


def held_loss(disparities: Array, weights: Array) -> Loss:
    """The raw loss (6) for disparities that stay as they are."""
    loss = Loss(np.ascontiguousarray(weights), False, None)
    loss.disparities[:] = disparities
    return loss


def settle(
    points: Array, anchors: Array, disparities: Array, weights: Array, steps: int
) -> tuple[Array, Array]:
    """The rows' points after `steps` of (14), and their misfits, in the precision of `weights`."""
    points, by_axis = (np.array(one, weights.dtype, order="C") for one in (points, anchors.T))
    misfits = np.empty(len(points))
    _settle(points, by_axis, disparities, weights, steps, misfits)
    return points.astype(float), misfits


@summing_kernel
def _settle(
    points: Array, anchors: Array, disparities: Array, weights: Array, steps: int, misfits: Array
) -> None:
    """One point at a time, so that its cells stay in the cache. Anchors are (dims, m)."""
    dims, count = anchors.shape
    strain, zero = np.empty(count, weights.dtype), weights.dtype.type(0)
    for i in range(len(points)):
        fitted, weight = disparities[i], weights[i]
        for steps_left in range(steps, -1, -1):
            for j in range(count):
                strain[j] = 1e-36  # so that no distance is 0
            for axis in range(dims):
                here, there = points[i, axis], anchors[axis]
                for j in range(count):
                    strain[j] += (here - there[j]) * (here - there[j])
            misfit = mass = zero
            for j in range(count):
                distance = np.sqrt(strain[j])
                misfit += weight[j] * (distance - fitted[j]) * (distance - fitted[j])
                mass += weight[j]
                strain[j] = weight[j] * (distance - fitted[j]) / distance
            misfits[i] = misfit
            for axis in range(dims if steps_left else 0):
                here, there, pull = points[i, axis], anchors[axis], zero
                for j in range(count):
                    pull += strain[j] * (here - there[j])
                points[i, axis] -= pull / mass


@summing_kernel
def _fill_distances(rows: Array, columns: Array, distances: Array) -> None:
    """(3), for rows (n, dims) and columns (dims, m)."""
    for i in range(len(rows)):
        line = distances[i]
        for j in range(len(line)):
            line[j] = 0.0
        for axis in range(len(columns)):
            here, there = rows[i, axis], columns[axis]
            for j in range(len(line)):
                line[j] += (here - there[j]) * (here - there[j])
        for j in range(len(line)):
            line[j] = np.sqrt(line[j])


@summing_kernel
def _rescale(
    shapes: Array, distances: Array, weights: Array, lone: Array, disparities: Array, factors: Array
) -> float:
    """Scale each list's shape by (9a), set its factor of (23), and return the sum (22)."""
    loss = 0.0
    for row in range(len(shapes)):
        shape, distance = shapes[row], distances[row]
        weight, fitted = weights[row], disparities[row]
        shape_squares = cross = squares = residual = 0.0
        for k in range(len(shape)):
            shape_squares += weight[k] * shape[k] * shape[k]
            cross += weight[k] * shape[k] * distance[k]
            squares += weight[k] * distance[k] * distance[k]
        scale = squares / cross if cross > 0 else 1.0
        if lone[row]:  # one datum fits at any distance, so its point is led to its partner
            scale = 0.0
        for k in range(len(shape)):
            fitted[k] = scale * shape[k]
            residual += weight[k] * (fitted[k] - distance[k]) * (fitted[k] - distance[k])
        norm = scale * scale * shape_squares
        factors[row] = 1 / norm if norm > 0 else _NEGLIGIBLE
        if not lone[row]:
            loss += residual / norm if norm > 0 else 1.0
    return loss


@summing_kernel
def _fill_pull(
    rows: Array,
    columns: Array,
    distances: Array,
    disparities: Array,
    weights: Array,
    factors: Array,
    pull: Array,
) -> None:
    """Σ (w - a)(x - y) for each point, with a of (12): RX - WY less (14a), and so for (18)."""
    dims, count = columns.shape
    strain, on_columns = np.empty(count), np.zeros((dims, count))
    for i in range(len(rows)):
        distance, fitted, weight, factor = distances[i], disparities[i], weights[i], factors[i]
        for j in range(count):
            ratio = fitted[j] / distance[j] if distance[j] > 0 else 0.0
            strain[j] = factor * weight[j] * (1 - ratio)
        for axis in range(dims):
            here, there, reaction = rows[i, axis], columns[axis], on_columns[axis]
            total = 0.0
            for j in range(count):
                force = strain[j] * (here - there[j])
                total += force
                reaction[j] -= force
            pull[i, axis] = total
    for j in range(count):
        for axis in range(dims):
            pull[len(rows) + j, axis] = on_columns[axis, j]
