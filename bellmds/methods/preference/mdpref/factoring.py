"""The first score matrix and its axes, whether or not every subject scored every stimulus."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError, counted, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.progress import progress
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Start, search
from bellmds.numerics.graph import connected_groups
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.preferences import incomplete, regression
from bellmds.numerics.preferences.ideal_points import unit_rows
from bellmds.numerics.preferences.incomplete import VectorModel, completed, fit_vector_model
from bellmds.results import validation
from bellmds.tables.table import Table

_LEAST_STARTS, _MOST_STARTS = 5, 20
_MOST_SEARCHED = 2000  # subjects; the best model of such a sample is then refined on all
_SCORES_DRAWN, _MOST_PAIRS = 1_000_000, 200
_FOLDS, _PAIRS_CROSS_FITTED, _ROUGH = 10, 20, 1e-4
_SHARES = 1 - np.linspace(0, 1, 21) ** 2  # of a model's variance that may be real
_NO_ROOT = 1e-8  # as a share of the largest; the iteration leaves that much of a zero


def first_score_matrix(scores: Array, preferred: str, standardise: bool) -> Array:
    """Each row is centred on the scores that it has, and is 0 where it has none."""
    unit = regression.unit_scores(scores)
    lengths = np.sqrt(unit.present.sum(axis=1, keepdims=True) - 1) if standardise else unit.lengths
    return unit.values * (lengths if preferred == "large" else -lengths)


def factor(
    table: Table, dims: int, preferred: str, standardise: bool, seed: int, rough: bool = False
) -> tuple[Array, Array, Array, list[str]]:
    """The first score matrix with its holes filled, its singular values and axes, and doubts."""
    scores = first_score_matrix(table.values, preferred, standardise)
    if (present := ~np.isnan(table.values)).all():
        return scores, *regression.stimulus_axes(scores), []
    _require_linked(table, present)
    unit, dims = np.abs(scores).max(), min(dims, scores.shape[1] - 1)
    scores = scores / unit
    if rough:
        model, settled = _rough_model(scores, present, dims)._replace(own_units=standardise), False
    else:
        model, settled = _best_model(scores, present, dims, standardise, seed)
    pairs = min(_MOST_PAIRS, -(-_SCORES_DRAWN // scores.size))
    roots, axes = np.linalg.eigh(sum(_drawn(model, scores, present, pairs, seed)) / (2 * pairs))
    if len(scores) <= _MOST_SEARCHED and model.noise > _NO_ROOT:
        roots = _cross_fitted(model, scores, present, seed)
    unit, roots, axes = 1.0 if standardise else unit, roots[::-1], axes[:, ::-1]
    values = np.sqrt(np.where(roots > _NO_ROOT * roots[0], roots, 0.0))
    filled = scaled(completed(model, scores, present), standardise)
    return unit * filled, unit * values, axes * axis_signs(axes), _doubts(present, dims, settled)


def _rough_model(scores: Array, present: Mask, dims: int) -> VectorModel:
    start = incomplete.first_model(scores, present, dims, None)
    return fit_vector_model(start, scores, present, _ROUGH).model


def _best_model(
    scores: Array, present: Mask, dims: int, own_units: bool, seed: int
) -> tuple[VectorModel, bool]:
    """The model, and whether it is settled: converged, and found from more than one start.

    The subjects get their own units only after the search, which they would slow and mislead.
    """
    rows = _searched(present, seed)
    sample = scores[rows], present[rows]

    def attempt(number: int) -> tuple[VectorModel, Start]:
        random = random_stream(seed, number) if number else None
        run = fit_vector_model(incomplete.first_model(*sample, dims, random), *sample)
        stop = MINIMUM if run.iterations < incomplete.ITERATIONS else ITERATION_LIMIT
        return run.model, Start("random" if number else "axes", run.deviance, run.iterations, stop)

    found = search(
        attempt, same=lambda *_: True, starts=None, jobs=1, least=_LEAST_STARTS, most=_MOST_STARTS
    )
    run = fit_vector_model(found.best._replace(own_units=own_units), scores, present)
    return run.model, found.repeats > 0 and run.iterations < incomplete.ITERATIONS


def _drawn(model: VectorModel, scores: Array, seen: Mask, pairs: int, seed: int) -> Iterator[Array]:
    """The cross-products that might have been, had every stimulus been scored.

    Those of the expected scores would lack the noise, and so overstate the fit.
    """
    for rows in incomplete.completions(model, scores, seen, pairs, random_stream(seed, 0)):
        rows = scaled(rows, model.own_units)
        yield rows.T @ rows


def scaled(rows: Array, standardise: bool) -> Array:
    return unit_rows(rows) * np.sqrt(rows.shape[1] - 1) if standardise else rows


def _cross_fitted(model: VectorModel, scores: Array, present: Mask, seed: int) -> Array:
    """The expected roots, with each subject's holes filled from the other subjects' model.

    A model fits its own subjects too well, and would fill their holes in its own image.
    """
    folds, parts = content_ranks(scores)[0] % _FOLDS, []
    for own in (folds == fold for fold in np.unique(folds)):
        others = model
        if present[~own].any(axis=0).all():
            others = fit_vector_model(model, scores[~own], present[~own], _ROUGH).model
        parts.append((others, scores[own], present[own]))
    share = min(
        _SHARES, key=lambda s: sum(incomplete.deviance_of(m.shrunk(s), x, p) for m, x, p in parts)
    )
    draws = [
        _drawn(others.shrunk(share), own_scores, rated, _PAIRS_CROSS_FITTED, seed + fold)
        for fold, (others, own_scores, rated) in enumerate(parts)
    ]
    return np.mean([np.linalg.eigvalsh(np.sum(one, 0)) for one in zip(*draws, strict=True)], axis=0)


def validated(table: Table, dims: int, standardise: bool, seed: int) -> dict[str, Any]:
    """The fit to scores that are left out, beyond each subject's mean; and that of chance."""
    random, values = random_stream(seed, 0), table.values
    sample = values[_searched(~np.isnan(values), seed)]
    present, turns = ~np.isnan(sample), np.full(sample.shape, -1)
    turns[present] = validation.folds(present.sum(), seed)
    fits, chances = [], []
    for turn in progress(range(validation.FOLDS), "leaving scores out"):
        rest = np.where(turns == turn, np.nan, sample)
        usable = ~regression.is_constant(rest)
        cells = np.ix_(usable, ~np.isnan(rest[usable]).all(axis=0))
        fits.append(_predicted_share(sample[cells], rest[cells], dims, standardise))
    for _ in range(validation.SHUFFLES):
        shuffled = replace(table, values=regression.shuffled_rows(values, random))
        roots = factor(shuffled, dims, "large", standardise, seed, rough=True)[1]
        roots = (roots / roots[0]) ** 2
        chances.append(roots[:dims].sum() / roots.sum())
    return validation.validation_fields(fits, chances)


def _predicted_share(whole: Array, rest: Array, dims: int, standardise: bool) -> float:
    """Of the variance of the scores that `rest` lacks."""
    unit, every = regression.unit_scores(rest), regression.unit_scores(whole)
    if not (left_out := every.present & ~(known := unit.present)).any():
        return 0.0
    # A subject's unit comes from all the scores, since that of a few may be near 0.
    counts = every.present.sum(axis=1, keepdims=True)
    sizes = every.lengths / np.sqrt(counts) if standardise else every.lengths.max()
    truth, scores = (whole - unit.means) / sizes, unit.values * (unit.lengths / sizes)
    filled = completed(_rough_model(scores, known, min(dims, known.shape[1] - 1)), scores, known)
    errors = filled - filled.mean(axis=1, keepdims=True, where=known) - truth
    return float(1 - (errors[left_out] ** 2).sum() / max((truth[left_out] ** 2).sum(), 1e-300))


def _searched(present: Mask, seed: int) -> Indices:
    """A sample of the subjects, in which every stimulus has a score."""
    rows = random_stream(seed, 0).permutation(len(present))[:_MOST_SEARCHED]
    return np.union1d(rows, present.argmax(axis=0))


def subject_fits(scores: Array, present: Mask, coordinates: Array) -> Array:
    """The share of each subject's own scores that the estimates reproduce."""
    scores = unit_rows(scores)
    if present.all():
        return np.asarray(((scores @ coordinates) ** 2).sum(axis=1).clip(max=1))
    residuals = scores - scores @ coordinates @ coordinates.T
    shares = residuals.var(axis=1, where=present) / scores.var(axis=1, where=present)
    return np.asarray((1 - shares).clip(0, 1))


def _require_linked(table: Table, present: Mask) -> None:
    if unscored := [table.columns[k] for k in np.flatnonzero(~present.any(axis=0))]:
        raise InputError(
            f"{table.name}: no consumer who can be used has a score for {name_some(unscored)}. "
            "Leave such columns out with --drop-columns."
        )
    subjects, stimuli = np.nonzero(present)
    groups = connected_groups(present.shape[1], present.argmax(axis=1)[subjects], stimuli)
    if len(groups) > 1:
        raise InputError(
            f"{table.name}: the products fall into {len(groups)} sets that nobody compared, so "
            f"they have no common map. One set is {name_some(table.columns[k] for k in groups[-1])}"
            ". Analyse each set by itself, with --columns."
        )


def _doubts(present: Mask, dims: int, settled: bool) -> list[str]:
    if not incomplete.is_determined(present, dims):
        way_out = " Use fewer --dims." if dims > 1 else ""
        return [
            "The subjects' sets of stimuli are too small, or overlap too little, to fix "
            f"{counted(dims, 'dimension')}, so other maps would fit the scores as well. Subjects "
            f"need to score {dims + 2} or more stimuli, and each group of subjects needs "
            f"{dims + 1} stimuli in common with the rest.{way_out}"
        ]
    doubt = (
        "The search did not settle on one best fit to the observed scores, so they barely "
        "determine this map. Compare it with the map from another --seed."
    )
    return [] if settled else [doubt]
