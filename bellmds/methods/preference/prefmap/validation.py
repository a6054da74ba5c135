"""Fits that could not have adapted to the scores, and each subject's simplest adequate model.

A monotone transform and a derived map both bend towards the scores. Here the transform is fixed
beforehand (normal scores), and each subject meets a map that was derived from the others.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.methods.preference.prefmap.analysis import REGRESSIONS, Analysis, Fitting, Rows
from bellmds.methods.preference.prefmap.space import MODELS, Space, Surface
from bellmds.numerics.linear import centred_basis
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.preferences.regression import (
    Design,
    can_fit,
    exceeds,
    f_ratio,
    left_out_estimates,
    normal_scores,
    regress,
    unit_scores,
)
from bellmds.numerics.shuffling import Shuffler

_PERMUTATIONS, _FOLDS = 999, 10
LEVEL = 0.05
NO_MODEL = "none"
_CLEAR_GAIN = 0.6  # of the misfit in order, at which simulations held the level


@dataclass(frozen=True, eq=False)
class Validation:
    rows: Rows  # of all the subjects
    space: Space

    def values(self, fitting: Fitting) -> Array:
        return self.rows.unit.values if fitting.regression == "M" else self._normal

    def r_squared(self, fitting: Fitting, which: Mask) -> Array:
        """Of each subject, NaN but for `which`."""
        found = np.where(which, 0.0, np.nan)
        if fitting.regression == "M" and not self.space.recipe:
            found[which] = fitting.r_squared
            return found
        for own, design in self._designs(fitting.surface, which):
            found[own] = regress(design, self.values(fitting)[own], self.rows.present[own])[1]
        return found

    def predictions(self, fitting: Fitting, which: Mask) -> Array:
        """Each score of the subjects `which` less the mean of the rest, predicted from the rest."""
        found = np.full(self.rows.scores.shape, np.nan)
        for own, design in self._designs(fitting.surface, which):
            if own.all():  # which saves copying a large table
                return left_out_estimates(design, self.values(fitting), self.rows.present)
            found[own] = left_out_estimates(
                design, self.values(fitting)[own], self.rows.present[own]
            )
        return found[which]

    def p_value(self, fitting: Fitting, seed: int) -> float:
        """Of the fit of all the subjects together, against shuffling the stimuli over the map.

        The subjects' agreement is kept, since they all meet the same few stimuli. A derived map is
        made from one half of the subjects and tested on the other.
        """
        shape, values = fitting.surface, self.values(fitting)
        if self.space.recipe:
            half = next(self._folds(2))
            shape = self._without(half).surface(shape.model, shape.rotation, shape.axis_weights)
            values = values[half]
        products, basis = values.T @ values, shape.design.basis

        def fit(orders: Indices) -> Array:
            return np.asarray(((products @ basis[orders]) * basis[orders]).sum(axis=(1, 2)))

        shuffler = Shuffler(np.zeros(len(basis), np.intp), _PERMUTATIONS, seed, 1)
        return shuffler.test(fit, basis.size).p_value or 1.0

    @cached_property
    def _normal(self) -> Array:
        return unit_scores(normal_scores(self.rows.scores)).values

    @cached_property
    def _maps(self) -> list[tuple[Mask, Space]]:
        return [(own, self._without(own)) for own in self._folds(_FOLDS)]

    def _folds(self, count: int) -> Iterator[Mask]:
        """Sets of subjects, which do not depend on the order of the table."""
        numbers = content_ranks(self.rows.unit.values)[0] % count
        return (numbers == number for number in np.unique(numbers))

    def _without(self, left_out: Mask) -> Space:
        """The map of the other subjects, laid as closely as may be on that of all."""
        space, basis = self.space, np.zeros((len(self.space.labels), 0))
        if space.recipe and not left_out.all():
            basis = centred_basis(space.recipe.axes(self.rows.take(~left_out).unit, space.dims))
        return replace(space, standard=basis @ (basis.T @ space.standard))

    def _designs(self, shape: Surface, which: Mask) -> Iterator[tuple[Mask, Design]]:
        if not self.space.recipe:
            yield which, shape.design
            return
        for own, space in self._maps:
            design = space.surface(shape.model, shape.rotation, shape.axis_weights).design
            yield own & which & can_fit(design, self.rows.present), design


def simplest_models(
    analyses: Mapping[str, Analysis], fair: Mapping[str, Array], counts: Indices
) -> tuple[str, ...]:
    """The name of an analysis for each subject, or NO_MODEL. `counts` are of their scores.

    `fair` is each analysis's R² by a fit whose F ratios have the F distribution. Those of the steps
    from no model to V, U, W and G, each over the residual of its richer model, are independent
    where the simpler model is true. A model is inadequate if any of the m steps beyond it is
    significant at 1 - (1 - level)^(1/m). A richer model than the true one is thus chosen with a
    probability of `level`, or less where a simpler one can pass for the true one.
    """
    names = sorted(analyses, key=lambda name: -MODELS.index(analyses[name].model))
    chain = [replace(analyses[name], r_squared=fair[name]) for name in names]
    orders = {n: _order_fit(one) for n, one in analyses.items() if one.regression != "metric"}
    ratios, extras, residuals = _steps(chain, counts)
    chosen = np.zeros(len(counts), dtype=np.intp)
    rejected = np.ones(len(counts), dtype=bool)  # all models so far
    for step in range(len(chain)):
        open_here = rejected & (extras[step] > 0)
        later = (extras[step:] > 0).sum(axis=0)
        for tests in np.flatnonzero(np.bincount(later[open_here])).tolist():
            own = np.flatnonzero(open_here & (later == tests))
            beyond = ratios[step:, own], extras[step:, own], residuals[step:, own]
            rejected[own] = exceeds(1 - (1 - LEVEL) ** (1 / tests), *beyond).any(axis=0)
        if step and (in_order := orders.get(names[step - 1])) is not None:
            # Normal scores bend a nearly exact order, and a richer model would fit that bend.
            left = 1 - np.fmax.reduce([fair[name] for name in names[step:]])
            rejected &= ~(open_here & (left >= _CLEAR_GAIN * (1 - in_order)))
        chosen[open_here & rejected] = step + 1
    return tuple(np.array([NO_MODEL, *names], dtype=object)[chosen].tolist())


def _order_fit(analysis: Analysis) -> Array:
    """The squared correlation between the normal scores of the data and of their estimates."""
    scores = np.full(analysis.estimates.shape, np.nan)
    scores[analysis._which] = analysis._fitting.rows.scores
    data, fitted = (normal_scores(one) for one in (scores, analysis.estimates + 0 * scores))
    squares = np.nansum(data**2, axis=1) * np.nansum(fitted**2, axis=1)
    return np.nansum(data * fitted, axis=1) ** 2 / squares.clip(1e-300)


def _steps(chain: list[Analysis], counts: Indices) -> tuple[Array, Indices, Indices]:
    """F and its degrees of freedom for the step up to each analysis; 0 where there is no step."""
    before, parameters = np.zeros(len(counts)), np.ones(len(counts), dtype=np.intp)
    steps = []
    for analysis, used in zip(chain, _compared(chain), strict=True):
        extra = np.where(used, analysis.parameters - parameters, 0)
        residual = np.where(used, counts - analysis.parameters, 0)
        ratio = np.where(extra > 0, f_ratio(analysis.r_squared, before, extra, residual), 0.0)
        before, parameters = np.where(used, analysis.r_squared, before), parameters + extra
        steps.append((ratio, extra, residual))
    ratios, extras, residuals = map(np.array, zip(*steps, strict=True))
    return ratios, extras, residuals


def _compared(chain: list[Analysis]) -> Mask:
    """Only one regression's analyses are nested: that of which a subject has most, or the first."""
    has = np.array([~np.isnan(one.r_squared) for one in chain])
    kinds = np.array([list(REGRESSIONS.values()).index(one.regression) for one in chain])
    numbers = [has[kinds == kind].sum(axis=0) for kind in range(len(REGRESSIONS))]
    return np.asarray(has & (kinds[:, None] == np.argmax(numbers, axis=0)))
