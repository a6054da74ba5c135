"""Monotone regression of short lists, callable from other kernels."""

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.compiled import kernel


@kernel
def pool_adjacent_violators(values: Array, weights: Array, fitted: Array) -> None:
    """Fill `fitted`, which may be `values`, with the nearest non-decreasing sequence.

    The weights are positive.
    """
    count = len(values)
    sums, masses, ends = np.empty(count), np.empty(count), np.empty(count, np.int64)
    pools = 0
    for k in range(count):
        total, mass = values[k] * weights[k], weights[k]
        while pools and sums[pools - 1] * mass > total * masses[pools - 1]:
            pools -= 1
            total += sums[pools]
            mass += masses[pools]
        sums[pools], masses[pools], ends[pools] = total, mass, k + 1
        pools += 1
    first = 0
    for pool in range(pools):
        mean = sums[pool] / masses[pool]
        for k in range(first, ends[pool]):
            fitted[k] = mean
        first = ends[pool]


@kernel
def monotone_regression(
    data: Array, values: Array, weights: Array, primary: bool, fitted: Array
) -> None:
    """Fill `fitted` with the regression of `values` on `data`, which is sorted ascending.

    Equal data may get different fits if `primary`, and otherwise share one.
    """
    count = len(data)
    place = np.empty(count, np.int64)  # which element of the regression each datum takes
    means, masses = np.zeros(count), np.zeros(count)
    elements = first = 0
    while first < count:
        end = first + 1
        while end < count and data[end] == data[first]:
            end += 1
        if primary:
            for k in range(first, end):
                place[k] = k
            _sort_places(values, place, first, end)
            for k in range(first, end):
                means[k], masses[k] = values[place[k]], weights[place[k]]
            elements = end
        else:
            for k in range(first, end):
                place[k] = elements
                means[elements] += weights[k] * values[k]
                masses[elements] += weights[k]
            means[elements] /= masses[elements]
            elements += 1
        first = end
    pool_adjacent_violators(means[:elements], masses[:elements], means[:elements])
    for k in range(count):
        if primary:
            fitted[place[k]] = means[k]
        else:
            fitted[k] = means[place[k]]


@kernel
def _sort_places(values: Array, place: Indices, first: int, end: int) -> None:
    """Shell sort of place[first:end] by value. numba's argsort takes seconds to compile."""
    gap = 1
    while 3 * gap + 1 < end - first:
        gap = 3 * gap + 1
    while gap:
        for k in range(first + gap, end):
            moving, slot = place[k], k
            while slot - gap >= first and values[place[slot - gap]] > values[moving]:
                place[slot] = place[slot - gap]
                slot -= gap
            place[slot] = moving
        gap //= 3
