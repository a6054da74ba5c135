"""Fits that could not have adapted to the scores, and each subject's simplest adequate model.

A monotone transform and a derived map both bend towards the scores. Here the transform is fixed
beforehand (normal scores), and each subject meets a map that was derived from the others.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.methods.preference.prefmap.analysis import REGRESSIONS, Analysis
from bellmds.methods.preference.prefmap.space import MODELS, Space
from bellmds.numerics.linear import centred_basis
from bellmds.numerics.ordering import content_ranks
from bellmds.numerics.preferences import regression
from bellmds.numerics.preferences.regression import Design, UnitScores, normal_scores
from bellmds.numerics.shuffling import Shuffler

_PERMUTATIONS, _FOLDS = 999, 10
LEVEL = 0.05
NO_MODEL = "none"
_CLEAR_GAIN = 0.6  # of the misfit in order, at which simulations held the level


@dataclass(frozen=True, eq=False)
class Validation:
    rows: UnitScores  # of all the subjects
    space: Space

    def values(self, analysis: Analysis) -> Array:
        return self.rows.values if analysis.regression == "metric" else self._normal

    def r_squared(self, analysis: Analysis) -> Array:
        if analysis.regression == "metric" and not self.space.recipe:
            return analysis.r_squared
        found, values = 0 * analysis.r_squared, self.values(analysis)
        for own, design in self._designs(analysis):
            found[own] = regression.regress(design, values[own], self.rows.present[own])[1]
        return found

    def predictions(self, analysis: Analysis) -> Array:
        """Each score less the mean of its subject's others, predicted from those others."""
        values, present = self.values(analysis), self.rows.present
        found = np.full(values.shape, np.nan)
        for own, design in self._designs(analysis):
            if own.all():  # which saves copying a large table
                return regression.left_out_estimates(design, values, present)
            found[own] = regression.left_out_estimates(design, values[own], present[own])
        return found

    def p_value(self, analysis: Analysis, seed: int) -> float:
        """Of the fit of all the subjects together, against shuffling the stimuli over the map.

        The subjects' agreement is kept, since they all meet the same few stimuli. A derived map is
        made from one half of the subjects and tested on the other.
        """
        surface, values = analysis._surface, self.values(analysis)
        if self.space.recipe:
            half = next(self._folds(2))
            surface, values = surface._replace(space=self._without(half)), values[half]
        products, basis = values.T @ values, surface.design().basis

        def fit(orders: Indices) -> Array:
            return np.asarray(((products @ basis[orders]) * basis[orders]).sum(axis=(1, 2)))

        shuffler = Shuffler(np.zeros(len(basis), np.intp), _PERMUTATIONS, seed, 1)
        return shuffler.test(fit, basis.size).p_value or 1.0

    @cached_property
    def _normal(self) -> Array:
        return regression.unit_scores(normal_scores(self.rows.scores)).values

    @cached_property
    def _maps(self) -> list[tuple[Mask, Space]]:
        return [(own, self._without(own)) for own in self._folds(_FOLDS)]

    def _folds(self, count: int) -> Iterator[Mask]:
        """Sets of subjects, which do not depend on the order of the table."""
        numbers = content_ranks(self.rows.values)[0] % count
        return (numbers == number for number in np.unique(numbers))

    def _without(self, left_out: Mask) -> Space:
        """The map of the other subjects, laid as closely as may be on that of all."""
        space, basis = self.space, np.zeros((len(self.space.labels), 0))
        if space.recipe and not left_out.all():
            basis = centred_basis(space.recipe.axes(self.rows.take(~left_out), space.dims))
        return replace(space, standard=basis @ (basis.T @ space.standard))

    def _designs(self, analysis: Analysis) -> Iterator[tuple[Mask, Design]]:
        which = analysis._fitting.which
        if not self.space.recipe:
            yield which, analysis._fitting.design
        for own, space in self._maps if self.space.recipe else ():
            design = analysis._surface._replace(space=space).design()
            yield own & which & regression.can_fit(design, self.rows.present), design


def simplest_models(
    analyses: Mapping[str, Analysis], validation: Validation, counts: Indices
) -> tuple[str, ...]:
    """The name of an analysis for each subject, or NO_MODEL. `counts` are of their scores.

    The validated fits have F ratios with the F distribution. Those of the steps from no model to
    V, U, W and G, each over the residual of its richer model, are independent where the simpler
    model is true. A model is inadequate if any of the m steps beyond it is significant at
    1 - (1 - level)^(1/m). So too rich a model is chosen with a probability of at most `level`.
    """
    names = sorted(analyses, key=lambda name: -MODELS.index(analyses[name].model))
    chain = [
        replace(analyses[name], r_squared=validation.r_squared(analyses[name])) for name in names
    ]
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
            rejected[own] = regression.exceeds(1 - (1 - LEVEL) ** (1 / tests), *beyond).any(axis=0)
        if step and (in_order := orders.get(names[step - 1])) is not None:
            # Normal scores bend a nearly exact order, and a richer model would fit that bend.
            left = 1 - np.fmax.reduce([one.r_squared for one in chain[step:]])
            rejected &= ~(open_here & (left >= _CLEAR_GAIN * (1 - in_order)))
        chosen[open_here & rejected] = step + 1
    return tuple(np.array([NO_MODEL, *names], dtype=object)[chosen].tolist())


def _order_fit(analysis: Analysis) -> Array:
    """The squared correlation between the normal scores of the data and of their estimates."""
    scores = analysis._fitting.rows.scores
    data, fitted = normal_scores(scores), normal_scores(analysis.estimates + 0 * scores)
    squares = np.nansum(data**2, axis=1) * np.nansum(fitted**2, axis=1)
    return np.nansum(data * fitted, axis=1) ** 2 / squares.clip(1e-300)


def _steps(chain: list[Analysis], counts: Indices) -> tuple[Array, Indices, Indices]:
    """F and its degrees of freedom for the step up to each analysis; 0 where there is no step."""
    before, parameters = np.zeros(len(counts)), np.ones(len(counts), dtype=np.intp)
    steps = []
    for analysis, used in zip(chain, _compared(chain), strict=True):
        extra = np.where(used, analysis.parameters - parameters, 0)
        residual = np.where(used, counts - analysis.parameters, 0)
        ratio = regression.f_ratio(analysis.r_squared, before, extra, residual)
        before, parameters = np.where(used, analysis.r_squared, before), parameters + extra
        steps.append((np.where(extra > 0, ratio, 0.0), extra, residual))
    ratios, extras, residuals = map(np.array, zip(*steps, strict=True))
    return ratios, extras, residuals


def _compared(chain: list[Analysis]) -> Mask:
    """Only one regression's analyses are nested: that of which a subject has most, or the first."""
    has = np.array([~np.isnan(one.r_squared) for one in chain])
    kinds = np.array([list(REGRESSIONS.values()).index(one.regression) for one in chain])
    numbers = [has[kinds == kind].sum(axis=0) for kind in range(len(REGRESSIONS))]
    return np.asarray(has & (kinds[:, None] == np.argmax(numbers, axis=0)))
