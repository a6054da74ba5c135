"""Limited-memory BFGS around a scoring step that the objective supplies at each point.

scipy's L-BFGS takes no such preconditioner, and without one the rare and the abundant species,
whose information differs by orders of magnitude, cannot share a step length.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array

_MEMORY = 20
_HALVINGS = 30
_SUFFICIENT_GAIN = 1e-4
_QUIET_STEPS = 3  # one small gain may be a chopped step rather than the minimum


class Evaluation(NamedTuple):
    value: float  # the loss with its penalties
    loss: float
    gradient: Array
    solve: Callable[[Array], Array]  # multiplies by an approximate inverse Hessian


class Descent(NamedTuple):
    point: Array
    value: float
    losses: list[float]  # at the start, and after each iteration
    converged: bool


def descend(
    evaluate: Callable[[Array], Evaluation], point: Array, iterations: int, least_gain: float
) -> Descent:
    """Go downhill until several steps in a row gain less than `least_gain`, or none can gain."""
    here = evaluate(point)
    losses, quiet = [here.loss], 0
    pairs: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)
    while len(losses) <= iterations and quiet < _QUIET_STEPS:
        found = _chop(evaluate, point, here, _direction(here, pairs))
        if found is None:
            if not pairs:
                return Descent(point, here.value, losses, True)
            pairs.clear()
            continue
        step, there = found
        change = there.gradient - here.gradient
        if (curvature := float(step @ change)) > 0:
            pairs.append((step, change, curvature))
        else:
            pairs.clear()
        quiet = quiet + 1 if here.value - there.value <= least_gain else 0
        point, here = point + step, there
        losses.append(here.loss)
    return Descent(point, here.value, losses, quiet == _QUIET_STEPS)


def _direction(here: Evaluation, pairs: Sequence[tuple[Array, Array, float]]) -> Array:
    """Nocedal's two-loop recursion."""
    direction, shares = -here.gradient, []
    for step, change, curvature in reversed(pairs):
        shares.append(step @ direction / curvature)
        direction -= shares[-1] * change
    direction = here.solve(direction)
    for step, change, curvature in pairs:
        direction += (shares.pop() - change @ direction / curvature) * step
    return direction


def _chop(
    evaluate: Callable[[Array], Evaluation], point: Array, here: Evaluation, step: Array
) -> tuple[Array, Evaluation] | None:
    """Halve the step until it gains enough."""
    for _ in range(_HALVINGS):
        slope = here.gradient @ step
        if not slope < -1e-16 * abs(here.value):
            break
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            there = evaluate(point + step)
        if there.value < here.value + _SUFFICIENT_GAIN * slope:
            return step, there
        step = step / 2
    return None
