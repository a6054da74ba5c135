"""Some rows of scores fitted to one design, by their values or only by their order."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.preferences.regression import Design, UnitScores, regress


@dataclass(frozen=True, eq=False)
class Fitting:
    """What was regressed are unit scores: those of `rows`, or others in their order."""

    design: Design
    regression: str  # "metric", or monotone with "primary" or "secondary" ties
    rows: UnitScores
    start: Array
    values: Array
    coefficients: Array  # of the design's basis; NaN in a row that was not fitted
    r_squared: Array
    iterations: Indices
    converged: Mask

    @property
    def which(self) -> Mask:
        return ~np.isnan(self.r_squared)

    @property
    def estimates(self) -> Array:
        return self.coefficients @ self.design.basis.T

    @property
    def of_terms(self) -> Array:
        """The coefficients of the design's own terms."""
        return self.coefficients @ self.design.to_terms

    def with_rows(self, which: Mask, other: "Fitting") -> "Fitting":
        names = "start", "values", "coefficients", "r_squared", "iterations", "converged"
        parts = {n: np.where(which, getattr(other, n).T, getattr(self, n).T).T for n in names}
        return replace(self, **parts)


def fit_rows(
    design: Design, regression: str, rows: UnitScores, which: Mask, start: Array, *limits: Any
) -> Fitting:
    """The rows `which`. A monotone fit has two `limits`: its iterations and its tolerance."""
    size, own = len(start), slice(None) if which.all() else which
    values, counts, converged = start, np.zeros(size, np.int64), np.ones(size, bool)
    if regression != "metric" and which.any():
        from bellmds.numerics.preferences.monotone_scores import monotone_scores

        values, is_primary = start.copy(), regression == "primary"
        found = monotone_scores(design, rows.scores[own], start[own], is_primary, *limits)
        values[own], counts[own], converged[own] = found
    slopes, r_squared = np.full((size, design.rank), np.nan), np.full(size, np.nan)
    slopes[own], r_squared[own] = regress(design, values[own], rows.present[own])
    return Fitting(design, regression, rows, start, values, slopes, r_squared, counts, converged)
