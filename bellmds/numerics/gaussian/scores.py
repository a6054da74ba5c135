"""How the samples' scores follow from parameters: freely, or as combinations of variables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bellmds.core.arrays import Array, Mask

Solver = Callable[[Array], Array]

_LEVEL_DISTANCE = 3.0  # in tolerances


def inverses(blocks: Array) -> Array:
    """Of (blocks, size, size) semi-definite matrices, lifted so that none is singular."""
    lift = 1e-12 * (np.abs(np.einsum("kii->ki", blocks)) + 1)
    return np.linalg.inv(blocks + lift[:, :, None] * np.eye(blocks.shape[1]))


def block_solver(blocks: Array) -> Solver:
    inverted, shape = inverses(blocks), blocks.shape[:2]
    return lambda vector: np.einsum("kij,kj->ki", inverted, vector.reshape(shape)).ravel()


@dataclass(frozen=True)
class FreeScores:
    """Each score is a parameter."""

    dims: int

    def parameters(self, scores: Array) -> Array:
        return scores.ravel()

    def scores(self, parameters: Array) -> Array:
        return parameters.reshape(-1, self.dims)

    def gradient(self, by_score: Array) -> Array:
        return by_score.ravel()

    def solver(self, information: Array, by_score: Array) -> Solver:
        # The ridge keeps a poor sample's step within a tolerance.
        ridge = np.linalg.norm(by_score, axis=1)[:, None, None] * np.eye(self.dims)
        return block_solver(information + ridge)


@dataclass(frozen=True)
class LinearScores:
    """X = ZD (ter Braak 1988, eq. 4), where D is `fixed` plus a combination of `patterns`."""

    variables: Array  # (samples, variables)
    fixed: Array  # (variables, dims)
    patterns: Array  # (variables * dims, parameters), with orthogonal columns

    @property
    def dims(self) -> int:
        return self.fixed.shape[1]

    def parameters(self, scores: Array) -> Array:
        """Those that come near `scores`."""
        wanted = np.linalg.lstsq(self.variables, scores, rcond=None)[0] - self.fixed
        return wanted.ravel() @ self.patterns / (self.patterns**2).sum(axis=0)

    def scores(self, parameters: Array) -> Array:
        coefficients = self.fixed + (self.patterns @ parameters).reshape(self.fixed.shape)
        return self.variables @ coefficients

    def gradient(self, by_score: Array) -> Array:
        return (self.variables.T @ by_score).ravel() @ self.patterns

    def solver(self, information: Array, by_score: Array) -> Solver:
        if not self.patterns.size:
            return lambda vector: vector
        z, size = self.variables, self.fixed.size
        weighted = (information[:, :, None, :] * z[:, None, :, None]).reshape(len(z), -1)
        whole = (z.T @ weighted).reshape(size, size)
        block = self.patterns.T @ whole @ self.patterns
        ridge = np.linalg.norm(self.gradient(by_score)) * np.eye(len(block))
        return block_solver((block + ridge)[None])


@dataclass(frozen=True)
class PartialScores:
    """Axes that combine the covariables, followed by free ones."""

    first: LinearScores
    rest: FreeScores

    @property
    def dims(self) -> int:
        return self.first.dims + self.rest.dims

    def parameters(self, scores: Array) -> Array:
        first, rest = np.hsplit(scores, [self.first.dims])
        return np.concatenate([self.first.parameters(first), self.rest.parameters(rest)])

    def scores(self, parameters: Array) -> Array:
        first, rest = self._split(parameters)
        return np.hstack([self.first.scores(first), self.rest.scores(rest)])

    def gradient(self, by_score: Array) -> Array:
        first, rest = np.hsplit(by_score, [self.first.dims])
        return np.concatenate([self.first.gradient(first), self.rest.gradient(rest)])

    def solver(self, information: Array, by_score: Array) -> Solver:
        p = self.first.dims
        for_first = self.first.solver(information[:, :p, :p], by_score[:, :p])
        for_rest = self.rest.solver(information[:, p:, p:], by_score[:, p:])

        def solve(vector: Array) -> Array:
            first, rest = self._split(vector)
            return np.concatenate([for_first(first), for_rest(rest)])

        return solve

    def _split(self, parameters: Array) -> list[Array]:
        return np.split(parameters, [self.first.patterns.shape[1]])


Layout = FreeScores | LinearScores | PartialScores


def given_scores(scores: Array, *, rescaled: bool) -> LinearScores:
    """Scores that are known, or known but for their unit."""
    identity = np.eye(scores.shape[1])
    if rescaled:
        return LinearScores(scores, 0 * identity, identity.reshape(-1, 1))
    return LinearScores(scores, identity, np.zeros((identity.size, 0)))


def covariable_scores(quantities: Array, factors: Sequence[Array]) -> LinearScores:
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
    return LinearScores(variables - variables.mean(axis=0), fixed, _patterns(free))


def canonical_scores(first: LinearScores, terms: Array, dims: int) -> LinearScores:
    """Equation 2: the covariables' axes, and `dims` more that combine covariables and `terms`."""
    margins = ((0, terms.shape[1]), (0, dims))
    free = np.pad(first.patterns.any(axis=1).reshape(first.fixed.shape), margins)
    free[:, first.dims :] = True
    variables = np.hstack([first.variables, terms])
    return LinearScores(variables, np.pad(first.fixed, margins), _patterns(free))


def _patterns(free: Mask) -> Array:
    return np.eye(free.size)[:, free.ravel()]
