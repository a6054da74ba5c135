"""What Gaussian ordination minimises: half the deviance, plus the guard.

The model link(μ) = a - |x - u|² / 2t² is held as the product of a sample's terms (1, x, -|x|²/2)
and a species' coefficients (b, u/t², 1/t²). A species' parameters are b, u/t² and, if its
tolerance is free, log(1/t²): in these a curve that runs away does so in a straight line.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.numerics.gaussian.descent import Evaluation
from bellmds.numerics.gaussian.guard import Wall, on_distances, on_maxima, on_tolerances
from bellmds.numerics.gaussian.likelihood import Likelihood, exponential
from bellmds.numerics.gaussian.scores import Layout, LinearScores, Solver, block_solver


class Curves(NamedTuple):
    """The species' response curves."""

    maxima: Array  # a, on the scale of the link
    optima: Array  # (species, dims)
    tolerances: Array

    def coefficients(self) -> Array:
        precisions = self.tolerances**-2.0
        intercepts = self.maxima - 0.5 * precisions * (self.optima**2).sum(axis=1)
        return np.column_stack([intercepts, precisions[:, None] * self.optima, precisions])


def sample_terms(scores: Array) -> Array:
    terms = np.ones((len(scores), scores.shape[1] + 2))
    terms[:, 1:-1] = scores
    terms[:, -1] = -0.5 * np.einsum("ij,ij->i", scores, scores)
    return terms


@dataclass
class _Parts:
    """A function's value, and its gradient and Gauss-Newton blocks by sample and by species."""

    value: float
    by_score: Array
    by_species: Array
    score_blocks: Array
    species_blocks: Array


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

    def split(self, point: Array) -> tuple[Array, Array]:
        """The parameters of the scores, and a row of parameters for each species."""
        cut = len(point) - self.likelihood.species * self._width
        return point[:cut], point[cut:].reshape(-1, self._width)

    def unpack(self, point: Array) -> tuple[Array, Curves]:
        first, species = self.split(point)
        return self.layout.scores(first), _curves(self._coefficients(species))

    def held(self, point: Array) -> tuple[Mask, Mask]:
        """The samples and the species whose estimates the guard has changed."""
        parts, scores, species = self._unguarded(point)
        on_samples, on_species = self._walls(scores, species)
        samples = np.zeros(len(scores), dtype=bool)
        if on_samples:
            samples = on_samples.holds(parts.score_blocks)
        return samples, np.any([wall.holds(parts.species_blocks) for wall in on_species], axis=0)

    def __call__(self, point: Array) -> Evaluation:
        parts, scores, species = self._unguarded(point)
        loss, cut = parts.value, len(point) - species.size
        self._add_walls(parts, *self._walls(scores, species))
        if self.anchors is not None:
            offsets = scores - self.anchors
            parts.value += 0.5 * self.pull * (offsets**2).sum()
            parts.by_score += self.pull * offsets
            parts.score_blocks += self.pull * np.eye(self.layout.dims)
        if self.likelihood.family == "multinomial" and not self.calibrating:
            self._balance(parts, scores, species[:, 1:])
        gradient = np.concatenate([self.layout.gradient(parts.by_score), parts.by_species.ravel()])

        def solve(vector: Array) -> Array:
            for_scores = self.layout.solver(parts.score_blocks, parts.by_score)
            for_species = self._species_solver(parts, scores)
            return np.concatenate([for_scores(vector[:cut]), for_species(vector[cut:])])

        return Evaluation(parts.value, loss, gradient, solve)

    @property
    def _width(self) -> int:
        return 1 + self.layout.dims + self.free_tolerances

    @property
    def _of_interest(self) -> Mask:
        return np.arange(self.layout.dims) >= self.covariables

    def _coefficients(self, species: Array) -> Array:
        coefficients = np.ones((len(species), self.layout.dims + 2))
        coefficients[:, : self._width] = species
        if self.free_tolerances:
            coefficients[:, -1] = exponential(species[:, -1])
        return coefficients

    def _unguarded(self, point: Array) -> tuple[_Parts, Array, Array]:
        """Half the deviance, carried from the two factors to the scores and the species."""
        first, species = self.split(point)
        scores, coefficients = self.layout.scores(first), self._coefficients(species)
        slopes = self.likelihood.slopes(sample_terms(scores), coefficients)
        dims, width = self.layout.dims, self._width
        jacobians = np.zeros((len(scores), dims, dims + 2))
        jacobians[:, :, 1:-1], jacobians[:, :, -1] = np.eye(dims), -scores
        rates = np.ones((len(coefficients), width))
        if self.free_tolerances:
            rates[:, -1] = coefficients[:, -1]
        information = slopes.species_information[:, :width, :width]
        parts = _Parts(
            slopes.loss,
            slopes.samples[:, 1:-1] - scores * slopes.samples[:, -1:],
            slopes.species[:, :width] * rates,
            jacobians @ slopes.sample_information @ jacobians.transpose(0, 2, 1),
            information * rates[:, :, None] * rates[:, None, :],
        )
        return parts, scores, species

    def _walls(self, scores: Array, species: Array) -> tuple[Wall | None, list[Wall]]:
        """The limit on the samples, if there is one, and those on the species."""
        data, limit = self.likelihood, self.guard
        curves = _curves(self._coefficients(species))
        on_samples, on_species = None, []
        if data.family == "multinomial":  # with φ free the maxima bound nothing
            if not self.calibrating:
                offsets = curves.optima - data.species_centroids(scores)
                on_species = [on_distances(offsets, limit, skipped=1)]
            if not isinstance(self.layout, LinearScores):
                offsets = scores - data.sample_centroids(curves.optima)
                on_samples = on_distances(offsets * self._of_interest, limit)
        elif not self.calibrating:
            widths = curves.tolerances if self.free_tolerances else None
            heights = curves.maxima - np.log(data.largest)
            on_species = [on_maxima(heights, curves.optima, widths, limit)]
            if self.free_tolerances:
                on_species.append(on_tolerances(species[:, -1], self._width, limit))
        return on_samples, on_species

    def _add_walls(self, parts: _Parts, on_samples: Wall | None, on_species: list[Wall]) -> None:
        data = self.likelihood
        for wall in on_species:
            parts.value += wall.cost
            parts.by_species += wall.gradient
            parts.species_blocks += wall.blocks
        # A limit measured from a mean or a centroid also pulls on what that is made of.
        if self.free_tolerances and on_species:
            parts.by_species -= on_species[1].gradient.mean(axis=0)
        if data.family == "multinomial" and on_species:
            shares = on_species[0].gradient[:, 1:] / data.species_totals[:, None]
            parts.by_score -= data.values @ shares
        if on_samples:
            parts.value += on_samples.cost
            parts.by_score += on_samples.gradient
            parts.score_blocks += on_samples.blocks
            shares = on_samples.gradient / data.sample_totals[:, None]
            parts.by_species[:, 1:] -= data.values.T @ shares

    def _balance(self, parts: _Parts, scores: Array, optima: Array) -> None:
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
        parts.value += 0.5 * weight * (misfit + (difference**2).sum())
        parts.by_score += weight * rows[:, None] * (sample_mean + 2 * scores @ difference)
        pulls = species_means - 2 * optima @ difference * wanted
        parts.by_species[:, 1:] += weight * columns[:, None] * pulls

    def _species_solver(self, parts: _Parts, scores: Array) -> Solver:
        if self.calibrating:
            return np.zeros_like
        # A ridge keeps each step near 1 in the curve's height and slope at its own samples.
        local = np.tile(np.eye(self._width), (self.likelihood.species, 1, 1))
        centroids = self.likelihood.species_centroids(scores)
        local[:, 0, 1 : 1 + self.layout.dims] = centroids
        gradients = parts.by_species.copy()
        gradients[:, 1 : 1 + self.layout.dims] -= centroids * gradients[:, :1]
        ridge = np.linalg.norm(gradients, axis=1)[:, None, None] * local.transpose(0, 2, 1) @ local
        return block_solver(parts.species_blocks + ridge)


def _curves(coefficients: Array) -> Curves:
    slopes, precisions = coefficients[:, 1:-1], coefficients[:, -1]
    optima = slopes / precisions[:, None]
    maxima = coefficients[:, 0] + 0.5 * np.einsum("ij,ij->i", slopes, optima)
    return Curves(maxima, optima, precisions**-0.5)
