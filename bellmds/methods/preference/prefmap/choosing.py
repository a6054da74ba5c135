"""Each subject's simplest adequate model.

The F ratios of the steps from no model to V, U, W and G, each over the residual of its richer
model, are independent where the simpler model is true. A model is inadequate if any of
the m steps beyond it is significant at 1 - (1 - level)^(1/m). A richer model than the true one is
thus chosen with a probability of `level`, or less where a simpler one can pass for the true one.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.methods.preference.prefmap.analysis import Analysis
from bellmds.methods.preference.prefmap.fitting import REGRESSIONS
from bellmds.methods.preference.prefmap.space import MODELS
from bellmds.numerics.preferences.regression import exceeds, f_ratio, normal_scores

LEVEL = 0.05
NO_MODEL = "none"
_CLEAR_GAIN = 0.6  # of the misfit in order, at which simulations held the level


def simplest_models(
    analyses: Mapping[str, Analysis], fair: Mapping[str, Array], counts: Indices
) -> tuple[str, ...]:
    """The name of an analysis for each subject, or NO_MODEL. `counts` are of their scores.

    `fair` is each analysis's R² by a fit whose F ratios have the F distribution.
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
    return (
        np.nansum(data * fitted, axis=1) ** 2
        / np.nansum(data**2, 1).clip(1e-300)
        / np.nansum(fitted**2, 1).clip(1e-300)
    )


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
