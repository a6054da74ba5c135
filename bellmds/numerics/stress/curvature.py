"""A guess at the inverse Hessian of Euclidean stress, which saves L-BFGS a third of its steps.

Each datum holds its two points only along the line between them. So a point's own block of the
Hessian is about Σw·uu', over the unit vectors u to its partners: a point at the edge of the map is
stiff towards the centre and loose along the edge. A sample of the data gives the block's shape.
"""

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.compiled import tight_kernel
from bellmds.numerics.stress.objective import Problem
from bellmds.numerics.stress.sums import weight_of

_MOST_DIMS = 8  # a block costs the cube of the dimensions
_LEAST_DATA = 1000  # with fewer, the blocks cost as much as they save
_SAMPLE = 16  # data for each coordinate of the map
_STILL = 0.1  # of the map's radius; a shorter move leaves the blocks as they were
_ROUNDING = 0.03  # of a block's trace, added to its diagonal so that no direction is free


def room_for_blocks(problem: Problem, dims: int) -> Array:
    """An array for `find_blocks`, which is empty if the descent is better without them."""
    helps = problem.minkowski == 2 and 1 < dims <= _MOST_DIMS and len(problem.data) >= _LEAST_DATA
    return np.empty((problem.data.points * helps, dims, dims))


@tight_kernel
def has_moved(flat: Array, last: Array) -> bool:
    """Whether the blocks found at `last` are out of date. If so, `last` becomes `flat`."""
    change = size = 0.0
    for k in range(len(flat)):
        change, size = change + (flat[k] - last[k]) ** 2, size + flat[k] ** 2
    moved = change >= _STILL**2 * size
    for k in range(len(flat) if moved else 0):
        last[k] = flat[k]
    return moved


@tight_kernel
def find_blocks(
    flat: Array,
    axes: tuple[int, ...],
    first: Indices,
    second: Indices,
    weights: Array | None,
    masses: Array,
    blocks: Array,
) -> None:
    """Fill `blocks`, (points, dims, dims). `masses` are the points' total weights, of mean 1."""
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
