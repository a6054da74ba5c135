"""From starting scores to a maximum of the likelihood, in the one form that is reported."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.numerics.gaussian.likelihood import Likelihood, log_sums, pieces
from bellmds.numerics.gaussian.objective import (
    Curves,
    Evaluation,
    Objective,
    given_scores,
    sample_terms,
)
from bellmds.numerics.linear import axis_signs

_CRUDE, _ROUGH = 1e-3, 1e-7  # gains, as shares of the null deviance, that end the first stages
_MEMORY, _HALVINGS, _SUFFICIENT_GAIN = 20, 30, 1e-4
_QUIET_STEPS = 3  # one small gain may be a chopped step rather than the minimum
_REGRESSION_STEPS = 50
_CANDIDATES = 3000
_MARGIN = 4.0  # in tolerances: a poor sample may fit best this far beyond all the others
_WORTH_MOVING = 1e-3


class Solution(NamedTuple):
    scores: Array
    curves: Curves
    deviances: list[float]  # at the start, and after each iteration
    converged: bool
    held_samples: Mask
    held_species: Mask


def maximise(objective: Objective, scores: Array, iterations: int, tolerance: float) -> Solution:
    """`tolerance` is the least gain worth an iteration, as a share of the null deviance."""
    point, unit = _first_point(objective, scores)
    losses = [objective(point).loss]

    def advance(stage: Objective, point: Array, share: float) -> tuple[Array, bool]:
        point, more, converged = descend(stage, point, iterations + 1 - len(losses), share * unit)
        losses.extend(more[1:])
        return point, converged

    rough, stages, before = max(tolerance, _ROUGH), [objective], objective
    if objective.free_tolerances and objective.layout.free:
        stages.insert(0, replace(objective, free_tolerances=False))  # so as never to fit worse
    for stage in stages:
        point, before = advance(stage, stage.pack(*before.unpack(point)), rough)[0], stage
        while len(losses) <= iterations and (moved := _relocated(stage, point)) is not None:
            point = advance(stage, moved, rough)[0]
    point, converged = advance(objective, point, tolerance)
    deviances = [2 * max(loss, 0.0) for loss in losses]
    return Solution(*objective.unpack(point), deviances, converged, *objective.held(point))


def rough_deviance(objective: Objective, scores: Array, iterations: int) -> float:
    """Near enough to the least to tell how noisy the data are."""
    point, unit = _first_point(objective, scores)
    return 2 * max(descend(objective, point, iterations, _CRUDE * unit)[1][-1], 0.0)


def calibrate(likelihood: Likelihood, curves: Curves, known: Array, guard: float) -> Array:
    """The likeliest scores of new samples. `known` are the scores of the fitted ones."""
    candidates = np.vstack([_candidates(known), known[:: 1 + len(known) // _CANDIDATES]])
    best = likelihood.best_candidates(sample_terms(candidates), curves.coefficients())
    layout = given_scores(np.zeros((likelihood.samples, 0)))._replace(free=known.shape[1])
    free = bool((curves.tolerances != 1).any())
    objective = Objective(likelihood, layout, free, guard, calibrating=True)
    point = descend(objective, objective.pack(candidates[best], curves), 1000, 1e-13)[0]
    return objective.unpack(point)[0]


def _first_point(objective: Objective, scores: Array) -> tuple[Array, float]:
    """With each species regressed on the scores (ter Braak 1985, 6.2); and the null loss."""
    data, scores = objective.likelihood, objective.layout.nearest(scores)
    curves = Curves(np.zeros(data.species), data.species_centroids(scores), np.ones(data.species))
    coefficients, terms = curves.coefficients(), sample_terms(scores)
    areas = [log_sums(coefficients[some] @ terms.T) for some in pieces(data.species, data.samples)]
    curves = curves._replace(maxima=np.log(data.species_totals) - np.concatenate(areas))
    fixed = replace(objective, layout=given_scores(scores), free_tolerances=False)
    unit = max(data.null_deviance(), 1.0) / 2
    point = descend(fixed, fixed.pack(scores, curves), _REGRESSION_STEPS, _CRUDE * unit)[0]
    return objective.pack(scores, fixed.unpack(point)[1]), unit


def _relocated(objective: Objective, point: Array) -> Array | None:
    """Move the samples that would fit better somewhere else altogether, if there are any.

    A poor sample may fit on either flank of its species' curves, and no small step takes it
    across. A multinomial sample has but one maximum.
    """
    data = objective.likelihood
    is_free = not objective.layout.fixed.size and objective.anchors is None
    if not is_free or data.family == "multinomial":
        return None
    scores, curves = objective.unpack(point)
    coefficients, candidates = curves.coefficients(), _candidates(scores)
    best = candidates[data.best_candidates(sample_terms(candidates), coefficients)]
    here, there = (data.sample_losses(sample_terms(one), coefficients) for one in (scores, best))
    better = there < here - _WORTH_MOVING
    if not better.any():
        return None
    return objective.pack(np.where(better[:, None], best, scores), curves)


def _candidates(scores: Array) -> Array:
    """Points spread over a box around the scores."""
    low, high = scores.min(axis=0) - _MARGIN, scores.max(axis=0) + _MARGIN
    return np.random.default_rng(0).uniform(low, high, (_CANDIDATES, scores.shape[1]))


def descend(
    evaluate: Callable[[Array], Evaluation], point: Array, iterations: int, least_gain: float
) -> tuple[Array, list[float], bool]:
    """L-BFGS around a scoring step. Gives the last point, the losses, and whether it converged.

    Rare and abundant species can share a step length only with that preconditioner, which changes
    at each point. SciPy takes none, and loading the kernel `quasi_newton` takes longer than a fit.
    """
    here = evaluate(point)
    losses, quiet = [here.loss], 0
    pairs: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)
    while len(losses) <= iterations and quiet < _QUIET_STEPS:
        if found := _chop(evaluate, point, here, _direction(here, pairs)):
            step, there = found
            change = there.gradient - here.gradient
            pairs.append((step, change, float(step @ change)))
            quiet = quiet + 1 if here.value - there.value <= least_gain else 0
            point, here = point + step, there
            losses.append(here.loss)
        elif not pairs:  # no step can gain
            return point, losses, True
        if not (found and pairs[-1][2] > 0):
            pairs.clear()
    return point, losses, quiet == _QUIET_STEPS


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


class StandardForm(NamedTuple):
    """The reported scores are the fitted ones, covariables' axes included, mapped by `apply`."""

    mapping: Array
    shift: Array
    curves: Curves

    def apply(self, scores: Array) -> Array:
        return scores @ self.mapping + self.shift


def standard_form(data: Likelihood, scores: Array, curves: Curves, skipped: int) -> StandardForm:
    """Centred principal axes in mean tolerance units, without the first `skipped` axes.

    Those belong to the covariables, and their average effect goes into the maxima.
    """
    masses = data.sample_totals / data.sample_totals.sum()
    if data.family == "multinomial":
        return _balanced(data, masses, scores, curves, skipped)
    mean = masses @ scores
    centred, optima = scores - mean, curves.optima - mean
    axes = centred[:, skipped:]
    rotation = np.linalg.eigh((axes.T * masses) @ axes)[1][:, ::-1]
    unit = np.sqrt(np.mean(curves.tolerances**2))
    mapping = np.eye(scores.shape[1])[:, skipped:] @ rotation * axis_signs(axes @ rotation) / unit
    spread = (masses @ centred[:, :skipped] ** 2).sum()
    maxima = curves.maxima - 0.5 * (spread + (optima[:, :skipped] ** 2).sum(axis=1))
    reported = Curves(maxima, optima @ mapping, curves.tolerances / unit)
    return StandardForm(mapping, -mean @ mapping, reported)


def in_given_units(given: Array, scores: Array, curves: Curves) -> StandardForm:
    """For `scores` that are the `given` ones, shifted and multiplied by one factor."""
    centred = scores - scores.mean(axis=0)
    factor = np.vdot(centred, given - given.mean(axis=0)) / np.vdot(centred, centred)
    shift = given.mean(axis=0) - factor * scores.mean(axis=0)
    maxima, optima, tolerances = curves
    reported = Curves(maxima, optima * factor + shift, tolerances * abs(factor))
    return StandardForm(factor * np.eye(given.shape[1]), shift, reported)


def _balanced(
    data: Likelihood, masses: Array, scores: Array, curves: Curves, skipped: int
) -> StandardForm:
    """Only the product x·u counts (ter Braak 1988, eq. 20), so the two get equal variances."""
    mean, identity = masses @ scores, np.eye(scores.shape[1])
    centred, roots = scores - mean, np.sqrt(masses)[:, None]
    first, rest = np.hsplit(roots * centred, [skipped])
    adjusted = identity[:, skipped:] - identity[:, :skipped] @ np.linalg.lstsq(first, rest, None)[0]
    optima = (curves.optima - data.group_means(curves.optima))[:, skipped:]
    shares = data.species_totals / data.species_totals.sum()
    sample_root = np.linalg.qr(roots * centred @ adjusted)[1]
    species_root = np.linalg.qr(np.sqrt(shares)[:, None] * optima)[1]
    left, values, right = np.linalg.svd(sample_root @ species_root.T)
    sizes = np.sqrt(np.maximum(values, 1e-12))
    mapping = adjusted @ species_root.T @ right.T / sizes
    signs = axis_signs(centred @ mapping)
    mapping, optima = mapping * signs, optima @ sample_root.T @ left / sizes * signs
    maxima = curves.coefficients() @ sample_terms(mean[None])[0] + 0.5 * (optima**2).sum(axis=1)
    for group in data.groups:
        maxima[group] -= maxima[group].max()
    return StandardForm(mapping, -mean @ mapping, Curves(maxima, optima, curves.tolerances))
