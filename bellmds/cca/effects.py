"""The inertia that the model, each term and each axis explains, and the tests of each."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bellmds.arrays import Array
from bellmds.numerics.correspondence.axes import SMALLEST_EIGENVALUE, Standardised
from bellmds.numerics.correspondence.constrained import (
    Constrained,
    Hypothesis,
    explained_inertia,
    orthonormal,
)
from bellmds.ordination.design import Design

BY = ("term", "margin", "axis")


@dataclass(frozen=True)
class Effect:
    """One line of an analysis of inertia. `p_value` is None without permutations."""

    name: str
    df: int
    inertia: float
    pseudo_f: float
    p_value: float | None


@dataclass(frozen=True, eq=False)
class Tester:
    table: Standardised
    design: Design
    covariables: Array  # their basis, the trivial axis included
    residual_inertia: float
    residual_df: int
    p_value: Callable[[Hypothesis], float | None]

    def overall(self) -> Effect:
        basis = self.design.terms.basis
        return self._effect("model", Hypothesis(self.covariables, basis, self.covariables))

    def terms(self, marginal: bool) -> Iterator[Effect]:
        """Each term after those that precede it, or if `marginal` after all the others."""
        terms = self.design.terms
        weighted = terms.values * self.table.trivial
        for name in dict.fromkeys(terms.variables):
            own = np.array(terms.variables) == name
            rest = np.hstack([self.covariables, orthonormal(self.covariables, weighted[:, ~own])])
            before = rest if marginal else rest[:, : self.covariables.shape[1] + own.argmax()]
            tested = orthonormal(before, weighted[:, own])
            yield self._effect(name, Hypothesis(before, tested, rest))

    def axes(self, solution: Constrained) -> Iterator[Effect]:
        """Each axis with the earlier ones as covariables. None is more significant than those."""
        highest = 0.0
        for axis, eigenvalue in enumerate(solution.eigenvalues.tolist()):
            before = np.hstack([self.covariables, solution.basis[:, :axis]])
            p = self.p_value(Hypothesis(before, solution.basis[:, axis:], before, True))
            if p is not None:
                p = highest = max(p, highest)
            yield Effect(f"dim{axis + 1}", 1, eigenvalue, self._pseudo_f(eigenvalue), p)

    def _effect(self, name: str, hypothesis: Hypothesis) -> Effect:
        df, inertia = hypothesis.tested.shape[1], explained_inertia(self.table, hypothesis.tested)
        return Effect(name, df, inertia, self._pseudo_f(inertia / df), self.p_value(hypothesis))

    def _pseudo_f(self, mean_inertia: float) -> float:
        if self.residual_inertia > 0:
            return mean_inertia * self.residual_df / self.residual_inertia
        return math.inf if self.residual_df and mean_inertia > SMALLEST_EIGENVALUE else math.nan
