"""Kruskal's stress, lowered by additive and monotone regression in turn."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.methods.preference.monanova.result import Step
from bellmds.numerics.preferences.ideal_points import unit_rows
from bellmds.numerics.preferences.monotone_scores import monotone_scores
from bellmds.numerics.preferences.regression import Design, exceeds, f_ratio, regress, unit_scores

_TOLERANCE = 1e-16  # of the sum of squared changes of the transformed responses, of length 1
_CLEAR_GAIN = 1e-5
_RESIDUALS_PER_TERM = 2
_LEVEL = 0.025  # for each of two bends


class Solution(NamedTuple):
    """A row for each subject."""

    transformed: Array  # centred, of length 1, and 0 where missing
    coefficients: Array  # of the design's basis
    stress: Array
    iterations: Indices
    converged: Mask


@dataclass(frozen=True, eq=False)
class Problem:
    design: Design
    primary: bool

    def run(self, scores: Array, start: Array, iterations: int) -> Solution:
        """The stress is the sine of the angle between the transformed and the fitted values."""
        present = ~np.isnan(scores)
        values, counts, converged = start, np.zeros(len(start), np.int64), np.ones(len(start), bool)
        if iterations:
            values, counts, converged = monotone_scores(  # type: ignore[assignment]
                self.design, scores, start, self.primary, iterations, _TOLERANCE
            )
        coefficients = regress(self.design, values, present)[0]
        residuals = (values - coefficients @ self.design.basis.T) * present
        return Solution(values, coefficients, np.linalg.norm(residuals, axis=1), counts, converged)

    def solve(self, scores: Array, monotone: Mask, iterations: int) -> tuple[Solution, Array]:
        """From the responses, or from their ranks where that ends lower. Also the starts taken."""
        starts, ranks = unit_scores(scores).values, unit_scores(_ranks(scores)).values
        best = self.run(scores, starts.copy(), 0)
        differ = np.abs(starts - ranks).max(axis=1) > 1e-9
        for start, margin in ((starts, -np.inf), (ranks, _CLEAR_GAIN)):
            wanted = monotone & differ & (best.stress > margin) if margin > 0 else monotone
            if len(rows := np.flatnonzero(wanted)):
                again = self.run(scores[rows], start[rows], iterations)
                lower = again.stress < best.stress[rows] - margin
                for kept, other in zip((*best, starts), (*again, start[rows]), strict=True):
                    kept[rows[lower]] = other[lower]
        return best, starts

    def needs_transformation(self, scores: Array) -> Mask:
        """Where the responses are many, and curve against their additive fit (Tukey 1949).

        With few responses a monotone function can fit almost any order, by merging them.
        """
        basis, present = self.design.basis, ~np.isnan(scores)
        left = present.sum(axis=1) - self.design.rank
        values = unit_scores(scores).values

        def residuals(rows: Array) -> Array:
            return (rows - regress(self.design, rows * present, present)[0] @ basis.T) * present

        errors = residuals(values)
        fitted, tests = values - errors, []
        for power in (2, 3):
            bend = unit_rows(residuals(fitted**power), 1e-10)
            gain, total = (bend * errors).sum(axis=1) ** 2, (errors**2).sum(axis=1)
            tests.append(
                exceeds(_LEVEL, f_ratio(1 - total + gain, 1 - total, 1, left - 1), 1, left - 1)
            )
        return np.asarray((left >= _RESIDUALS_PER_TERM * self.design.rank) & (tests[0] | tests[1]))

    def history(self, scores: Array, start: Array, iterations: int) -> tuple[Step, ...]:
        """One subject's course, retraced at the iterations 0, 1, 2, 4, 8, ... and the last."""
        marks = {0, iterations, *(2**power for power in range(iterations.bit_length()))}
        return tuple(Step(k, float(self.run(scores, start, k).stress[0])) for k in sorted(marks))


def _ranks(scores: Array) -> Array:
    """0, 1, 2, ... over each row's distinct values."""
    order, ranks = np.argsort(scores, axis=1), np.empty(scores.shape)
    ascending = np.take_along_axis(scores, order, axis=1)
    steps = np.column_stack([np.zeros(len(scores)), ascending[:, 1:] > ascending[:, :-1]])
    np.put_along_axis(ranks, order, steps.cumsum(axis=1), axis=1)
    return np.where(np.isnan(scores), np.nan, ranks)
