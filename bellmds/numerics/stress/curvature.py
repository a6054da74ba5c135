"""A guess at the inverse Hessian of Euclidean stress, which saves L-BFGS a third of its steps.

Each datum holds its two points only along the line between them. So a point's own block of the
Hessian is about Σw·uu', over the unit vectors u to its partners: a point at the edge of the map is
stiff towards the centre and loose along the edge. A sample of the data gives the block's shape.
"""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.compiled import tight_kernel
from bellmds.numerics.stress.lists import FEW
from bellmds.numerics.stress.objective import Stress
from bellmds.numerics.stress.passes import weight_of

_MOST_DIMS = 8  # a block costs the cube of the dimensions
_SAMPLE = 16  # data for each coordinate of the map
_STILL = 0.1  # of the map's radius; a shorter move leaves the blocks as they were
_ROUNDING = 0.03  # of a block's trace, added to its diagonal so that no direction is free


def room_for_blocks(stress: Stress, dims: int) -> tuple[Any, ...] | None:
    """The last arguments of `update_blocks`, or None if the descent is better without them."""
    data = stress.data
    if stress.problem.minkowski != 2 or not 1 < dims <= _MOST_DIMS or len(data) <= FEW:
        return None
    pairs = stress.axes(dims), data.first, data.second, data.weights, data.masses
    return np.zeros(data.points * dims), *pairs, np.empty((data.points, dims, dims))


@tight_kernel
def update_blocks(
    flat: Array,
    last: Array,
    axes: tuple[int, ...],
    first: Indices,
    second: Indices,
    weights: Array | None,
    masses: Array,
    blocks: Array,
) -> None:
    """Unless the map is still near the `last`. `masses` are the points' weights, of mean 1."""
    change = size = 0.0
    for k in range(len(flat)):
        change, size = change + (flat[k] - last[k]) ** 2, size + flat[k] ** 2
    if change < _STILL**2 * size:
        return
    for k in range(len(flat)):
        last[k] = flat[k]
    dims = len(axes) or blocks.shape[1]
    for i in range(len(blocks)):
        for s in range(dims):
            for t in range(dims):
                blocks[i, s, t] = 0.0
    for k in range(0, len(first), 1 + len(first) // (_SAMPLE * len(flat))):
        i, j, square = int(first[k]), int(second[k]), 1e-200
        for t in range(dims):
            square += (flat[i * dims + t] - flat[j * dims + t]) ** 2
        for s in range(dims):
            along = weight_of(weights, k) / square * (flat[i * dims + s] - flat[j * dims + s])
            for t in range(dims):
                term = along * (flat[i * dims + t] - flat[j * dims + t])
                blocks[i, s, t] += term
                blocks[j, s, t] += term
    for i in range(len(blocks)):
        trace = 1e-200
        for t in range(dims):
            trace += blocks[i, t, t]
        for s in range(dims):
            for t in range(dims):
                blocks[i, s, t] = masses[i] * (blocks[i, s, t] / trace + _ROUNDING * (s == t))
        for pivot in range(dims):  # Gauss-Jordan, in place
            inverse, blocks[i, pivot, pivot] = 1 / blocks[i, pivot, pivot], 1.0
            for t in range(dims):
                blocks[i, pivot, t] *= inverse
            for s in range(dims):
                if s != pivot:
                    factor, blocks[i, s, pivot] = blocks[i, s, pivot], 0.0
                    for t in range(dims):
                        blocks[i, s, t] -= factor * blocks[i, pivot, t]
