"""From starting scores to a maximum of the likelihood, and from known curves to scores."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.numerics.gaussian.descent import Descent, descend
from bellmds.numerics.gaussian.likelihood import Likelihood, log_sums, pieces
from bellmds.numerics.gaussian.objective import Curves, Objective, sample_terms
from bellmds.numerics.gaussian.scores import FreeScores, given_scores

_ROUGH = 1e-7  # a gain, as a share of the null deviance, at which a preliminary stage stops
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
    unit = max(objective.likelihood.null_deviance(), 1.0) / 2
    scores = objective.layout.scores(objective.layout.parameters(scores))
    point = objective.pack(scores, _first_curves(objective, scores, _ROUGH * unit))
    losses = [objective(point).loss]

    def advance(stage: Objective, point: Array, share: float) -> Descent:
        descent = descend(stage, point, iterations + 1 - len(losses), share * unit)
        losses.extend(descent.losses[1:])
        return descent

    rough = max(tolerance, _ROUGH)
    stages = [objective]
    if objective.free_tolerances and isinstance(objective.layout, FreeScores):
        stages.insert(0, replace(objective, free_tolerances=False))  # so as never to fit worse
    before = objective
    for stage in stages:
        point, before = stage.pack(*before.unpack(point)), stage
        point = advance(stage, point, rough).point
        while len(losses) <= iterations and (moved := _relocated(stage, point)) is not None:
            point = advance(stage, moved, rough).point
    point, _, _, converged = advance(objective, point, tolerance)
    deviances = [2 * max(loss, 0.0) for loss in losses]
    return Solution(*objective.unpack(point), deviances, converged, *objective.held(point))


def calibrate(likelihood: Likelihood, curves: Curves, known: Array, guard: float) -> Array:
    """The likeliest scores of new samples. `known` are the scores of the fitted ones."""
    candidates = np.vstack([_candidates(known), known[:: 1 + len(known) // _CANDIDATES]])
    best = likelihood.best_candidates(sample_terms(candidates), curves.coefficients())
    free = bool((curves.tolerances != 1).any())
    objective = Objective(likelihood, FreeScores(known.shape[1]), free, guard, calibrating=True)
    descent = descend(objective, objective.pack(candidates[best], curves), 1000, 1e-13)
    return objective.unpack(descent.point)[0]


def _first_curves(objective: Objective, scores: Array, least_gain: float) -> Curves:
    """Each species' regression on the scores, with unit tolerance (ter Braak 1985, 6.2)."""
    data = objective.likelihood
    curves = Curves(np.zeros(data.species), data.species_centroids(scores), np.ones(data.species))
    coefficients, terms = curves.coefficients(), sample_terms(scores)
    areas = [log_sums(coefficients[some] @ terms.T) for some in pieces(data.species, data.samples)]
    curves = curves._replace(maxima=np.log(data.species_totals) - np.concatenate(areas))
    layout = given_scores(scores, rescaled=False)
    regression = replace(objective, layout=layout, free_tolerances=False)
    descent = descend(regression, regression.pack(scores, curves), _REGRESSION_STEPS, least_gain)
    return regression.unpack(descent.point)[1]


def _relocated(objective: Objective, point: Array) -> Array | None:
    """Move the samples that would fit better somewhere else altogether, if there are any.

    A poor sample may fit on either flank of its species' curves, and no small step takes it
    across. A multinomial sample has but one maximum.
    """
    data = objective.likelihood
    is_free = isinstance(objective.layout, FreeScores) and objective.anchors is None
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
