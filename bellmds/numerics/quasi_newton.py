"""L-BFGS as a kernel that asks its caller for each value, so that a kernel or Python may drive it.

The caller evaluates the loss at `vectors[TRIAL]`, writes the gradient to `vectors[GRADIENT]`, and
calls `advance`, which puts the next point in the place of the first.
"""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.compiled import summing_kernel, tight_kernel

TRIAL, GRADIENT, POINT, _POINT_GRADIENT, _DIRECTION, _SPARE, _SHIFTS = range(7)  # of `vectors`
SEARCHING, ACCEPTED, STUCK = range(3)
NO_BLOCKS = None

_MEMORY = 10  # steps, with the changes of gradient that they made
_CHANGES = _SHIFTS + _MEMORY
_MOST_TRIALS = 20  # along one line
_ENOUGH_GAIN, _FLAT_ENOUGH = 1e-4, 0.9  # Wolfe's conditions, in the weak form that allows kinks

_STATE = np.dtype(
    [
        *((name, "i8") for name in ("iterations", "remembered", "trials")),
        *((name, "f8") for name in ("loss", "slope", "step", "too_short", "too_long")),
        *((name, "f8") for name in ("plain_scale", "longest", "shift", "gradient", "cosine")),
        *((name, "f8", _MEMORY) for name in ("curvatures", "shares")),
    ]
)


def begun(start: Array, plain_scale: float, longest: float) -> tuple[np.ndarray, Array]:
    """A state and its vectors. A first step is `plain_scale` times the gradient, to `longest`."""
    states, vectors = np.zeros(1, _STATE), np.zeros((_CHANGES + _MEMORY, start.size))
    states["plain_scale"], states["longest"], vectors[TRIAL] = plain_scale, longest, start.ravel()
    return states, vectors


@tight_kernel
def advance(state: np.void, vectors: Array, loss: float, blocks: Array | None) -> int:
    """Judge the trial, and set the next.

    `blocks` lie along the diagonal of a guess at the inverse Hessian; with none it is the identity.

    An accepted one is `vectors[POINT]`. The state then has the length of its `shift` and of its
    `gradient`, and the gradient's `cosine` with the one before.
    """
    outcome, step = ACCEPTED, state["step"]
    if state["iterations"]:
        state["trials"] += 1
        gain, promised = state["loss"] - loss, -step * state["slope"]
        if not gain >= _ENOUGH_GAIN * promised:
            outcome, state["too_long"] = SEARCHING, step
            share = promised / (2 * (promised - gain))  # at the bottom of a parabola
            share = 0.5 if share > 0.5 or state["too_short"] else share if share > 0.1 else 0.1
            step = state["too_short"] + share * (step - state["too_short"])
        elif state["trials"] < _MOST_TRIALS // 2:
            slope = _dot(vectors[GRADIENT], vectors[_DIRECTION])
            if slope < _FLAT_ENOUGH * state["slope"]:
                outcome, state["too_short"] = SEARCHING, step
                step = (step + state["too_long"]) / 2 if state["too_long"] else 4 * step
    if outcome == ACCEPTED:
        _accept(state, vectors, loss)
    elif state["trials"] >= _MOST_TRIALS:  # a line can end at a kink: forget, and go straight down
        if not state["remembered"]:
            return STUCK
        state["remembered"] = state["trials"] = 0
    if not state["trials"]:
        _aim(state, vectors, blocks)
        step, state["too_short"], state["too_long"] = 1.0, 0.0, 0.0
    state["step"] = step
    for k in range(vectors.shape[1]):
        vectors[TRIAL, k] = vectors[POINT, k] + step * vectors[_DIRECTION, k]
    return outcome


@summing_kernel
def _accept(state: np.void, vectors: Array, loss: float) -> None:
    slot = state["remembered"] % _MEMORY
    rows = (_SHIFTS + slot, _CHANGES + slot) if state["iterations"] else (_SPARE, _SPARE)
    shifts = changes = curvature = squares = cross = 0.0
    for k in range(vectors.shape[1]):
        gradient, before = vectors[GRADIENT, k], vectors[_POINT_GRADIENT, k]
        shift, change = vectors[TRIAL, k] - vectors[POINT, k], gradient - before
        vectors[rows[0], k], vectors[rows[1], k] = shift, change
        vectors[POINT, k], vectors[_POINT_GRADIENT, k] = vectors[TRIAL, k], gradient
        shifts, changes = shifts + shift * shift, changes + change * change
        squares, cross = squares + gradient * gradient, cross + gradient * before
        curvature += shift * change
    if not state["iterations"]:
        shifts = 0.0
    elif curvature > 1e-15 * np.sqrt(shifts * changes) > 0:
        state["curvatures"][slot] = curvature
        state["remembered"] += 1
    else:
        state["remembered"] = 0
    sizes = np.sqrt(squares) * state["gradient"]
    state["cosine"] = cross / sizes if sizes else 0.0
    state["shift"], state["gradient"] = np.sqrt(shifts), np.sqrt(squares)
    state["iterations"], state["trials"], state["loss"] = state["iterations"] + 1, 0, loss


@tight_kernel
def _aim(state: np.void, vectors: Array, blocks: Array | None) -> None:
    """The direction, by the two-loop recursion (Nocedal 1980)."""
    direction, spare, newest = vectors[_DIRECTION], vectors[_SPARE], state["remembered"] - 1
    count = state["remembered"] if state["remembered"] < _MEMORY else _MEMORY
    for k in range(len(direction)):
        direction[k] = -vectors[_POINT_GRADIENT, k]
    for age in range(count):
        slot = (newest - age) % _MEMORY
        state["shares"][slot] = _dot(vectors[_SHIFTS + slot], direction) / state["curvatures"][slot]
        _add(direction, -state["shares"][slot], vectors[_CHANGES + slot])
    scale = state["plain_scale"]
    if count:
        change = vectors[_CHANGES + newest % _MEMORY]
        _multiply(blocks, change, spare)
        scale = state["curvatures"][newest % _MEMORY] / _dot(change, spare)
    _multiply(blocks, direction, spare)
    if not count:
        longest = state["longest"] / np.sqrt(_dot(spare, spare))
        scale = longest if longest < scale else scale
    for k in range(len(direction)):
        direction[k] = scale * spare[k]
    for age in range(count):
        slot = (newest - count + 1 + age) % _MEMORY
        share = _dot(vectors[_CHANGES + slot], direction) / state["curvatures"][slot]
        _add(direction, state["shares"][slot] - share, vectors[_SHIFTS + slot])
    state["slope"] = -abs(_dot(vectors[_POINT_GRADIENT], direction))  # so that no step may climb


@tight_kernel
def _multiply(blocks: Array | None, vector: Array, product: Array) -> None:
    for k in range(len(vector)):
        product[k] = vector[k]
    if blocks is not None:  # a branch for None is not compiled
        size = blocks.shape[1]
        for b in range(len(blocks)):
            for s in range(size):
                total = 0.0
                for t in range(size):
                    total += blocks[b, s, t] * vector[b * size + t]
                product[b * size + s] = total


@summing_kernel
def _dot(one: Array, other: Array) -> float:
    total = 0.0
    for k in range(len(one)):
        total += one[k] * other[k]
    return total


@tight_kernel
def _add(total: Array, factor: float, other: Array) -> None:
    for k in range(len(total)):
        total[k] += factor * other[k]
