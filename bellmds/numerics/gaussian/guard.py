"""The guard against parameters that run to infinity.

Each limit is written as an excess z, which is -guard²/2 for an ordinary estimate and 0 at the
limit, and costs softplus(z)²/2. Inside the limit that is about exp(2z)/2, which is 1e-11 for an
ordinary estimate under the default guard. A wall with a corner would cost nothing there, but the
likelihood of a runaway is so flat that every step would bounce off it.
"""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.numerics.gaussian.likelihood import independent_moments
from bellmds.numerics.gaussian.scores import inverses

_NOTABLE_SHIFT = 0.01
_LEAST_FORCE = 1e-8  # an estimate that this would shift is not determined at all
_LEAST_VARIANCE = 10.0  # several rows may run away together, each well determined by itself


class Wall(NamedTuple):
    """One limit on each row of some parameters."""

    cost: float
    forces: Array  # (rows,): the cost's slope in z
    rates: Array  # (rows, parameters): the gradient of z
    blocks: Array  # (rows, parameters, parameters): a semi-definite Hessian of the cost

    @property
    def gradient(self) -> Array:
        return self.forces[:, None] * self.rates

    def holds(self, information: Array) -> Mask:
        """Where the wall has shifted z, to judge by each row's Fisher information."""
        variances = np.einsum("ki,kij,kj->k", self.rates, inverses(information), self.rates)
        shifts = (self.forces + _LEAST_FORCE) * np.maximum(variances, _LEAST_VARIANCE)
        return shifts > _NOTABLE_SHIFT


def on_maxima(heights: Array, optima: Array, tolerances: Array | None, guard: float) -> Wall:
    """No curve may top its species' largest value by more than it falls in `guard` tolerances.

    `heights` are the maxima less the logarithms of those values. The limit keeps each species
    near its samples and each sample near its species, and so bounds a connected table.
    """
    rates = np.column_stack([np.ones(len(optima)), optima])
    bends = np.diag([0.0] + [1.0] * optima.shape[1])
    if tolerances is not None:
        reach = optima[:, 0] / tolerances
        rates = np.column_stack([rates, -0.5 * reach**2])
        roots = np.column_stack([0 * reach, tolerances, -reach])
        bends = roots[:, :, None] * roots[:, None, :]
    return _wall(heights - guard**2 / 2, rates, bends)


def on_tolerances(log_precisions: Array, width: int, guard: float) -> Wall:
    """No tolerance may differ from their geometric mean by more than the factor `guard`."""
    stretch = guard / (2 * np.log(guard))
    offsets = np.zeros((len(log_precisions), width))
    offsets[:, -1] = stretch * (log_precisions - log_precisions.mean())
    bends = np.diag([0.0] * (width - 1) + [stretch**2])
    return _wall((offsets[:, -1] ** 2 - guard**2) / 2, stretch * offsets, bends)


def on_distances(offsets: Array, guard: float, skipped: int = 0) -> Wall:
    """No row of `offsets` may be longer than `guard`. Other parameters, `skipped`, come first."""
    rates = np.hstack([np.zeros((len(offsets), skipped)), offsets])
    bends = np.diag([0.0] * skipped + [1.0] * offsets.shape[1])
    return _wall(((offsets**2).sum(axis=1) - guard**2) / 2, rates, bends)


def _wall(excess: Array, rates: Array, bends: Array) -> Wall:
    softplus, slope, curvature = independent_moments("bernoulli", excess)
    forces, stiffness = softplus * slope, slope**2 + softplus * curvature
    blocks = (stiffness[:, None] * rates)[:, :, None] * rates[:, None, :]
    return Wall(
        0.5 * float(softplus @ softplus), forces, rates, blocks + forces[:, None, None] * bends
    )
