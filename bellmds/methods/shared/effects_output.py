"""The tests of CCA, RDA and PERMANOVA, in words.

A `result` here is any that has the fields of `Tester.fields`.
"""

import math
from collections.abc import Sequence
from typing import Any

from bellmds.core.errors import counted
from bellmds.methods.shared.joint_output import transform_method
from bellmds.methods.shared.responses import is_raw
from bellmds.results.sentences import listed, metric_name, p_phrase
from bellmds.tables.designs.analysis import LEVEL, Effect
from bellmds.tables.designs.units import RESIDUAL


def share_findings(result: Any, variation: str, subject: str = "") -> list[str]:
    """What the terms and the covariables explain of `variation`."""
    found, total = [], result.inertia or 1
    if result.variables:
        names, adjusted = result.term_names or result.variables, result.adjusted_r_squared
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
    test = result.model_test
    if not result.permutations:
        return "This was not tested; --permutations 999 would show whether it is chance."
    if test and test.is_too_small:
        return "The samples or units are too few to tell whether that is chance."
    if result.p_value is None:
        units = listed(result.units)
        return units and f"The samples lie in units ({units}), so each term has its own test."
    how = counted(result.permutations, "permutation")
    how = "all arrangements tried" if test and test.least_p_value else how
    test = test or Effect("model", 0, 0.0, result.pseudo_f or math.nan, result.p_value)
    return f"That is {verdict(test)} ({evidence(test)}, {how})."


def verdict(test: Effect) -> str:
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
