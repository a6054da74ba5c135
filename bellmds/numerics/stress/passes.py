"""The passes over the data that stress needs: distances, sums of squares and the gradient.

Each works on the lists between `bounds`. The length of the tuple `axes` is part of a kernel's
type, so if it is not empty the loops over dimensions are unrolled. `exponent` is Minkowski's, or
None for Euclidean distances.
"""

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.numerics.compiled import kernel, summing_kernel
from bellmds.numerics.stress.sums import weight_of


@kernel
def find_distances(
    flat: Array,
    dims: int,
    axes: tuple[int, ...],
    exponent: float | None,
    first: Indices,
    second: Indices,
    bounds: Indices,
    distances: Array,
) -> None:
    width = np.uint64(len(axes) or dims)
    for k in range(np.uint64(bounds[0]), np.uint64(bounds[-1])):
        i, j, total = first[k] * width, second[k] * width, 0.0
        if exponent is None:
            for t in range(width):
                total += (flat[i + t] - flat[j + t]) ** 2
            distances[k] = np.sqrt(total)
        else:
            largest = 1e-300  # powers of ratios to the largest gap cannot overflow
            for t in range(width):
                largest = max(largest, abs(flat[i + t] - flat[j + t]))
            for t in range(width):
                total += _power(abs(flat[i + t] - flat[j + t]) / largest, exponent)
            distances[k] = largest * _power(total, 1 / exponent)


@summing_kernel
def find_sums(
    distances: Array, fitted: Array, weights: Array | None, bounds: Indices, sums: Array
) -> None:
    """For each list, Σw, Σwd, Σwd² and Σw(d-h)²."""
    for b in range(len(bounds) - 1):
        mass = total = squares = misfit = 0.0
        for k in range(np.uint64(bounds[b]), np.uint64(bounds[b + 1])):
            weight, distance = weight_of(weights, k), distances[k]
            mass += weight
            total += weight * distance
            squares += weight * distance * distance
            misfit += weight * (distance - fitted[k]) ** 2
        sums[0, b], sums[1, b], sums[2, b], sums[3, b] = mass, total, squares, misfit


@kernel
def add_gradient(
    flat: Array,
    dims: int,
    axes: tuple[int, ...],
    exponent: float | None,
    first: Indices,
    second: Indices,
    bounds: Indices,
    distances: Array,
    fitted: Array,
    weights: Array | None,
    factors: Array,
    gradient: Array,
) -> None:
    """Add the gradient of a loss whose slope in d is w(αd + βh + γ), by list's `factors`."""
    width = np.uint64(len(axes) or dims)
    for b in range(len(bounds) - 1):
        alpha, beta, gamma = factors[b, 0], factors[b, 1], factors[b, 2]
        for k in range(np.uint64(bounds[b]), np.uint64(bounds[b + 1])):
            distance = distances[k]
            if distance == 0:
                continue
            slope = weight_of(weights, k) * (alpha * distance + beta * fitted[k] + gamma)
            i, j, per_unit = first[k] * width, second[k] * width, slope / distance
            for t in range(width):
                gap = flat[i + t] - flat[j + t]
                if exponent is None:
                    pull = per_unit * gap
                else:
                    share = _power(abs(gap) / distance, exponent - 1)
                    pull = slope * np.copysign(share, gap) if gap else 0.0
                gradient[i + t] += pull
                gradient[j + t] -= pull


@kernel
def _power(base: float, exponent: float) -> float:
    """City-block distances need no call of pow."""
    return base if exponent == 1 else 1.0 if exponent == 0 else base**exponent
