"""The passes over the data that stress needs: distances, sums of squares and the gradient.

Each works on the lists between `bounds`. The length of the tuple `axes` is part of a kernel's
type, so if it is not empty the loops over dimensions are unrolled. `exponent` is Minkowski's, or
None for Euclidean distances, and `weights` may be None for all ones. Indices are unsigned, which
spares the test for negative ones.
"""

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.compiled import kernel, summing_kernel, tight_kernel

ABOVE, BELOW = 1.0, -1.0
SQUARED, INVERSE_SPREAD = 3, 4  # columns of `factors`, after α, β and γ
_NO_SPREAD = 1e-13  # of Σwd², below which formula 2's denominator is rounding noise
_STRIP = np.uint64(1024)  # data whose roots are taken together, while they are in the cache


@tight_kernel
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
    width, start, last = np.uint64(len(axes) or dims), np.uint64(bounds[0]), np.uint64(bounds[-1])
    while start < last:
        end = start + _STRIP if start + _STRIP < last else last
        for k in range(start, end):
            i, j, total = first[k] * width, second[k] * width, 0.0
            if exponent is None:
                for t in range(width):
                    total += (flat[i + t] - flat[j + t]) ** 2
                distances[k] = total
            else:
                largest = 1e-300  # powers of ratios to the largest gap cannot overflow
                for t in range(width):
                    largest = max(largest, abs(flat[i + t] - flat[j + t]))
                for t in range(width):
                    total += _power(abs(flat[i + t] - flat[j + t]) / largest, exponent)
                distances[k] = largest * _power(total, 1 / exponent)
        if exponent is None:
            for k in range(start, end):
                distances[k] = np.sqrt(distances[k])
        start = end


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


@tight_kernel
def find_factors(sums: Array, bounds: Indices, formula: int, factors: Array) -> float:
    """S², from `sums`; and for each list the α, β and γ of `add_gradient`, U/T and 1/T."""
    lists, all_squared = len(factors), 0.0
    for b in range(lists):
        mass, total, squares, misfit = sums[0, b], sums[1, b], sums[2, b], sums[3, b]
        centre = total / mass * (formula - 1)
        spread = squares - centre * total
        # Distances that are all alike fit nothing, unless the list is a single datum.
        inverse, squared = 0.0, 1.0 if formula == 1 or bounds[b + 1] - bounds[b] > 1 else 0.0
        if spread > _NO_SPREAD * squares + 1e-200:
            inverse = 1 / spread
            squared = misfit * inverse
        # d(U/T)/dd = 2w[(d - h) - (U/T)(d - d₀)]/T; a least-squares fit h counts as fixed.
        scale, own = 2 * inverse / lists, factors[b]
        own[0], own[1], own[2] = scale * (1 - squared), -scale, scale * squared * centre
        own[SQUARED], own[INVERSE_SPREAD] = squared, inverse
        all_squared += squared
    return all_squared / lists


@tight_kernel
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
            i, j = first[k] * width, second[k] * width
            for t in range(width):
                gap = flat[i + t] - flat[j + t]
                if exponent is None:
                    pull = slope / distance * gap
                else:
                    share = _power(abs(gap) / distance, exponent - 1)
                    pull = slope * np.copysign(share, gap) if gap else 0.0
                gradient[i + t] += pull
                gradient[j + t] -= pull


@tight_kernel
def add_misfits(
    first: Indices,
    second: Indices,
    bounds: Indices,
    distances: Array,
    fitted: Array,
    weights: Array | None,
    factors: Array,
    shares: Array,
) -> None:
    """Add each datum's part of U/T to the shares of both its points."""
    for b in range(len(bounds) - 1):
        inverse = factors[b, INVERSE_SPREAD]
        for k in range(np.uint64(bounds[b]), np.uint64(bounds[b + 1])):
            term = weight_of(weights, k) * inverse * (distances[k] - fitted[k]) ** 2
            shares[first[k]] += term
            shares[second[k]] += term


@tight_kernel
def _power(base: float, exponent: float) -> float:
    """City-block distances need no call of pow."""
    return base if exponent == 1 else 1.0 if exponent == 0 else base**exponent


@kernel
def weight_of(weights: Array | None, k: int | np.uint64) -> float:
    return 1.0 if weights is None else weights[k]


@summing_kernel
def sum_beyond(
    values: Array, weights: Array | None, start: int, end: int, side: float, level: float
) -> tuple[float, float]:
    """Σwv and Σw over the values on one `side` of `level`, ABOVE or BELOW."""
    total = mass = 0.0
    for k in range(np.uint64(start), np.uint64(end)):
        weight = weight_of(weights, k) if side * values[k] > side * level else 0.0
        total += weight * values[k]
        mass += weight
    return total, mass
