"""The inertia that the model, each term and each axis explains, and the tests of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bellmds import checks
from bellmds.arrays import Array, Indices
from bellmds.errors import InputError, name_some
from bellmds.numerics.correspondence.axes import SMALLEST_EIGENVALUE
from bellmds.numerics.correspondence.constrained import (
    Constrained,
    Hypothesis,
    Response,
    added,
    chance_shares,
    extended,
    p_value,
)
from bellmds.numerics.shuffling import Shuffler
from bellmds.ordination.design import Design
from bellmds.ordination.joint import share
from bellmds.ordination.terms import contains
from bellmds.parallel import worker_count
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import Table
from bellmds.tables.variables import Variables

BY = ("term", "margin", "axis")
LEVEL = 0.05  # at which a result is called significant
_BALANCED = 0.2  # two terms are so if unrelated ones would overlap as little this rarely


@dataclass(frozen=True)
class Effect:
    """One line of an analysis of inertia. `p_value` is None without permutations."""

    name: str
    df: int
    inertia: float
    pseudo_f: float
    p_value: float | None
    r_squared: float | None = None  # its share of the whole inertia


class Tests(NamedTuple):
    permutations: int
    by: tuple[str, ...]
    strata: str | None
    seed: int
    jobs: int

    def shuffler(self, env: Variables | None, samples: int) -> Shuffler:
        codes: Indices = np.zeros(samples, dtype=np.intp)
        if env is not None and self.strata is not None:
            levels, codes = np.unique(env[self.strata].values, return_inverse=True)
            if len(levels) == samples:
                raise InputError(
                    f"every sample has its own value of {self.strata}, so none can be permuted. "
                    "--strata needs a variable that puts the samples into groups."
                )
        return Shuffler(codes, self.permutations, self.seed, self.jobs)


def checked_tests(
    permutations: int,
    by: Names,
    strata: str | None,
    seed: int,
    jobs: int,
    kinds: Sequence[str] = BY,
) -> Tests:
    permutations = checks.integer("permutations", permutations, 0, checks.MOST_REPEATS)
    chosen = tuple(checks.choice("by", kind, kinds) for kind in as_names(by))
    checks.integer("seed", seed)
    worker_count(jobs)
    if strata is not None and not permutations:
        raise InputError("--strata restricts the permutations, so give --permutations N as well")
    return Tests(permutations, chosen, None if strata is None else str(strata), seed, jobs)


class Tester:
    """The analysis of a response's inertia by a design."""

    def __init__(self, response: Response, design: Design, tests: Tests) -> None:
        self.response, self.design, self.tests = response, design, tests
        self.shuffler = tests.shuffler(design.env, len(response.roots))
        self.covariables = np.hstack([response.trivial, design.condition.basis])
        self.names = tuple(dict.fromkeys(design.terms.variables))  # of the terms not dropped
        self.conditional = response.explained(design.condition.basis)
        self.constrained = response.explained(design.terms.basis)
        self.residual_df = len(response.roots) - self.covariables.shape[1] - len(design.terms.names)
        left = response.inertia - self.conditional - self.constrained
        self.residual = left if self.residual_df and abs(left) > SMALLEST_EIGENVALUE else 0.0
        if (tests.permutations or tests.by) and not self.names:
            raise InputError(" ".join(["there are no terms to test.", *design.doubts]))
        if tests.permutations and not self.residual_df:
            raise InputError(
                "the variables fit every sample exactly, which leaves nothing to test against. "
                "Choose fewer with --terms."
            )

    def fields(self) -> dict[str, Any]:
        """Those that the results of CCA, RDA and PERMANOVA share."""
        design, unit, by = self.design, self.response.unit, self.tests.by
        overall = self.overall if self.names else None
        return {
            "term_names": design.term_names,
            "condition_names": design.condition_names,
            "variables": design.terms.names,
            "covariables": design.condition.names,
            "dropped_variables": design.dropped,
            "conditional_inertia": self.conditional * unit,
            "constrained_inertia": self.constrained * unit,
            "residual_inertia": self.residual * unit,
            "residual_df": self.residual_df,
            "r_squared": overall and overall.r_squared,
            "adjusted_r_squared": self._adjusted() if overall and self.residual_df else None,
            "pseudo_f": overall and overall.pseudo_f,
            "p_value": overall and overall.p_value,
            "permutations": self.tests.permutations,
            "strata": self.tests.strata,
            "term_tests": tuple(self._term(n, False) for n in self.names if "term" in by),
            "marginal_tests": tuple(self._term(n, True) for n in self.names if "margin" in by),
        }

    @property
    def doubts(self) -> list[str]:
        doubts = list(self.design.doubts)
        if self.names and not self.residual_df:
            doubts.append(
                "There are so many variables that they fit every sample exactly and constrain "
                "nothing. Choose fewer with --terms."
            )
        if self.residual < 0:
            doubts.append(
                "The residual sum of squares is negative, since the distances are far from "
                "Euclidean, so the pseudo-F test cannot be made. Use --correction lingoes."
            )
        strata = self.shuffler.strata
        first = np.unique(strata, return_index=True)[1][strata]
        blocks = self.design.blocks
        if fixed := [name for name in self.names if (blocks[name] == blocks[name][first]).all()]:
            doubts.append(
                f"Permutations within {self.tests.strata} cannot test {name_some(fixed)}, which "
                "does not vary within its categories. To test such a term, average the samples of "
                f"each category of {self.tests.strata}, and analyse the averages without --strata."
            )
        return doubts

    @cached_property
    def overall(self) -> Effect:
        tested = self.design.terms.basis
        p = self._p_value(Hypothesis(self.covariables, tested, self.covariables))
        return self._effect("model", tested.shape[1], self.constrained, p)

    def axes(self, solution: Constrained) -> tuple[Effect, ...]:
        """Each axis with the earlier ones as covariables. None is more significant than those."""
        highest, effects = 0.0, []
        for axis, value in enumerate(solution.eigenvalues if "axis" in self.tests.by else ()):
            before = np.hstack([self.covariables, solution.basis[:, :axis]])
            p = self._p_value(Hypothesis(before, solution.basis[:, axis:], before, True))
            if p is not None:
                p = highest = max(p, highest)
            effects.append(self._effect(f"dim{axis + 1}", 1, float(value), p))
        return tuple(effects)

    def _term(self, name: str, marginal: bool) -> Effect:
        """After the terms that precede it, or if `marginal` after all that do not contain it."""
        if len(self.names) == 1:
            return replace(self.overall, name=name)
        higher = [one for one in self.names if contains(self.design.parts, one, name)]
        others = [one for one in self.names if one not in (name, *higher)]
        earlier = others if marginal else list(self.names[: self.names.index(name)])
        tested = added(self._with(earlier), *self._columns([name]))
        if not tested.shape[1]:
            return Effect(name, 0, 0.0, math.nan, None, 0.0)
        p = None
        if self.tests.permutations:
            # A shuffled term picks up a chance part of a later term's effect. The real one cannot
            # if the two are balanced, so that effect is removed, or the test would lose power.
            balanced = [n for n in others if n not in earlier and self._balanced(name, n, earlier)]
            beyond = added(self._with([name, *others]), *self._columns(higher))
            before = np.hstack([self._with(earlier + balanced), beyond])
            rest = extended(before, *self._columns(others))
            p = self._p_value(Hypothesis(before, added(before, *self._columns([name])), rest))
        return self._effect(name, tested.shape[1], self.response.explained(tested), p)

    def _balanced(self, name: str, later: str, earlier: Sequence[str]) -> bool:
        """Whether the design, without the samples' weights, keeps two terms nearly orthogonal."""
        from scipy.special import chdtr

        samples, blocks = len(self.covariables), self.design.blocks
        given = [self.design.condition.values, *(blocks[one] for one in earlier)]
        constant = np.full((samples, 1), samples**-0.5)
        basis = extended(constant, *(block * constant for block in given))
        overlap = added(basis, blocks[name] * constant).T @ added(basis, blocks[later] * constant)
        chi_square = (samples - basis.shape[1]) * (overlap**2).sum()
        return bool(chdtr(overlap.size, chi_square) < _BALANCED)

    def _with(self, names: Sequence[str]) -> Array:
        return extended(self.covariables, *self._columns(names))

    def _columns(self, names: Sequence[str]) -> list[Array]:
        return [self.design.blocks[name] * self.response.trivial for name in names]

    def _p_value(self, hypothesis: Hypothesis) -> float | None:
        return p_value(self.response, hypothesis, self.shuffler)

    def _effect(self, name: str, df: int, inertia: float, p: float | None) -> Effect:
        ratio = pseudo_f(inertia / df, self.residual, self.residual_df)
        return Effect(name, df, inertia * self.response.unit, ratio, p, self._share(inertia))

    def _share(self, inertia: float) -> float:
        total = self.response.inertia
        return share(inertia, total) if total > SMALLEST_EIGENVALUE else 0.0

    def _adjusted(self) -> float:
        """Of Peres-Neto et al. (2006): that of the whole model less that of the covariables."""
        condition, terms = self.design.condition.values, self.design.terms.values
        chance = chance_shares(self.response, np.hstack([condition, terms]), self.tests.seed)
        before = (1 - self._share(self.conditional)) / (1 - chance[condition.shape[1]])
        after = (1 - self._share(self.conditional + self.constrained)) / (1 - chance[-1])
        return float(before - after)


def pseudo_f(mean_inertia: float, residual: float, residual_df: int) -> float:
    if residual_df and residual > SMALLEST_EIGENVALUE:
        return mean_inertia * residual_df / residual
    is_perfect = residual >= -SMALLEST_EIGENVALUE and mean_inertia > SMALLEST_EIGENVALUE
    return math.inf if residual_df and is_perfect else math.nan


def partition_table(result: Any) -> Table:
    """Of any result that has the `Tester.fields`."""
    parts = {
        "conditional": (len(result.covariables), result.conditional_inertia),
        "constrained": (len(result.variables), result.constrained_inertia),
        "residual": (result.residual_df, result.residual_inertia),
        "total": (len(result.labels) - 1, result.inertia),
    }
    values = [(df, part, 100 * share(part, result.inertia)) for df, part in parts.values()]
    return Table(np.array(values), tuple(parts), ("df", "inertia", "percent"))


def effects_table(result: Any) -> Table:
    model = (len(result.variables), result.constrained_inertia, result.pseudo_f, result.p_value)
    rows = {"model": (*model, result.r_squared)}
    for kind in ("term", "marginal", "axis"):
        for one in getattr(result, f"{kind}_tests", ()):
            figures = (one.df, one.inertia, one.pseudo_f, one.p_value, one.r_squared)
            rows[f"{kind} {one.name}"] = figures
    values = np.array(list(rows.values()), dtype=float)
    return Table(values, tuple(rows), ("df", "inertia", "pseudo_f", "p_value", "r_squared"))
