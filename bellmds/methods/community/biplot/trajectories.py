"""Trajectories: where along a variable to find points, and which values to mark."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.community.biplot.coding import Coded

_MOST_MARKS = 9
_MOST_CORNERS = 500
_POINTS_OF_A_CURVE = 33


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


def mean_of(coded: Coded) -> float:
    values = coded.variable.values
    return float(np.exp(np.log(values).mean()) if coded.log else values.mean())


def trace(coded: Coded, locate: Callable[[Array], Array], *, projected: bool) -> Trajectory:
    """The trajectory through the points that `locate` gives for scaled values.

    If `projected`, as in principal coordinates, it is straight for Pythagorean distance and turns
    only at the samples' values for the root of L1.
    """
    observed, mean = np.unique(coded.variable.values), mean_of(coded)
    low, high = observed[[0, -1]]
    marks = round_values(low, high, log=coded.log, whole=bool(np.all(observed % 1 == 0)))
    parts = [observed[[0, -1]], marks, np.array([mean])]
    if not projected or coded.distance == "function":
        parts.append((np.geomspace if coded.log else np.linspace)(low, high, _POINTS_OF_A_CURVE))
    if projected and coded.distance != "pythagorean":
        parts.append(observed[:: math.ceil(len(observed) / _MOST_CORNERS)])
    values = np.unique(np.concatenate(parts))
    points = locate(coded.scaled(values))
    at_marks, at_mean = (points[np.searchsorted(values, these)] for these in (marks, mean))
    return Trajectory(coded.name, values, points, marks, at_marks, mean, at_mean)


def round_values(low: float, high: float, *, log: bool, whole: bool) -> Array:
    """A few round values from `low` to `high`. `whole` keeps counts from being marked in halves."""
    if log and high > 10 * low:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for digits in ((1, 2, 5), (1, 3), (1,)):
            values = [float(f"{digit}e{power}") for power in powers for digit in digits]
            values = [value for value in values if low <= value <= high]
            if len(values) <= _MOST_MARKS:
                break
        return np.array(values[:: math.ceil(len(values) / _MOST_MARKS)])
    finest = math.floor(math.log10((high - low) / _MOST_MARKS))
    finest = max(finest, 0) if whole else finest
    for power, digit in product((finest, finest + 1), (1, 2, 5)):
        step = float(f"{digit}e{power}")
        multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if len(multiples) <= _MOST_MARKS:
            break
    return np.clip([float(f"{digit * k}e{power}") for k in multiples], low, high)
