"""One model fitted to a set of rows, metrically or through monotone values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.methods.preference.prefmap.space import Surface
from bellmds.numerics.preferences.regression import UnitScores, regress

REGRESSIONS = {"M": "metric", "P": "primary", "S": "secondary"}
_BY_ROW = ("start", "values", "coefficients", "r_squared", "iterations", "converged")


@dataclass(frozen=True, eq=False)
class Rows:
    """Some subjects' scores, as given and as unit scores."""

    scores: Array
    unit: UnitScores

    @cached_property
    def present(self) -> Mask:
        return ~np.isnan(self.scores)

    def take(self, which: Mask) -> "Rows":
        if which.all():
            return self
        return Rows(self.scores[which], UnitScores(*(part[which] for part in self.unit)))


@dataclass(frozen=True, eq=False)
class Fitting:
    """The values that were regressed are unit scores: the data's, or monotone with them."""

    surface: Surface
    regression: str  # a key of REGRESSIONS
    rows: Rows
    start: Array
    values: Array
    coefficients: Array  # of the design's basis
    r_squared: Array
    iterations: Indices
    converged: Mask

    def first(self, count: int) -> "Fitting":
        rows = Rows(self.rows.scores[:count], UnitScores(*(one[:count] for one in self.rows.unit)))
        return replace(self, rows=rows, **{name: getattr(self, name)[:count] for name in _BY_ROW})

    def with_rows(self, which: Indices, other: "Fitting") -> "Fitting":
        """This fitting, with the rows `which` taken from `other`, which has only those."""
        changed = {}
        for name in _BY_ROW:
            changed[name] = getattr(self, name).copy()
            changed[name][which] = getattr(other, name)
        return replace(self, **changed)


def fit_rows(
    surface: Surface, regression: str, rows: Rows, start: Array, iterations: int, tolerance: float
) -> Fitting:
    count = len(start)
    values, counts, converged = start, np.zeros(count, np.int64), np.ones(count, bool)
    if regression != "M":
        from bellmds.numerics.preferences.monotone_scores import monotone_scores

        values, counts, converged = monotone_scores(  # type: ignore[assignment]
            surface.design, rows.scores, start, regression == "P", iterations, tolerance
        )
    coefficients, r_squared = regress(surface.design, values, rows.present)
    return Fitting(
        surface, regression, rows, start, values, coefficients, r_squared, counts, converged
    )
