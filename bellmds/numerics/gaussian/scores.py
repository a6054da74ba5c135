"""How the samples' scores follow from parameters: freely, or as combinations of variables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask

_LEVEL_DISTANCE = 3.0  # in tolerances


def solved(blocks: Array, vectors: Array) -> Array:
    """For (count, size, size) semi-definite matrices, which are lifted so that none is singular."""
    lift = 1e-12 * (np.abs(np.einsum("kii->ki", blocks)) + 1)
    lifted = blocks + lift[:, :, None] * np.eye(blocks.shape[1])
    return np.linalg.solve(lifted, vectors.reshape(*lift.shape, 1))[:, :, 0]


class Layout(NamedTuple):
    """The first axes are X = ZD (ter Braak 1988, eq. 4). On the others, each score is a parameter.

    D is `fixed` plus a combination of `patterns`, whose parameters come first.
    """

    variables: Array  # (samples, variables)
    fixed: Array  # (variables, axes)
    patterns: Array  # (variables * axes, parameters), with orthogonal columns
    free: int = 0  # how many axes follow

    @property
    def dims(self) -> int:
        return len(self.fixed.T) + self.free

    def parameters(self, scores: Array) -> Array:
        """Those that come near `scores`."""
        bound, free = np.hsplit(scores, [len(self.fixed.T)])
        wanted = np.linalg.lstsq(self.variables, bound)[0] - self.fixed
        return np.append(wanted.ravel() @ self.patterns / (self.patterns**2).sum(axis=0), free)

    def scores(self, parameters: Array) -> Array:
        bound, free = parameters[: len(self.patterns.T)], parameters[len(self.patterns.T) :]
        coefficients = self.fixed + (self.patterns @ bound).reshape(self.fixed.shape)
        free = free.reshape(len(self.variables), self.free)
        return np.concatenate([self.variables @ coefficients, free], axis=1)

    def gradient(self, by_score: Array) -> Array:
        axes = len(self.fixed.T)
        bound = (self.variables.T @ by_score[:, :axes]).ravel() @ self.patterns
        return np.concatenate([bound, by_score[:, axes:].ravel()])

    def solve(self, blocks: Array, by_score: Array, vector: Array) -> Array:
        """A scoring step. The ridges keep that of a poor sample within a tolerance."""
        z, axes, count = self.variables, len(self.fixed.T), len(self.patterns.T)
        bound, free = vector[:count], vector[count:]
        if count:
            weighted = (blocks[:, :axes, None, :axes] * z[:, None, :, None]).reshape(len(z), -1)
            block = self.patterns.T @ (z.T @ weighted).reshape(self.fixed.size, -1) @ self.patterns
            ridge = np.linalg.norm(self.gradient(by_score)[:count]) * np.eye(count)
            bound = solved((block + ridge)[None], bound)
        if self.free:
            ridge = np.linalg.norm(by_score[:, axes:], axis=1)[:, None, None] * np.eye(self.free)
            free = solved(blocks[:, axes:, axes:] + ridge, free)
        return np.concatenate([bound.ravel(), free.ravel()])


def given_scores(scores: Array, *, rescaled: bool = False) -> Layout:
    """Scores that are known, or known but for their unit."""
    identity = np.eye(scores.shape[1])
    if rescaled:
        return Layout(scores, 0 * identity, identity.reshape(-1, 1))
    return Layout(scores, identity, np.zeros((identity.size, 0)))


def covariable_scores(quantities: Array, factors: Sequence[Array]) -> Layout:
    """Equation 4a, with F triangular. Each of the `factors` is a block of 0/1 columns.

    The square of a 0/1 column is the column, so the data say nothing of how far apart a factor's
    levels lie. They are held at the corners of a regular simplex.
    """
    variables = np.hstack([quantities, *factors])
    first, size = quantities.shape[1], variables.shape[1]
    fixed, free = np.zeros((size, size)), np.tri(size, dtype=bool)
    for factor in factors:
        levels = factor.shape[1]
        block = slice(first, first := first + levels)
        fixed[block, block] = _LEVEL_DISTANCE * np.linalg.cholesky((np.eye(levels) + 1) / 2)
        free[block, block] = False
    return Layout(variables - variables.mean(axis=0), fixed, _patterns(free))


def canonical_scores(first: Layout, terms: Array, dims: int) -> Layout:
    """Equation 2: the covariables' axes, and `dims` more that combine covariables and `terms`."""
    margins = ((0, terms.shape[1]), (0, dims))
    free = np.pad(first.patterns.any(axis=1).reshape(first.fixed.shape), margins)
    free[:, first.dims :] = True
    variables = np.hstack([first.variables, terms])
    return Layout(variables, np.pad(first.fixed, margins), _patterns(free))


def _patterns(free: Mask) -> Array:
    return np.eye(free.size)[:, free.ravel()]
