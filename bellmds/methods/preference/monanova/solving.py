"""Kruskal's stress, lowered by additive and monotone regression in turn."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import counted, name_some
from bellmds.methods.preference.monanova.result import Step
from bellmds.numerics.preferences import regression
from bellmds.numerics.preferences.fitting import Fitting, fit_rows
from bellmds.numerics.preferences.ideal_points import unit_rows

_TOLERANCE = 1e-16  # of the sum of squared changes of the transformed responses, of length 1
_CLEAR_GAIN, _NO_STRESS, NO_EFFECT = 1e-5, 1e-4, 1e-8
_RESIDUALS_PER_TERM = 2
_LEVEL = 0.025  # for each of two bends


def stress(fitting: Fitting) -> Array:
    """The sine of the angle between each subject's transformed and fitted values."""
    return np.linalg.norm((fitting.values - fitting.estimates) * fitting.rows.present, axis=1)


def transformed(plain: Fitting, which: Mask, ties: str, iterations: int) -> Fitting:
    """The subjects `which`: from their responses, or from their ranks where that ends lower."""
    design, rows, limits = plain.design, plain.rows, (iterations, _TOLERANCE)
    best = plain.with_rows(which, fit_rows(design, ties, rows, which, rows.values, *limits))
    order, ranks = np.argsort(rows.scores, axis=1), np.empty(rows.scores.shape)
    np.put_along_axis(ranks, order, regression.dense_ranks(np.sort(rows.scores)), axis=1)
    ranks = regression.unit_scores(ranks).values
    which = which & (np.abs(rows.values - ranks).max(axis=1) > 1e-9) & (stress(best) > _CLEAR_GAIN)
    again = fit_rows(design, ties, rows, which, ranks, *limits)
    return best.with_rows(stress(again) < stress(best) - _CLEAR_GAIN, again)


def needs_transformation(plain: Fitting) -> Mask:
    """Where the responses are many, and curve against their additive fit (Tukey 1949).

    With few responses a monotone function can fit almost any order, by merging them.
    """
    design, present = plain.design, plain.rows.present
    errors, left = (plain.values - plain.estimates) * present, present.sum(axis=1) - design.rank
    curves = np.zeros(len(left), bool)
    for bend in (plain.estimates**power * present for power in (2, 3)):
        bend = (bend - regression.regress(design, bend, present)[0] @ design.basis.T) * present
        gain = (unit_rows(bend, 1e-10) * errors).sum(axis=1) ** 2
        ratios = regression.f_ratio(plain.r_squared + gain, plain.r_squared, 1, left - 1)
        curves |= regression.exceeds(_LEVEL, ratios, 1, left - 1)
    return np.asarray(curves & (left >= _RESIDUALS_PER_TERM * design.rank))


def history(best: Fitting, ties: str) -> tuple[Step, ...]:
    """One subject's course, retraced at the iterations 0, 1, 2, 4, 8, ... and the last."""
    last, own, steps = int(best.iterations[0]), (best.rows, best.which, best.start), []
    for count in sorted({0, last, *(2**power for power in range(last.bit_length()))}):
        reached = fit_rows(best.design, ties if count else "metric", *own, count, _TOLERANCE)
        steps.append(Step(count, float(stress(reached)[0])))
    return tuple(steps)


def has_merged(fitting: Fitting) -> Mask:
    """Where a low stress was bought by giving up most of the distinctions between responses."""
    both = np.where(fitting.rows.present, [fitting.rows.values, fitting.values], np.nan)
    before, after = 1 + (np.diff(np.sort(both)) > _NO_STRESS).sum(axis=2)
    return (after <= np.maximum(2, before / 4)) & (after < before) & (stress(fitting) < 0.01)


def doubts(fitting: Fitting, monotone: Mask, subjects: Sequence[str]) -> list[str]:
    if len(fitting.design.basis) == fitting.design.rank:
        return [
            "The design has no more observations than coefficients, so any responses would fit "
            "perfectly. The part-worths are those of the untransformed responses."
        ]
    found, merged, stresses = [], has_merged(fitting), stress(fitting)

    def tell(which: Mask, fault: str, meaning: str) -> None:
        if names := [*compress(subjects, which)]:
            whom = f" for {counted(len(names), 'consumer')} ({name_some(names)})"
            found.append(f"{fault}{whom if subjects[1:] else ''}, so {meaning}")

    tell(
        merged,
        "The transformed responses have merged into a few values",
        "the low stress says little, and weaker factors may have lost their effects. Compare the "
        "metric part-worths, which use the responses as they are.",
    )
    tell(
        (stresses < _NO_STRESS) & ~merged & monotone,
        "The stress is zero",
        "other part-worths may reproduce the order as well. The search began from an ordinary "
        "analysis of variance.",
    )
    tell(stresses > 1 - NO_EFFECT, "No factor has any main effect", "all part-worths are 0.")
    fault = "The search reached its iteration limit before the least stress"
    tell(~fitting.converged, fault, "raise --iterations.")
    return found
