"""Alternating least squares: the update of one matrix, and the loop that repeats the updates.

A factor is held with one row per dimension, (dims, levels). Given the other factors, the loss is
quadratic in it: tr(F'·gram·F) - 2 tr(F'·products), plus the data's sum of squares.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.compiled import kernel

_SMALLEST_PIVOT = 1e-12  # of its diagonal cell; below it a dimension repeats earlier ones
_MOST_RELAXATION = 1.9
_PATIENCE = 30  # iterations before a run may give up
_MOST_COORDINATE_PASSES = 10_000


@dataclass(frozen=True)
class Iteration:
    """The fit after one round of updates. Iteration 0 is the start, with its best weights."""

    iteration: int
    correlation: float  # of the data with the model, about zero
    vaf: float  # its square
    loss: float  # the residual sum of squares, as a share of the data's


Watcher = Callable[[Iteration], None]


class Model(Protocol):
    """`solve_weights` and `sweep` move the dimensions from `held` up to `dims`.

    They leave out those beyond, and return data·model and model·model as shares of the data's sum
    of squares.
    """

    factors: list[Array]

    def solve_weights(self, held: int, dims: int) -> tuple[float, float]: ...

    def sweep(self, held: int, dims: int, relaxation: float) -> tuple[float, float]: ...

    def finish(self, equate: bool) -> float: ...


def alternate(
    model: Model,
    iterations: int,
    tolerance: float,
    relaxed: bool = True,
    successive: bool = False,
    rival: float = math.inf,
    watch: Watcher | None = None,
) -> tuple[list[Iteration], bool]:
    """Improve `model` in place. Returns the history, and whether it converged.

    A successive solution frees one dimension at a time, which is to fit it to the residuals. A
    run gives up once its pace cannot reach the loss of its `rival` in time.
    """
    total = len(model.factors[0])
    stages = [(t, t + 1) for t in range(total)] if successive else [(0, total)]
    history: list[Iteration] = []
    converged = True

    def record(sums: tuple[float, float]) -> float:
        history.append(measured(len(history), *sums))
        if watch:
            watch(history[-1])
        return history[-1].loss

    for held, dims in stages:
        sums = model.solve_weights(held, dims)
        loss = measured(0, *sums).loss if history else record(sums)
        relaxation, last_gain = 1.0, math.inf
        for done in range(iterations):
            gain = loss - (loss := record(model.sweep(held, dims, relaxation)))
            if gain < tolerance or gain <= 0:
                break
            if done >= _PATIENCE and loss - gain * (iterations - done) > rival:
                return history, False
            if relaxed:
                relaxation = _next_relaxation(relaxation, gain / last_gain)
            last_gain = gain
        else:
            converged = False
    return history, converged


def measured(iteration: int, inner: float, size: float) -> Iteration:
    correlation = min(inner / math.sqrt(size), 1.0) if size > 0 else 0.0
    return Iteration(iteration, correlation, correlation**2, max(1 - 2 * inner + size, 0.0))


def _next_relaxation(factor: float, gain_ratio: float) -> float:
    """Move halfway to the factor that Young's theory of over-relaxation finds best.

    Errors shrink by the root of the ratio of successive gains. From that rate under the present
    factor follows the rate of plain updates, and from this the best factor.
    """
    rate = math.sqrt(gain_ratio)
    if rate <= factor - 1:  # errors oscillate: the factor is past its best
        return 1 + 0.8 * (factor - 1)
    if rate >= 1:  # leaving a plateau, where gains say nothing of the rate
        return factor
    plain_rate = min((rate + factor - 1) ** 2 / (rate * factor**2), 1.0)
    return min((factor + 2 / (1 + math.sqrt(1 - plain_rate))) / 2, _MOST_RELAXATION)


def update(
    factor: Array,
    products: Array,
    gram: Array,
    held: int = 0,
    relaxation: float = 1.0,
    nonnegative: bool = False,
) -> None:
    """Move `factor` to its least-squares value, and `relaxation` times as far.

    A parabola is lower at any such step short of 2. Only clipping at zero can make the loss rise,
    and then the plain update is taken.
    """
    if not nonnegative:
        _step(factor, products, gram, held, relaxation)
        return
    best = factor.copy()
    _descend_nonnegative(best, products, gram, held)
    beyond = np.maximum(factor + relaxation * (best - factor), 0.0)
    rises = quadratic_loss(beyond, products, gram) > quadratic_loss(factor, products, gram)
    factor[:] = best if rises else beyond


def model_sums(factor: Array, products: Array, gram: Array) -> tuple[float, float]:
    """Data·model and model·model."""
    return float(np.vdot(factor, products)), float(np.vdot(factor, gram @ factor))


def quadratic_loss(factor: Array, products: Array, gram: Array) -> float:
    inner, size = model_sums(factor, products, gram)
    return size - 2 * inner


def unit_rows(factor: Array) -> tuple[Array, Array]:
    """`factor` with each dimension at a sum of squares of 1, and the lengths that they had."""
    lengths = np.linalg.norm(factor, axis=1, keepdims=True)
    return factor / np.where(lengths > 0, lengths, 1.0), lengths


@kernel
def _step(factor: Array, products: Array, gram: Array, held: int, relaxation: float) -> None:
    """Solve gram·step = products - gram·factor by Cholesky's method, and take the step.

    A dimension that is held, or that adds nothing to those before it, stays where it is.
    """
    dims, levels = factor.shape
    lower = np.zeros((dims, dims))
    step = np.zeros((dims, levels))
    for t in range(held, dims):
        pivot = gram[t, t]
        for s in range(t):
            pivot -= lower[t, s] * lower[t, s]
        if not pivot > _SMALLEST_PIVOT * gram[t, t]:
            continue
        lower[t, t] = math.sqrt(pivot)
        for u in range(t + 1, dims):
            cell = gram[u, t]
            for s in range(t):
                cell -= lower[u, s] * lower[t, s]
            lower[u, t] = cell / lower[t, t]
        for j in range(levels):
            cell = products[t, j]
            for s in range(dims):
                cell -= gram[t, s] * factor[s, j] + lower[t, s] * step[s, j]
            step[t, j] = cell / lower[t, t]
    for t in range(dims - 1, held - 1, -1):
        if lower[t, t] > 0:
            for j in range(levels):
                cell = step[t, j]
                for u in range(t + 1, dims):
                    cell -= lower[u, t] * step[u, j]
                step[t, j] = cell / lower[t, t]
                factor[t, j] += relaxation * step[t, j]


@kernel
def _descend_nonnegative(factor: Array, products: Array, gram: Array, held: int) -> None:
    """Non-negative least squares for each level, one coordinate at a time."""
    dims, levels = factor.shape
    for j in range(levels):
        for _ in range(_MOST_COORDINATE_PASSES):
            moved = size = 0.0
            for t in range(held, dims):
                if gram[t, t] > 0:
                    slope = products[t, j]
                    for s in range(dims):
                        slope -= gram[t, s] * factor[s, j]
                    value = max(factor[t, j] + slope / gram[t, t], 0.0)
                    moved += gram[t, t] * (value - factor[t, j]) ** 2
                    size += gram[t, t] * value * value
                    factor[t, j] = value
            if moved <= 1e-24 * size:
                break
