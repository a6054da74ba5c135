"""The regression step of unfolding: the shape that the disparities of each list should have.

A list is a row of these arrays: a row of the table, or the whole table laid end to end.
Each regression is over a cone, so the scale of a shape is left to the loss to settle.
`shape` gives the admissible values, none negative, at the least angle to the distances.
"""

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.compiled import kernel
from bellmds.numerics.monotone import monotone_regression
from bellmds.numerics.preferences.regression import mid_ranks

_MOST_SECANT_STEPS = 50


class Ratio:
    """Disparities in proportion to the data: Heiser's (7) and (21)."""

    def __init__(self, data: Array) -> None:
        self.data = data

    def shape(self, distances: Array) -> Array:
        return self.data


class Interval:
    """A rising line, (33), whose lowest value lies between 0 and 1 - `bound` of its mean."""

    def __init__(self, data: Array, weights: Array, bound: float) -> None:
        self.bound = bound
        self.shares = weights / weights.sum(axis=1, keepdims=True)
        self.deviations = value_ramps(data, weights) - 1
        variances = (self.shares * self.deviations**2).sum(axis=1, keepdims=True)
        self.to_slope = self.shares * self.deviations / np.where(variances > 0, variances, 1)

    def shape(self, distances: Array) -> Array:
        means = np.einsum("ij,ij->i", self.shares, distances)
        slopes = np.einsum("ij,ij->i", self.to_slope, distances) / np.maximum(means, 1e-300)
        return 1 + np.clip(slopes, self.bound, 1)[:, None] * self.deviations


class Monotone:
    """Any rising function, (42), if `bound` is 0.

    Otherwise each step up in rank must raise the disparity by at least `bound` times the step
    of the line in the ranks that starts at 0 and has the same mean.
    """

    def __init__(self, data: Array, weights: Array, bound: float, primary: bool) -> None:
        self.bound, self.primary = bound, primary
        self.order = np.argsort(np.where(weights > 0, data, np.inf), axis=1, kind="stable")
        self.counts = (weights > 0).sum(axis=1)
        self.data = np.take_along_axis(data, self.order, axis=1)
        self.weights = np.take_along_axis(weights, self.order, axis=1)
        self.ramps = np.take_along_axis(rank_ramps(data, weights), self.order, axis=1)
        self.hints = np.tile([1.0, -1.0], (len(data), 1))

    def shape(self, distances: Array) -> Array:
        fitted = np.zeros(distances.shape)
        lists = self.order, self.counts, self.data, self.weights, self.ramps, self.hints
        _regress_lists(distances, *lists, self.bound, self.primary, fitted)
        return fitted


Regression = Ratio | Interval | Monotone


def rank_ramps(data: Array, weights: Array) -> Array:
    """The mid-ranks of each list's data, as a line from 0 with mean 1."""
    return value_ramps(mid_ranks(np.where(weights > 0, data, np.nan)), weights)


def value_ramps(data: Array, weights: Array) -> Array:
    """Each list moved to start at 0 and scaled to mean 1. A constant list becomes all 1."""
    present = weights > 0
    rises = np.where(present, data - np.where(present, data, np.inf).min(axis=1)[:, None], 0)
    means = np.average(rises, axis=1, weights=weights, keepdims=True)
    return np.divide(rises, means, out=np.ones(data.shape), where=means > 0)


@kernel
def _regress_lists(
    distances: Array,
    order: Indices,
    counts: Indices,
    data: Array,
    weights: Array,
    ramps: Array,
    hints: Array,
    bound: float,
    primary: bool,
    fitted: Array,
) -> None:
    values, result = np.empty(data.shape[1]), np.empty(data.shape[1])
    for row in range(len(data)):
        count = counts[row]
        for k in range(count):
            values[k] = distances[row, order[row, k]]
        ranked, masses, target = data[row, :count], weights[row, :count], values[:count]
        if bound > 0:
            _bounded(ranked, target, masses, ramps[row], hints[row], bound, primary, result[:count])
        else:
            monotone_regression(ranked, target, masses, primary, result[:count])
        for k in range(count):
            fitted[row, order[row, k]] = result[k]


@kernel
def _bounded(
    data: Array,
    values: Array,
    weights: Array,
    ramp: Array,
    hint: Array,
    bound: float,
    primary: bool,
    fitted: Array,
) -> None:
    """Project `values` on the cone of mean·bound·ramp + rest, with the rest rising and >= 0.

    For a given mean the rest is one monotone regression. The best mean is the one that leaves
    the residuals orthogonal to the fit, and is found by the secant method. `hint` carries that
    mean, as a share of the values' own, and the secant's slope from one call to the next.
    """
    count = len(values)
    rest = np.empty(count)
    mass = plain_mean = last_mean = last_gap = 0.0
    for k in range(count):
        mass += weights[k]
        plain_mean += weights[k] * values[k]
    plain_mean /= mass
    mean = hint[0] * plain_mean
    for step in range(_MOST_SECANT_STEPS):
        for k in range(count):
            rest[k] = values[k] - mean * bound * ramp[k]
        monotone_regression(data, rest, weights, primary, fitted)
        shift = _shift_for_total(fitted, weights, mass * mean * (1 - bound))
        cross = squares = 0.0
        for k in range(count):
            fitted[k] = max(fitted[k] + shift, 0.0) + mean * bound * ramp[k]
            cross += weights[k] * fitted[k] * values[k]
            squares += weights[k] * fitted[k] ** 2
        gap = mean * (cross / squares - 1) if squares > 0 else 0.0
        if abs(gap) <= 1e-8 * mean:  # the loss is then right to rounding
            return
        if step:
            hint[1] = min((gap - last_gap) / (mean - last_mean), -0.05)
        last_mean, last_gap = mean, gap
        mean = max(mean - gap / hint[1], mean / 2)
        hint[0] = mean / plain_mean


@kernel
def _shift_for_total(values: Array, weights: Array, total: float) -> float:
    """The shift after which the positive parts of `values` have this weighted total."""
    shift, kept = np.inf, -1
    while True:
        mass = positive = 0.0
        count = 0
        for k in range(len(values)):
            if values[k] + shift > 0:
                mass += weights[k]
                positive += weights[k] * values[k]
                count += 1
        if count in (0, kept):
            return shift
        shift, kept = min(shift, (total - positive) / mass), count
