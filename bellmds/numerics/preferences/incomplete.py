"""The vector model fitted to the scores that are present, by maximum likelihood.

A subject's scores are level + unit · (loadings · vector + noise), where the vector is standard
normal over subjects. This is probabilistic principal components analysis, with a level for each
subject, and a unit too if that is asked for. Least squares would give wild vectors to subjects who
have few scores; here they shrink to what the scores can bear.

Each row of `scores` is centred on its own stimuli, and is 0 where missing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.progress import progress

ITERATIONS = 2000
_TOLERANCE = 1e-9  # of the change of the modelled covariances, as a share of the largest
_LEAST_NOISE = 1e-13  # as a share of the variance of a score
_MOST_PATTERNS = 5000


class VectorModel(NamedTuple):
    loadings: Array  # (stimuli, dims), centred
    noise: float  # the variance of a score about the model
    own_units: bool  # whether each subject has a unit

    @classmethod
    def of_axes(cls, axes: Array, variances: Array) -> "VectorModel":
        """From some principal axes, and the variances along all of them."""
        stimuli, dims = axes.shape
        noise = max(variances[dims:].sum() / max(stimuli - 1 - dims, 1), 1e-12 * variances[0])
        return cls(axes * np.sqrt((variances[:dims] - noise).clip(0)), noise, False)

    def shrunk(self, share: float) -> "VectorModel":
        """With only this share of its variance in the loadings, and the rest in the noise."""
        lost = (1 - share) * (self.loadings**2).sum() / (len(self.loadings) - 1)
        return self._replace(loadings=self.loadings * share**0.5, noise=self.noise + lost)


class Run(NamedTuple):
    model: VectorModel
    deviance: float  # per score, but for a constant
    iterations: int


class _Posterior(NamedTuple):
    """What the scores tell of each subject. Vectors and residuals are in the model's unit."""

    vectors: Array  # (subjects, dims)
    covariances: Array  # (subjects, dims, dims)
    centroids: Array  # the mean loadings of the stimuli that each subject scored
    residuals: Array
    units: Array  # (subjects, 1)


def first_model(
    scores: Array, present: Mask, dims: int, random: np.random.Generator | None
) -> VectorModel:
    """Random loadings, or else the principal axes of the scores with zeros in the holes."""
    variance = float((scores**2).sum() / present.sum())
    if random:
        axes = random.normal(size=(scores.shape[1], dims)) / np.sqrt(scores.shape[1])
    else:
        axes = np.linalg.eigh(scores.T @ scores)[1][:, -dims:]
    loadings = (axes - axes.mean(axis=0)) * np.sqrt(variance * len(axes) / dims)
    return VectorModel(loadings, variance, own_units=False)


def fit_vector_model(
    model: VectorModel, scores: Array, present: Mask, tolerance: float = _TOLERANCE
) -> Run:
    """By EM, from `model`."""
    seen, iterations = present.astype(float), 0
    for _ in progress(range(ITERATIONS), "fitting the observed scores"):
        before, noise = model.loadings @ model.loadings.T, model.noise
        model = _improved(model, scores, seen)
        iterations += 1
        change = np.abs(model.loadings @ model.loadings.T - before).max() / before.max()
        if change <= tolerance and model.noise > noise * (1 - tolerance**0.5):
            break
    return Run(model, deviance_of(model, scores, present) / (seen.sum() - len(seen)), iterations)


def deviance_of(model: VectorModel, scores: Array, present: Mask) -> float:
    known, degrees = _posterior(model, scores, present.astype(float)), present.sum(axis=1) - 1
    deviance = float(degrees @ np.log(model.noise * known.units[:, 0] ** 2))
    deviance += _squared_distances(model, known.vectors, known.residuals).sum()
    deviance -= np.linalg.slogdet(known.covariances)[1].sum()
    return deviance


def _outer(rows: Array) -> Array:
    return rows[:, :, None] * rows[:, None, :]


def _summed(seen: Array, matrices: Array) -> Array:
    """For each row of `seen`, the sum of the matrices that it marks."""
    return (seen @ matrices.reshape(len(matrices), -1)).reshape(-1, *matrices.shape[1:])


def _estimates(model: VectorModel, vectors: Array, centroids: Array) -> Array:
    return vectors @ model.loadings.T - (vectors * centroids).sum(axis=1, keepdims=True)


def _squared_distances(model: VectorModel, vectors: Array, residuals: Array) -> Array:
    """Mahalanobis's, of each subject's scores from 0."""
    squares = np.einsum("ij,ij->i", residuals, residuals) / model.noise
    return np.asarray(squares + np.einsum("ia,ia->i", vectors, vectors))[:, None]


def _posterior(model: VectorModel, scores: Array, seen: Array) -> _Posterior:
    loadings, counts = model.loadings, seen.sum(axis=1, keepdims=True)
    centroids = seen @ loadings / counts
    products = _summed(seen, _outer(loadings)) - counts[:, :, None] * _outer(centroids)
    inverses = np.linalg.inv(products + model.noise * np.eye(loadings.shape[1]))
    vectors = np.einsum("iab,ib->ia", inverses, scores @ loadings)
    residuals = (scores - _estimates(model, vectors, centroids)) * seen
    units = np.ones(counts.shape)
    if model.own_units:  # a standard deviation would inflate those who were given alike stimuli
        units = np.sqrt(_squared_distances(model, vectors, residuals) / (counts - 1))
    covariances = model.noise * inverses
    return _Posterior(vectors / units, covariances, centroids, residuals / units, units)


def _improved(model: VectorModel, scores: Array, seen: Array) -> VectorModel:
    """One step: the noise, and each stimulus's regression on the subjects' vectors."""
    known = _posterior(model, scores, seen)
    moments = _outer(known.vectors) + known.covariances
    with_levels = -np.einsum("iab,ib->ia", moments, known.centroids)
    targets = scores.T @ (known.vectors / known.units) - seen.T @ with_levels
    loadings = np.linalg.solve(_summed(seen.T, moments), targets[:, :, None])[:, :, 0]
    # Restoring the vectors' unit variance at once makes the steps far longer.
    loadings = (loadings - loadings.mean(axis=0)) @ np.linalg.cholesky(moments.mean(axis=0))
    fitted = known.vectors.size - np.einsum("iaa->", known.covariances)  # degrees of freedom
    noise = np.vdot(known.residuals, known.residuals) + model.noise * fitted
    noise /= seen.sum() - len(seen)
    variance = (loadings**2).sum() / len(loadings) + noise
    size = variance if model.own_units else 1.0  # which the units would leave free to drift
    noise = float(max(noise, _LEAST_NOISE * variance) / size)
    return VectorModel(loadings / np.sqrt(size), noise, model.own_units)


def completed(model: VectorModel, scores: Array, present: Mask) -> Array:
    """The scores with their expected values in the holes, centred anew."""
    known = _posterior(model, scores, present.astype(float))
    estimates = _estimates(model, known.vectors * known.units, known.centroids)
    filled = np.where(present, scores, estimates)
    return filled - filled.mean(axis=1, keepdims=True)


def completions(
    model: VectorModel, scores: Array, present: Mask, pairs: int, random: np.random.Generator
) -> Iterator[Array]:
    """Centred scores with random values in the holes, as the model has them vary.

    They come in pairs with opposite errors, so that most of the chance cancels in a mean.
    """
    known = _posterior(model, scores, present.astype(float))
    expected, counts = completed(model, scores, present), present.sum(axis=1, keepdims=True)
    values, axes = np.linalg.eigh(known.covariances)
    spreads = axes * np.sqrt(values.clip(0))[:, None, :]
    for _ in range(pairs):
        of_vectors = np.einsum("iab,ib->ia", spreads, random.normal(size=values.shape))
        noise = random.normal(size=scores.shape) + random.normal(size=counts.shape) / counts**0.5
        errors = _estimates(model, of_vectors, known.centroids) + np.sqrt(model.noise) * noise
        errors *= known.units * ~present
        if model.own_units:
            errors *= np.sqrt((counts - 1) / random.chisquare(counts - 1))
        errors -= errors.mean(axis=1, keepdims=True)
        yield from (expected + errors, expected - errors)


def is_determined(present: Mask, dims: int) -> bool:
    """Whether error-free scores in these cells would fix the stimuli, but for a linear map."""
    patterns = np.unique(present, axis=0)
    patterns = patterns[patterns.sum(axis=1) > dims + 1]
    stimuli, random = present.shape[1], np.random.default_rng(0)
    if len(patterns) > _MOST_PATTERNS:  # the fullest say most, and ties are broken evenly
        fullness = patterns.sum(axis=1) + random.random(len(patterns))
        patterns = patterns[np.argsort(-fullness)[:_MOST_PATTERNS]]
    # An axis could be changed unnoticed by whatever every pattern's regression fits exactly.
    terms = np.column_stack([np.ones(stimuli), random.normal(size=(stimuli, dims))])
    bases = np.linalg.qr(patterns[:, :, None] * terms)[0]
    residual = np.diag(1.0 * patterns.sum(axis=0)) - np.tensordot(bases, bases, ([0, 2], [0, 2]))
    return bool((np.linalg.eigvalsh(residual) < 1e-9).sum() <= dims + 1)
