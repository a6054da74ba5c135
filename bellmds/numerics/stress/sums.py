"""Weighted sums over a range of data, written so that the compiler vectorises them.

`weights` may be None for all ones. Indices are unsigned, which spares the test for negative ones.
"""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.compiled import kernel, summing_kernel

ABOVE, BELOW = 1.0, -1.0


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
