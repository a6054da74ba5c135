"""The inertia that the model, each term and each axis explains, and the tests of each."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.shared.design import Design
from bellmds.methods.shared.joint import share
from bellmds.numerics.correspondence.axes import SMALLEST_EIGENVALUE
from bellmds.numerics.correspondence.constrained import Constrained, Response, added, chance_shares
from bellmds.results.tabulating import of_records
from bellmds.tables.designs.analysis import LEVEL, Effect, Model, Nested, evident_units, indicators
from bellmds.tables.designs.terms import known_quantities
from bellmds.tables.designs.units import RESIDUAL, Layout, Testing
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import MixedTable, Table

BY = ("term", "margin", "axis")


def checked_by(by: Names, kinds: Sequence[str] = BY) -> tuple[str, ...]:
    return tuple(checks.choice("by", kind, kinds) for kind in as_names(by))


class Tester:
    """The analysis of a response's inertia by a design."""

    def __init__(
        self, response: Response, design: Design, testing: Testing, by: Sequence[str]
    ) -> None:
        self.response, self.design, self.by = response, design, by
        self.testing = testing = replace(testing, units=testing.units or design.units)
        self.covariables = np.hstack([response.trivial, design.condition.basis])
        self.names = tuple(dict.fromkeys(design.terms.variables))  # of the terms not dropped
        self.model = self.model_of(self.names)
        vars(self.model).update(covariables=self.covariables, terms=design.terms.basis)  # known
        if (testing.permutations or by) and not self.names:
            raise InputError(" ".join(["there are no terms to test.", *design.doubts]))
        if testing.permutations and not self.model.residual_df and not testing.units:
            raise InputError(
                "the variables fit every sample exactly, which leaves nothing to test against. "
                "Choose fewer with --terms."
            )
        tested = [block for name, block in self.model.blocks.items() if name not in testing.strata]
        self.layout = Layout.of(testing, design.env.columns, len(response.roots), tested)
        self.nested = Nested(self.model, self.layout)
        if testing.permutations and not (testing.units or testing.are_independent):
            self._refuse_hidden_units()
        if "axis" in by and not self.nested.has_one_error:
            raise InputError(
                "--by axis needs terms that all vary between the units, or all within them, since "
                "an axis mixes its terms. Test each kind in a run of its own."
            )

    def model_of(self, names: Sequence[str], after: Sequence[str] = ()) -> Model:
        """Some of the terms, after the covariables and some others."""
        design, blocks = self.design, self.design.blocks
        given = [design.condition.values, *(blocks[name] for name in after)]
        values = {part: design.env[part].values for name in names for part in design.parts[name]}
        return Model(self.response, given, {n: blocks[n] for n in names}, design.parts, values)

    def test(self, names: Sequence[str], after: Sequence[str] = ()) -> Effect:
        """Whether these terms together add anything."""
        return Nested(self.model_of(names, after), self.layout).jointly()

    def adjusted(self, terms: Array) -> float:
        """R² of a basis: the whole model's less the covariables' (Peres-Neto et al. 2006)."""
        response, given = self.response, self.covariables[:, 1:]
        chance = chance_shares(
            response, np.hstack([given, terms]) / response.trivial, self.testing.seed
        )
        conditional = response.explained(given)
        before = (1 - self._share(conditional)) / (1 - chance[given.shape[1]])
        after = (1 - self._share(conditional + response.explained(terms))) / (1 - chance[-1])
        return float(before - after)

    def _refuse_hidden_units(self) -> None:
        used = {*self.testing.strata, *self.design.variables, *known_quantities(self.design.env)}
        unused = [one for name, one in self.design.env.columns.items() if name not in used]
        places = self.nested.places
        plain = [n for n in self.names if places[n].level == len(self.layout.units)]
        if found := evident_units(self.model, self.layout, unused, plain):
            raise InputError(
                f"the samples seem not to be independent: those with the same {found.name} are "
                "clearly alike, and also share the value of a term. A test that ignored this would "
                f"find effects that are not there. If {found.name} names the things that were "
                f"sampled repeatedly, use --units {found.name}; if not, --units none."
            )

    def settings(self) -> dict[str, Any]:
        strata, units = ",".join(self.testing.strata) or None, self.layout.names
        return {"permutations": self.testing.permutations, "strata": strata, "units": units}

    def fields(self) -> dict[str, Any]:
        """Those that the results of CCA, RDA and PERMANOVA share."""
        design, response, model = self.design, self.response, self.model
        constrained = response.explained(design.terms.basis)
        overall = self.overall
        is_adjustable = self.names and model.residual_df
        return {
            "term_names": design.term_names,
            "condition_names": design.condition_names,
            "variables": design.terms.names,
            "covariables": design.condition.names,
            "dropped_variables": tuple(design.dropped),
            "conditional_inertia": response.explained(design.condition.basis) * response.unit,
            "constrained_inertia": constrained * response.unit,
            "residual_inertia": model.residual * response.unit,
            "residual_df": model.residual_df,
            "r_squared": self._share(constrained) if self.names else None,
            "adjusted_r_squared": self.adjusted(design.terms.basis) if is_adjustable else None,
            "pseudo_f": overall and overall.pseudo_f,
            "p_value": overall and overall.p_value,
            "model_test": overall,
            **self.settings(),
            "term_tests": self.term_tests,
            "marginal_tests": self._terms(True) if "margin" in self.by else (),
        }

    @property
    def doubts(self) -> list[str]:
        return self.doubts_of(self.term_tests or [self.overall])

    def doubts_of(self, tests: Sequence[Effect | None]) -> list[str]:
        doubts = self.design.doubts
        if self.names and not self.model.residual_df:
            doubts.append(
                "There are so many variables that they fit every sample exactly and constrain "
                "nothing. Choose fewer with --terms."
            )
        if self.model.residual < 0:
            doubts.append(
                "The residual sum of squares is negative, since the distances are far from "
                "Euclidean, so the pseudo-F test cannot be made. Use --correction lingoes."
            )
        if self.design.units:
            doubts.append(
                f"{name_some(self.design.units)} is nested in another term, and was taken as its "
                "units. To test every term against the residual, use --units none."
            )
        return doubts + [too_few(one) for one in tests if one and one.is_too_small]

    @cached_property
    def overall(self) -> Effect | None:
        return self.nested.whole() if self.names else None

    @cached_property
    def term_tests(self) -> tuple[Effect, ...]:
        """Terms with different errors have no joint test, so each gets its own."""
        is_needed = self.names and not (self.overall or self.by)
        return self._terms(False) if "term" in self.by or is_needed else ()

    @property
    def unit_effects(self) -> tuple[Effect, ...]:
        """The part of the residual that lies between the units of each level."""
        basis, found = np.hstack([self.covariables, self.model.terms]), []
        for name, units in zip(self.layout.names, self.layout.units, strict=True):
            own = added(basis, indicators(units) * self.response.trivial)
            basis = np.hstack([basis, own])
            found.append(self.model.effect(name, own, None, None))
        return tuple(one for one in found if one.df)

    def _terms(self, marginal: bool) -> tuple[Effect, ...]:
        if len(self.names) == 1 and self.overall:
            return (replace(self.overall, name=self.names[0]),)
        return tuple(self.nested.term(name, marginal) for name in self.names)

    def axes(self, solution: Constrained) -> tuple[Effect, ...]:
        """Each axis after the earlier ones. None is more significant than those."""
        highest, effects = 0.0, []
        for axis in range(len(solution.eigenvalues) if "axis" in self.by else 0):
            effect = self.nested.axis(solution.basis / self.response.trivial, axis)
            if effect.p_value is not None:
                effect = replace(effect, p_value=(highest := max(effect.p_value, highest)))
            effects.append(effect)
        return tuple(effects)

    def _share(self, inertia: float) -> float:
        total = self.response.inertia
        return share(inertia, total) if total > SMALLEST_EIGENVALUE else 0.0


def too_few(test: Effect) -> str:
    what = "samples or units" if test.error_term == RESIDUAL else f"units of {test.error_term}"
    name = "the model" if test.name == "model" else test.name
    ways = counted(round(1 / (test.least_p_value or 1)), "way")
    return (
        f"For {name}, the {what} are too few to tell: "
        f"they can be arranged in only {ways}, so no result could reach the {LEVEL:.0%} level."
    )


def partition_table(result: Any) -> Table:
    """Of any result that has the `Tester.fields`."""
    df = len(result.covariables), len(result.variables), result.residual_df, len(result.labels) - 1
    names = "conditional", "constrained", "residual"
    parts = [*(getattr(result, f"{name}_inertia") for name in names), result.inertia]
    percents = [100 * share(part, result.inertia) for part in parts]
    return MixedTable.of((*names, "total"), {"df": df, "inertia": parts, "percent": percents})


def effects_table(result: Any) -> Table:
    """The tests, and below them the rest of the inertia."""
    figures = len(result.variables), result.constrained_inertia, result.pseudo_f, result.p_value
    tests = [result.model_test or Effect("model", *figures, result.r_squared, error_term="")]
    for kind in ("term", "marginal", "axis"):
        tests += [replace(t, name=f"{kind} {t.name}") for t in getattr(result, f"{kind}_tests", ())]
    between = getattr(result, "unit_effects", ())
    rest = {
        "covariables": (len(result.covariables), result.conditional_inertia),
        **{f"residual between units of {one.name}": (one.df, one.inertia) for one in between},
        "residual": (
            result.residual_df - sum(one.df for one in between),
            result.residual_inertia - sum(one.inertia for one in between),
        ),
        "total": (len(result.labels) - 1, result.inertia),
    }
    tests += [
        Effect(name, df, inertia, math.nan, None, share(inertia, result.inertia), "")
        for name, (df, inertia) in rest.items()
        if df
    ]
    return of_records(tests, "df inertia pseudo_f p_value r_squared residual_df error_term")
