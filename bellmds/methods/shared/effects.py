"""The inertia that the model, each term and each axis explains: its tests, tables and words.

A `result` here is any that has the fields of `Tester.fields`.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import permutations, product
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.shared.design import Design
from bellmds.methods.shared.joint import share, transform_method
from bellmds.methods.shared.responses import is_raw
from bellmds.numerics.correspondence.constrained import Constrained, Response, added, chance_shares
from bellmds.results.sentences import listed, metric_name, p_phrase
from bellmds.results.tabulating import of_records
from bellmds.tables.designs.analysis import LEVEL, Effect, Model, Nested, evident_units, indicators
from bellmds.tables.designs.terms import known_quantities
from bellmds.tables.designs.units import (
    RESIDUAL,
    UNIT_HEADING,
    Layout,
    Testing,
    combined,
    is_constant_within,
    renumbered,
)
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import MixedTable, Table
from bellmds.tables.variables import Variable, categorised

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
        response, model, given = self.response, self.model, self.covariables[:, 1:]
        columns = np.hstack([given, terms]) / response.trivial
        chance = chance_shares(response, columns, self.testing.seed)
        own = model.constrained if terms is model.terms else response.explained(terms)
        before = (1 - response.share(model.conditional)) / (1 - chance[given.shape[1]])
        return float(before - (1 - response.share(model.conditional + own)) / (1 - chance[-1]))

    def _refuse_hidden_units(self) -> None:
        used = {*self.testing.strata, *self.design.variables, *known_quantities(self.design.env)}
        unused = [one for name, one in self.design.env.columns.items() if name not in used]
        places = self.nested.places
        plain = [n for n in self.names if places[n].level == len(self.layout.units)]
        factors = [self.design.env.columns.get(name) for name in plain]
        for factor, own in product(filter(None, factors), [*unused]):
            if factor.categories and not self.testing.strata and UNIT_HEADING.fullmatch(own.name):
                codes = combined([factor, own], len(own.values))
                unused.append(
                    categorised(Variable(f"{factor.name},{own.name}", codes.astype(float)))
                )
        for name in plain:
            for outer, inner in permutations(parts := self.design.parts[name], 2):
                if len(parts) == 2:
                    self._refuse_nesting(outer, inner)
        if found := evident_units(self.model, self.layout, unused, plain):
            inner = "" if found.name in self.design.env.columns else found.name.rpartition(",")[2]
            paired = f" If one {inner} got every treatment, use --strata {inner}." if inner else ""
            raise InputError(
                f"the samples seem not to be independent: those with the same {found.name} are "
                "clearly alike, and also share the value of a term. A test that ignored this would "
                f"find effects that are not there. If {found.name} names the things that were "
                f"sampled repeatedly, use --units {found.name}; if not, --units none.{paired}"
            )

    def _refuse_nesting(self, outer: str, inner: str) -> None:
        """The terms a and a:b, without b, are how R writes that b is nested in a."""
        env, terms = self.design.env, self.design.parts
        if inner in terms or outer not in terms:
            return
        divides = is_constant_within(env[outer].values, renumbered(env[inner].values))
        if env[inner].categories and (env[outer].categories or divides):
            raise InputError(
                f"the terms nest {inner} in {outer}. If {inner} names things that were sampled "
                f"repeatedly, use --units {outer},{inner}. If it is a treatment, give --units the "
                "column that does name them, or none."
            )

    def fields(self) -> dict[str, Any]:
        """Those that the results of CCA, RDA and PERMANOVA share."""
        design, response, model = self.design, self.response, self.model
        constrained, overall = model.constrained, self.overall
        is_adjustable = self.names and model.residual_df
        return {
            "term_names": design.term_names,
            "condition_names": design.condition_names,
            "variables": design.terms.names,
            "covariables": design.condition.names,
            "dropped_variables": tuple(design.dropped),
            "conditional_inertia": model.conditional * response.unit,
            "constrained_inertia": constrained * response.unit,
            "residual_inertia": model.residual * response.unit,
            "residual_df": model.residual_df,
            "r_squared": response.share(constrained) if self.names else None,
            "adjusted_r_squared": self.adjusted(design.terms.basis) if is_adjustable else None,
            "pseudo_f": overall and overall.pseudo_f,
            "p_value": overall and overall.p_value,
            "model_test": overall,
            **self.layout.settings(),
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
        small = [one for one in tests if one and one.is_too_small]
        doubts += map(too_few, small)
        if self.testing.units and any(one.error_term == RESIDUAL for one in small):
            doubts.append(
                "If the treatments were assigned at random within each unit, as in blocks, use "
                "--strata in place of --units."
            )
        return doubts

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


def too_few(test: Effect) -> str:
    what = "samples or units" if test.error_term == RESIDUAL else f"units of {test.error_term}"
    name = "the model" if test.name == "model" else test.name
    ways = counted(round(1 / (test.least_p_value or 1)), "way")
    return (
        f"For {name}, the {what} are too few to tell: "
        f"they can be arranged in only {ways}, so no result could reach the {LEVEL:.0%} level."
    )


def partition_table(result: Any) -> Table:
    df = len(result.covariables), len(result.variables), result.residual_df, len(result.labels) - 1
    names = "conditional", "constrained", "residual"
    parts = [*(getattr(result, f"{name}_inertia") for name in names), result.inertia]
    percents = [100 * share(part, result.inertia) for part in parts]
    return MixedTable.of((*names, "total"), {"df": df, "inertia": parts, "percent": percents})


def effects_table(result: Any) -> Table:
    """The tests, and below them the rest of the inertia."""
    tests = [_model_test(result)]
    for kind in ("term", "marginal", "axis"):
        tests += [replace(t, name=f"{kind} {t.name}") for t in getattr(result, f"{kind}_tests", ())]
    between = result.unit_effects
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


def share_findings(result: Any, variation: str, subject: str = "") -> list[str]:
    """What the terms and the covariables explain of `variation`."""
    found, total = [], result.inertia or 1
    if result.variables:
        used = [one for one in result.term_names if one not in result.dropped_variables]
        names, adjusted = used or result.variables, result.adjusted_r_squared
        subject = subject or f"{listed(names, 8)} {'together explain' if names[1:] else 'explains'}"
        found.append(
            f"{subject} {result.constrained_inertia / total:.1%} of {variation}"
            f"{'' if adjusted is None else f' (adjusted R² = {adjusted:.2f})'}."
        )
    if result.covariables:
        names = listed(result.condition_names or result.covariables, 8)
        part = f"{result.conditional_inertia / total:.1%} of {'the whole' if found else variation}"
        found.append(f"The covariables ({names}) were removed first, and take {part}.")
    return found


def model_findings(result: Any, variation: str) -> list[str]:
    """What the terms explain of `variation`, and which of them matter."""
    found = share_findings(result, variation)
    if result.variables:
        found.insert(1, _overall_verdict(result))
    if result.permutations:
        found += _verdicts("Taken in order, each after those before it", result.term_tests)
        found += _verdicts("Taken each after all the others", result.marginal_tests)
    return [*filter(None, found), *map(str, result.depths)]


def _overall_verdict(result: Any) -> str:
    if not result.permutations:
        return "This was not tested; --permutations 999 would show whether it is chance."
    if (test := _model_test(result)).is_too_small:
        return "The samples or units are too few to tell whether that is chance."
    if test.p_value is None:
        units = listed(result.units)
        return units and f"The samples lie in units ({units}), so each term has its own test."
    count = counted(result.permutations, "permutation")
    how = "all arrangements tried" if test.least_p_value else count
    return f"That is {verdict(test)} ({evidence(test)}, {how})."


def _model_test(result: Any) -> Effect:
    """A stored result may have only its figures, and terms with different errors have none."""
    figures = len(result.variables), result.constrained_inertia, result.pseudo_f or math.nan
    error = "" if result.p_value is None else RESIDUAL
    return result.model_test or Effect("model", *figures, result.p_value, result.r_squared, error)


def verdict(test: Effect) -> str:
    if test.is_too_small:
        return "beyond what so few samples or units can test"
    return "more than chance would give" if test.is_significant else "within reach of chance"


def evidence(test: Effect) -> str:
    """`pseudo-F = 2.10 on 4 and 7 df, against ditch, p = 0.004`."""
    ratio = f"pseudo-F = {test.pseudo_f:.2f}"
    if test.error_term != RESIDUAL:
        ratio += f" on {test.df} and {test.residual_df} df, against {test.error_term}"
    p = p_phrase(test.p_value or 1.0)
    return f"{ratio}, {p}" if math.isfinite(test.pseudo_f) else p


def _verdicts(opening: str, tests: Sequence[Effect]) -> list[str]:
    if len(tests) < 2:
        return []
    clear = [
        f"{one.name} ({one.r_squared or 0:.1%} of the variation, {evidence(one)})"
        for one in tests
        if one.is_significant
    ]
    few = [one.name for one in tests if one.is_too_small]
    subject = f"{listed(clear, 8)} {'are' if clear[1:] else 'is'}" if clear else "no term is"
    return [
        f"{opening}, {subject} significant at the {LEVEL:.0%} level." if tests[len(few) :] else "",
        f"For {listed(few, 8)}, the samples or units are too few to tell." if few else "",
    ]


def model_method(result: Any) -> str:
    """Sentences on the terms and their tests, each with a blank before it."""
    text = ""
    if result.variables:
        terms = result.term_names or result.variables
        text += f" The explanatory {'terms were' if terms[1:] else 'term was'} {listed(terms, 30)}."
    if result.covariables:
        names = listed(result.condition_names or result.covariables, 30)
        text += f" The effects of {names} were removed first."
    if result.adjusted_r_squared is not None:
        text += " R² was adjusted as by Peres-Neto et al. (2006, Ecology 87, 2614-2625)."
    text += permutation_method(result)
    ways = {
        "after those before it": result.term_tests,
        "after all others that do not contain it": result.marginal_tests,
    }
    used = ", and ".join(way for way, tests in ways.items() if tests[1:] and tests[0].p_value)
    return f"{text} Each term was tested {used}." if used else text


def permutation_method(result: Any) -> str:
    if not result.permutations:
        return ""
    within = f" within the categories of {result.strata}" if result.strata else ""
    text = (
        f" The pseudo-F was tested by {counted(result.permutations, 'permutation')}{within} "
        "of the tested variables' residuals, given what was removed before them."
    )
    if result.units:
        text += (
            f" Samples were nested in {listed(result.units)} (Anderson and ter Braak 2003, "
            "Journal of Statistical Computation and Simulation 73, 85-113). A term that is "
            "constant within units was tested on their centroids, by permuting whole units."
        )
    if result.units and result.units != ((result.strata or "").replace(",", ":"),):
        text += (
            " A term that varies within units was tested after removing them, by changing the "
            "signs of whole units; its interaction with a term between units, by permuting "
            "whole units if all had the same visits."
        )
    return text


def distance_method(result: Any) -> str:
    how = {
        "sqrt": ", as square roots",
        "lingoes": f", with Lingoes' constant of {result.constant:.4g}",
        "cailliez": f", with Cailliez's constant of {result.constant:.4g}",
    }.get(result.correction, "")
    used = metric_name(result.metric) if is_raw(result.metric) else "given"
    return f"{transform_method(result)} The analysis used the {used} distances{how}."
