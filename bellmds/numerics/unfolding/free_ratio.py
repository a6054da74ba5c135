"""The usual model, one ratio regression and free points, descended by L-BFGS inside one kernel.

Squared stress is then 1 - (Σwδd)² / (Σwδ² Σwd²), so one pass over the cells gives it and its
gradient. That difference loses digits near 0, and so SMACOF has the last word.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bellmds.arrays import Array
from bellmds.numerics.compiled import summing_kernel, tight_kernel
from bellmds.numerics.quasi_newton import (
    ACCEPTED,
    GRADIENT,
    NO_BLOCKS,
    POINT,
    STUCK,
    TRIAL,
    advance,
    begun,
)
from bellmds.numerics.unfolding.loss import State

_BATCH = 50  # iterations between returns to Python
_LEAST_SQUARED_STRESS = 1e-10
_ROUGH = 4e-6  # the tolerance down to which single precision will do, at twice the speed


def descent(
    data: Array, weights: Array, state: State, iterations: int, tolerance: float
) -> Iterator[tuple[Array, list[float]]]:
    """The points and the new stresses after each batch, until an iteration gains too little."""
    points, turned = state.points, 0
    if len(data) > data.shape[1]:  # the inner loops are faster along the longer side
        turned, data, weights = data.shape[1], data.T.copy(), weights.T.copy()
        points = np.roll(points, turned, axis=0)
    # In these units each point's curvature is about the same.
    roots = np.sqrt(np.append(weights.sum(axis=1), weights.sum(axis=0)))
    scaled, products = points.T * roots, weights * data
    data_squares = float((products * data).sum())
    for precision, least_gain in (np.float32, max(_ROUGH, tolerance)), (np.float64, tolerance):
        states, vectors = begun(scaled, 0.25 / state.factors[0], np.inf)
        cells = (weights.astype(precision, copy=False), products.astype(precision, copy=False))
        work = (np.empty((3, *scaled.shape), precision), np.empty(data.shape[1], precision))
        table: Any = (*cells, data_squares, roots, *work)
        made = _BATCH
        while iterations and made == _BATCH:
            stresses = np.empty(min(iterations, _BATCH))
            if made := _descend(states, vectors, least_gain, stresses, table, NO_BLOCKS):
                iterations -= made
                scaled = vectors[POINT].reshape(-1, len(roots))
                yield np.roll((scaled / roots).T, -turned, axis=0).copy(), stresses[:made].tolist()


@tight_kernel
def _descend(
    states: np.ndarray,
    vectors: Array,
    tolerance: float,
    stresses: Array,
    table: tuple[Array, Array, float, Array, Array, Array],
    blocks: Array,
) -> int:
    state, made = states[0], 0
    while made < len(stresses):
        before = state["loss"]
        loss = squared_stress(vectors[TRIAL], vectors[GRADIENT], *table)
        outcome = advance(state, vectors, loss, blocks)
        if outcome == STUCK or state["loss"] < _LEAST_SQUARED_STRESS:
            break
        if outcome == ACCEPTED and state["iterations"] > 1:
            stresses[made] = np.sqrt(state["loss"])
            made += 1
            if np.sqrt(before) - stresses[made - 1] <= tolerance / 4:
                break
    return made


@summing_kernel
def squared_stress(
    scaled: Array,
    gradient: Array,
    weights: Array,
    products: Array,
    data_squares: float,
    roots: Array,
    work: Array,
    ratios: Array,
) -> float:
    """It fills in `gradient` too. Both vectors run axis by axis, in units of 1 / `roots`."""
    points, pulls, pushes = work[0], work[1], work[2]  # ½ the gradient of Σwd²; that of Σwδd
    (dims, size), count = points.shape, len(weights)
    for axis in range(dims):
        for k in range(size):
            points[axis, k] = scaled[axis * size + k] / roots[k]
            pulls[axis, k] = pushes[axis, k] = 0.0
    cross = squares = 0.0
    zero, is_single = ratios.dtype.type(0), ratios.dtype.type(1 + 1e-10) == 1
    for i in range(count):
        weight, product = weights[i], products[i]
        for j in range(len(ratios)):
            ratios[j] = 1e-30  # so that no distance is 0
        for axis in range(dims):
            here, there = points[axis, i], points[axis, count:]
            for j in range(len(ratios)):
                ratios[j] += (here - there[j]) * (here - there[j])
        own_cross = own_squares = zero
        for j in range(len(ratios)):
            # 1/d in single precision and a step of Newton's is right to 14 digits, and faster.
            inverse = ratios.dtype.type(np.float32(1) / np.sqrt(np.float32(ratios[j])))
            ratio = product[j] * inverse
            if not is_single:
                ratio *= ratios.dtype.type(1.5 - 0.5 * ratios[j] * inverse * inverse)
            own_cross += ratio * ratios[j]
            own_squares += weight[j] * ratios[j]
            ratios[j] = ratio
        cross, squares = cross + np.float64(own_cross), squares + np.float64(own_squares)
        for axis in range(dims):
            here, there = points[axis, i], points[axis, count:]
            pulled, pushed, pull, push = pulls[axis, count:], pushes[axis, count:], zero, zero
            for j in range(len(ratios)):
                gap = here - there[j]
                by_weight, by_ratio = weight[j] * gap, ratios[j] * gap
                pull, push = pull + by_weight, push + by_ratio
                pulled[j], pushed[j] = pulled[j] - by_weight, pushed[j] - by_ratio
            pulls[axis, i], pushes[axis, i] = pull, push
    fit = cross / data_squares * cross / squares
    for axis in range(dims):
        for k in range(size):
            slope = pulls[axis, k] / squares - pushes[axis, k] / cross
            gradient[axis * size + k] = 2 * fit * slope / roots[k]
    return 1 - fit
