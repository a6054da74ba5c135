"""The usual model, one ratio regression and free points, descended by L-BFGS inside one kernel.

Squared stress is then 1 - (Σwδd)² / (Σwδ² Σwd²), so one pass over the cells gives it and its
gradient. That difference loses digits near 0, and so SMACOF has the last word.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics import quasi_newton
from bellmds.numerics.compiled import summing_kernel, tight_kernel
from bellmds.numerics.quasi_newton import ACCEPTED, GRADIENT, POINT, STUCK, TRIAL, advance
from bellmds.numerics.unfolding.loss import State

_BATCH = 50  # iterations between returns to Python
_LEAST_SQUARED_STRESS = 1e-10

_summing_inline = partial(summing_kernel, _nrt=False, forceinline=True)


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
    weights = weights if np.ptp(weights) else weights[:1, :1].copy()
    states, vectors = quasi_newton.begun(scaled, 0.25 / state.factors[0], np.inf)
    work = np.empty((3, *scaled.shape)), np.empty(data.shape[1])
    table, made = (weights, products, data_squares, roots, *work), _BATCH
    while iterations and made == _BATCH:
        stresses = np.empty(min(iterations, _BATCH))
        if made := _descend(states, vectors, tolerance, stresses, table, quasi_newton.NO_BLOCKS):
            iterations -= made
            points = (vectors[POINT].reshape(-1, len(roots)) / roots).T
            yield np.roll(points, -turned, axis=0).copy(), stresses[:made].tolist()


@tight_kernel
def _descend(
    states: np.ndarray,
    vectors: Array,
    tolerance: float,
    stresses: Array,
    table: tuple[Array, Array, float, Array, Array, Array],
    blocks: Array | None,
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


@_summing_inline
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
    """It fills in `gradient` too. Both vectors run axis by axis, in units of 1 / `roots`.

    If all `weights` are equal, one may be given for all.
    """
    points, pulls, pushes = work[0], work[1], work[2]  # ½ the gradient of Σwd²; that of Σwδd
    (dims, size), count = points.shape, len(products)
    for axis in range(dims):
        for k in range(size):
            points[axis, k] = scaled[axis * size + k] / roots[k]
            pulls[axis, k] = pushes[axis, k] = 0.0
    cross = squares = 0.0
    for i in range(count):
        here, there, product = points[0, i], points[0, count:], products[i]
        for j in range(len(ratios)):  # no distance may be 0
            ratios[j] = (here - there[j]) * (here - there[j]) + 1e-30
        for axis in range(1, dims):
            here, there = points[axis, i], points[axis, count:]
            for j in range(len(ratios)):
                ratios[j] += (here - there[j]) * (here - there[j])
        for j in range(len(ratios)):
            # 1/d in single precision and a step of Newton's is right to 14 digits, and faster.
            inverse = np.float64(np.float32(1) / np.sqrt(np.float32(ratios[j])))
            ratio = product[j] * inverse * (1.5 - 0.5 * ratios[j] * inverse * inverse)
            cross += ratio * ratios[j]
            ratios[j] = ratio
        for axis in range(dims):
            _add_forces(points[axis], i, count, ratios, pushes[axis])
            if weights.size > 1:
                _add_forces(points[axis], i, count, weights[i], pulls[axis])
    for axis in range(dims):
        if weights.size == 1:
            _even_forces(points[axis], count, weights[0, 0], pulls[axis])
        middle = _total(points[axis]) / size
        for k in range(size):  # Σwd² is a quadratic form, which no shift changes
            squares += pulls[axis, k] * (points[axis, k] - middle)
    fit = cross / data_squares * cross / squares
    for axis in range(dims):
        for k in range(size):
            slope = pulls[axis, k] / squares - pushes[axis, k] / cross
            gradient[axis * size + k] = 2 * fit * slope / roots[k]
    return 1 - fit


@_summing_inline
def _add_forces(line: Array, i: int, count: int, factors: Array, forces: Array) -> None:
    """Add those of springs from point i to the points from `count` on."""
    here, there, reactions = line[i], line[count:], forces[count:]
    total = 0.0
    for j in range(len(factors)):
        force = factors[j] * (here - there[j])
        total += force
        reactions[j] -= force
    forces[i] = total


@_summing_inline
def _even_forces(line: Array, count: int, factor: float, forces: Array) -> None:
    """With equal springs, each point is pulled to the centre of the other set."""
    rows, columns = _total(line[:count]), _total(line[count:])
    for k in range(len(line)):
        partners, total = (len(line) - count, columns) if k < count else (count, rows)
        forces[k] = factor * (partners * line[k] - total)


@_summing_inline
def _total(values: Array) -> float:
    total = 0.0
    for k in range(len(values)):
        total += values[k]
    return total
