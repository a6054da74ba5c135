"""What Gaussian ordination minimises: half the deviance, plus the guard.

The model link(μ) = a - |x - u|² / 2t² is held as the product of a sample's terms (1, x, -|x|²/2)
and a species' coefficients (b, u/t², 1/t²). A species' parameters are b, u/t² and, if its
tolerance is free, log(1/t²): in these a curve that runs away does so in a straight line.

The guard keeps parameters from running to infinity. Each limit is an excess z, which is -guard²/2
for an ordinary estimate and 0 at the limit, and costs softplus(z)²/2: by default 1e-11 well inside.
A wall with a corner would cost nothing there, but the likelihood of a runaway is so flat that every
step would bounce off it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.numerics.gaussian.likelihood import (
    Likelihood,
    Slopes,
    exponential,
    independent_moments,
)

_LEVEL_DISTANCE = 3.0  # in tolerances
_NOTABLE_SHIFT = 0.01
_LEAST_FORCE = 1e-8  # an estimate that this would shift is not determined at all
_LEAST_VARIANCE = 10.0  # several rows may run away together, each well determined by itself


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

    def nearest(self, scores: Array) -> Array:
        return self.scores(self.parameters(scores))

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
    return Layout(variables - variables.mean(axis=0), fixed, np.eye(free.size)[:, free.ravel()])


def canonical_scores(first: Layout, terms: Array, dims: int) -> Layout:
    """Equation 2: the covariables' axes, and `dims` more that combine covariables and `terms`."""
    margins = ((0, terms.shape[1]), (0, dims))
    free = np.pad(first.patterns.any(axis=1).reshape(first.fixed.shape), margins)
    free[:, first.dims :] = True
    variables = np.hstack([first.variables, terms])
    return Layout(variables, np.pad(first.fixed, margins), np.eye(free.size)[:, free.ravel()])


class Curves(NamedTuple):
    """The species' response curves."""

    maxima: Array  # a, on the scale of the link
    optima: Array  # (species, dims)
    tolerances: Array

    @classmethod
    def of(cls, coefficients: Array) -> "Curves":
        slopes, precisions = coefficients[:, 1:-1], coefficients[:, -1]
        optima = slopes / precisions[:, None]
        maxima = coefficients[:, 0] + 0.5 * np.einsum("ij,ij->i", slopes, optima)
        return cls(maxima, optima, precisions**-0.5)

    def coefficients(self) -> Array:
        precisions = self.tolerances**-2.0
        intercepts = self.maxima - 0.5 * precisions * (self.optima**2).sum(axis=1)
        return np.column_stack([intercepts, precisions[:, None] * self.optima, precisions])


def sample_terms(scores: Array) -> Array:
    return np.column_stack([np.ones(len(scores)), scores, -0.5 * (scores**2).sum(axis=1)])


class Evaluation(NamedTuple):
    value: float  # the loss with its penalties
    loss: float
    gradient: Array
    solve: Callable[[Array], Array]  # multiplies by an approximate inverse Hessian


class Wall:
    """One limit on each row of some parameters, from z and its first and second derivatives."""

    def __init__(self, excess: Array, rates: Array, bends: Array) -> None:
        softplus, slope, curvature = independent_moments("bernoulli", excess)
        self.cost, self.forces, self.rates = float(softplus @ softplus) / 2, softplus * slope, rates
        self.gradient = self.forces[:, None] * rates
        stiffness = (slope**2 + softplus * curvature)[:, None] * rates
        self.blocks = stiffness[:, :, None] * rates[:, None] + self.forces[:, None, None] * bends

    def holds(self, information: Array) -> Mask:
        """Where the wall has shifted z, to judge by each row's Fisher information."""
        variances = (self.rates * solved(information, self.rates)).sum(axis=1)
        shifts = (self.forces + _LEAST_FORCE) * np.maximum(variances, _LEAST_VARIANCE)
        return shifts > _NOTABLE_SHIFT


@dataclass(frozen=True)
class Objective:
    likelihood: Likelihood
    layout: Layout
    free_tolerances: bool
    guard: float  # in tolerances
    covariables: int = 0  # how many of the first axes are theirs
    calibrating: bool = False  # the curves are known, and only the scores are sought
    anchors: Array | None = None  # scores towards which the samples are pulled
    pull: float = 0.0

    def pack(self, scores: Array, curves: Curves) -> Array:
        species = curves.coefficients()
        species[:, -1] = np.log(species[:, -1])
        return np.concatenate([self.layout.parameters(scores), species[:, : self._width].ravel()])

    def unpack(self, point: Array) -> tuple[Array, Curves]:
        scores, coefficients = self._factors(point)
        return scores, Curves.of(coefficients)

    def _factors(self, point: Array) -> tuple[Array, Array]:
        cut = len(point) - self.likelihood.species * self._width
        coefficients = np.ones((self.likelihood.species, self.layout.dims + 2))
        coefficients[:, : self._width] = point[cut:].reshape(-1, self._width)
        if self.free_tolerances:
            coefficients[:, -1] = exponential(coefficients[:, -1])
        return self.layout.scores(point[:cut]), coefficients

    def held(self, point: Array) -> tuple[Mask, Mask]:
        """The samples and the species whose estimates the guard has changed."""
        parts, scores, species = self._unguarded(point)
        on_samples, on_species = self._walls(scores, species)
        samples = on_samples.holds(parts.sample_blocks) if on_samples else np.zeros(0, dtype=bool)
        return samples, np.any([wall.holds(parts.species_blocks) for wall in on_species], axis=0)

    def __call__(self, point: Array) -> Evaluation:
        parts, scores, species = self._unguarded(point)
        loss, cut = parts.loss, len(point) - parts.species.size
        self._add_walls(parts, *self._walls(scores, species))
        if self.anchors is not None:
            offsets = scores - self.anchors
            parts.loss += 0.5 * self.pull * (offsets**2).sum()
            parts.samples += self.pull * offsets
            parts.sample_blocks += self.pull * np.eye(self.layout.dims)
        if self.likelihood.family == "multinomial" and not self.calibrating:
            self._balance(parts, scores, species[:, 1:-1])
        gradient = np.concatenate([self.layout.gradient(parts.samples), parts.species.ravel()])

        def solve(vector: Array) -> Array:
            first = self.layout.solve(parts.sample_blocks, parts.samples, vector[:cut])
            return np.concatenate([first, self._species_step(parts, scores, vector[cut:])])

        return Evaluation(parts.loss, loss, gradient, solve)

    @property
    def _width(self) -> int:
        return 1 + self.layout.dims + self.free_tolerances

    @property
    def _of_interest(self) -> Mask:
        return np.arange(self.layout.dims) >= self.covariables

    def _unguarded(self, point: Array) -> tuple[Slopes, Array, Array]:
        """Half the deviance, carried from the two factors to the scores and the species."""
        scores, coefficients = self._factors(point)
        slopes = self.likelihood.slopes(sample_terms(scores), coefficients)
        dims, width = self.layout.dims, self._width
        jacobians = np.zeros((len(scores), dims, dims + 2))
        jacobians[:, :, 1:-1], jacobians[:, :, -1] = np.eye(dims), -scores
        rates = np.where(np.arange(width) > dims, coefficients[:, -1:], 1.0)  # for log(1/t²)
        information = slopes.species_blocks[:, :width, :width]
        parts = Slopes(
            slopes.loss,
            slopes.samples[:, 1:-1] - scores * slopes.samples[:, -1:],
            slopes.species[:, :width] * rates,
            jacobians @ slopes.sample_blocks @ jacobians.mT,
            information * rates[:, :, None] * rates[:, None, :],
        )
        return parts, scores, coefficients

    def _walls(self, scores: Array, species: Array) -> tuple[Wall | None, list[Wall]]:
        """The limit on the samples, if there is one, and those on the species."""
        data, curves = self.likelihood, Curves.of(species)
        if data.family != "multinomial":
            return None, [] if self.calibrating else self._on_curves(curves)
        # With φ free the maxima bound nothing, so each point is kept near its centroid.
        on_samples, on_species = None, []
        if self.layout.free:
            offsets = scores - data.sample_centroids(curves.optima)
            on_samples = self._on_lengths(offsets * self._of_interest, 0)
        if not self.calibrating:
            on_species = [self._on_lengths(curves.optima - data.species_centroids(scores), 1)]
        return on_samples, on_species

    def _on_lengths(self, offsets: Array, skipped: int) -> Wall:
        """No row may be longer than the guard. Other parameters, `skipped`, come first."""
        rates = np.hstack([np.zeros((len(offsets), skipped)), offsets])
        bends = np.diag([0.0] * skipped + [1.0] * offsets.shape[1])
        return Wall(((offsets**2).sum(axis=1) - self.guard**2) / 2, rates, bends)

    def _on_curves(self, curves: Curves) -> list[Wall]:
        """No curve may top its species' largest value by more than it falls in `guard` tolerances.

        That keeps each species near its samples and each sample near its species, and so bounds a
        connected table. Nor may a tolerance differ from their geometric mean by the factor `guard`.
        """
        excess = curves.maxima - np.log(self.likelihood.largest) - self.guard**2 / 2
        rates = np.column_stack([np.ones(len(excess)), curves.optima])
        if not self.free_tolerances:
            return [Wall(excess, rates, np.diag([0.0] + [1.0] * self.layout.dims))]
        reach, stretch = curves.optima[:, 0] / curves.tolerances, self.guard / np.log(self.guard**2)
        roots = np.column_stack([0 * reach, curves.tolerances, -reach])
        logs, last = -2 * np.log(curves.tolerances), np.array([0, 0, stretch])
        offsets = stretch * (logs - logs.mean())
        return [
            Wall(excess, np.c_[rates, -0.5 * reach**2], roots[:, :, None] * roots[:, None]),
            Wall((offsets**2 - self.guard**2) / 2, np.outer(offsets, last), np.diag(last**2)),
        ]

    def _add_walls(self, parts: Slopes, on_samples: Wall | None, on_species: list[Wall]) -> None:
        data = self.likelihood
        for wall in on_species:
            parts.loss += wall.cost
            parts.species += wall.gradient
            parts.species_blocks += wall.blocks
        # A limit measured from a mean or a centroid also pulls on what that is made of.
        if self.free_tolerances and on_species:
            parts.species -= on_species[1].gradient.mean(axis=0)
        if data.family == "multinomial" and on_species:
            shares = on_species[0].gradient[:, 1:] / data.species_totals[:, None]
            parts.samples -= data.values @ shares
        if on_samples:
            parts.loss += on_samples.cost
            parts.samples += on_samples.gradient
            parts.sample_blocks += on_samples.blocks
            shares = on_samples.gradient / data.sample_totals[:, None]
            parts.species[:, 1:] -= data.values.T @ shares

    def _balance(self, parts: Slopes, scores: Array, optima: Array) -> None:
        """Choose among the multinomial's equivalent solutions.

        Scores and optima are to be centred, equally spread and uncorrelated with the covariables.
        """
        data = self.likelihood
        total = data.sample_totals.sum()
        rows, columns = data.sample_totals / total, data.species_totals / total
        sample_mean, species_means = rows @ scores, data.group_means(optima)
        wanted = self._of_interest
        optima = optima * wanted
        difference = (scores.T * rows) @ scores - (optima.T * columns) @ optima
        difference *= wanted[:, None] | wanted
        misfit = sample_mean @ sample_mean + (columns @ species_means**2).sum()
        weight = 0.01 * total
        parts.loss += 0.5 * weight * (misfit + (difference**2).sum())
        parts.samples += weight * rows[:, None] * (sample_mean + 2 * scores @ difference)
        pulls = species_means - 2 * optima @ difference * wanted
        parts.species[:, 1:] += weight * columns[:, None] * pulls

    def _species_step(self, parts: Slopes, scores: Array, vector: Array) -> Array:
        """A ridge keeps each step near 1 in the curve's height and slope at its own samples."""
        if self.calibrating:
            return 0 * vector
        local = np.tile(np.eye(self._width), (self.likelihood.species, 1, 1))
        centroids, gradients = self.likelihood.species_centroids(scores), parts.species.copy()
        local[:, 0, 1 : 1 + self.layout.dims] = centroids
        gradients[:, 1 : 1 + self.layout.dims] -= centroids * gradients[:, :1]
        ridge = np.linalg.norm(gradients, axis=1)[:, None, None] * local.mT @ local
        return solved(parts.species_blocks + ridge, vector).ravel()
