"""Doubts about the eigenvalues of axes, and round values to mark along one."""

import math
from itertools import product

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted

_MOST_MARKS = 9
_NOTABLE_NEGATIVE = 0.01  # of the first eigenvalue


def axis_doubts(eigenvalues: Array, dims: int, kept: int) -> list[str]:
    """`eigenvalues` descend, and go beyond the `kept` axes if there are more."""
    if kept < dims:
        axes = counted(kept, "axis", "axes")
        return [f"The data have only {axes} with a positive eigenvalue, not the {dims} asked for."]
    if len(eigenvalues) > kept and eigenvalues[kept] > eigenvalues[kept - 1] * (1 - 1e-8):
        return [
            f"Axes {kept} and {kept + 1} have the same eigenvalue, so the solution in "
            f"{counted(kept, 'dimension')} is one of many that fit equally well."
        ]
    return []


def negative_doubts(eigenvalues: Array, kept: int, advice: str = "") -> list[str]:
    """A warning if the distances are far enough from Euclidean to matter."""
    lowest = -eigenvalues[-1]
    if lowest < _NOTABLE_NEGATIVE * eigenvalues[0]:
        return []
    rivalled = int((eigenvalues[:kept] > lowest).sum())
    worse = f" It outweighs axis {rivalled + 1}, so do not rely on that axis."
    return [
        "The distances are not Euclidean, so no map can reproduce them exactly: the most negative "
        f"eigenvalue is {lowest / eigenvalues[0]:.0%} of the first in size."
        f"{worse if rivalled < kept else ''}{advice}"
    ]


def round_values(low: float, high: float, *, log: bool = False, whole: bool = False) -> Array:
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
