"""The tests of CCA, RDA and PERMANOVA, in words.

A `result` here is any that has the fields of `Tester.fields`.
"""

import math
from collections.abc import Sequence
from typing import Any

from bellmds.core.errors import counted
from bellmds.methods.shared.joint_output import joined, transform_method
from bellmds.methods.shared.responses import PRECOMPUTED
from bellmds.tables.designs.analysis import LEVEL, Effect
from bellmds.tables.designs.units import RESIDUAL


def p_text(p_value: float) -> str:
    return f"p = {p_value:.3f}" if p_value >= 0.001 else f"p = {p_value:.1g}"


def model_findings(result: Any, variation: str) -> list[str]:
    """What the terms explain of `variation`, and which of them matter."""
    found = []
    if result.covariables:
        names = joined(result.condition_names or result.covariables)
        part = result.conditional_inertia / (result.inertia or 1)
        found.append(f"The covariables ({names}) take {part:.1%} of {variation}.")
    if not result.variables:
        return found
    names, adjusted = result.term_names or result.variables, result.adjusted_r_squared
    found.append(
        f"{joined(names)} {'explains' if len(names) == 1 else 'together explain'} "
        f"{'a further ' * bool(found)}{result.constrained_inertia / (result.inertia or 1):.1%} of "
        f"{variation}{'' if adjusted is None else f' (adjusted R² = {adjusted:.2f})'}."
    )
    if not result.permutations:
        return [*found, "This was not tested; permutations would show whether it is chance."]
    if result.model_test and result.model_test.is_too_small:
        found.append("The samples or units are too few to tell whether that is chance.")
    elif result.p_value is not None:
        found.append(_overall_verdict(result))
    elif result.units:
        found.append(
            f"The samples lie in units ({joined(result.units)}), so each term has its own test."
        )
    if len(result.term_tests) > 1:
        found += _verdicts("Taken in order, each after those before it", result.term_tests)
    if len(result.marginal_tests) > 1:
        found += _verdicts("Taken each after all the others", result.marginal_tests)
    return [*found, *map(str, result.depths)]


def _overall_verdict(result: Any) -> str:
    verdict = "more than chance would give" if result.p_value <= LEVEL else "within reach of chance"
    ratio = math.nan if result.pseudo_f is None else result.pseudo_f  # as infinity is in JSON
    shown = f"pseudo-F = {ratio:.2f}{_against(result.model_test)}, " if math.isfinite(ratio) else ""
    how = counted(result.permutations, "permutation")
    if result.model_test and result.model_test.least_p_value:
        how = "all arrangements tried"
    return f"That is {verdict} ({shown}{p_text(result.p_value)}, {how})."


def _against(test: Effect | None) -> str:
    if not test or test.error_term == RESIDUAL:
        return ""
    return f" on {test.df} and {test.residual_df} df, against {test.error_term}"


def _verdicts(opening: str, effects: Sequence[Effect]) -> list[str]:
    clear = [
        f"{one.name} (pseudo-F = {one.pseudo_f:.2f}{_against(one)}, {p_text(one.p_value)})"
        for one in effects
        if one.p_value and one.p_value <= LEVEL
    ]
    few = [one.name for one in effects if one.is_too_small]
    subject = f"{joined(clear)} {'is' if len(clear) == 1 else 'are'}" if clear else "no term is"
    found = [f"{opening}, {subject} significant at the {LEVEL:.0%} level."] * (
        len(few) < len(effects)
    )
    return found + [f"For {joined(few)}, the samples or units are too few to tell."] * bool(few)


def model_method(result: Any) -> str:
    """Sentences on the terms and their tests, each with a blank before it."""
    text = ""
    if result.variables:
        terms = result.term_names or result.variables
        text += f" The explanatory {'terms were' if terms[1:] else 'term was'} {joined(terms)}."
    if result.covariables:
        names = joined(result.condition_names or result.covariables)
        text += f" The effects of {names} were removed first."
    if result.adjusted_r_squared is not None:
        text += " R² was adjusted as by Peres-Neto et al. (2006, Ecology 87, 2614-2625)."
    if result.permutations:
        within = f" within the categories of {result.strata}" if result.strata else ""
        text += (
            f" The pseudo-F was tested by {counted(result.permutations, 'permutation')}{within} "
            "of the tested variables' residuals, given what was removed before them."
        )
        if result.units:
            text += (
                f" Samples were nested in {joined(result.units)} (Anderson and ter Braak 2003, "
                "Journal of Statistical Computation and Simulation 73, 85-113). A term that is "
                "constant within units was tested on their centroids, by permuting whole units."
            )
        if result.units and result.units != ((result.strata or "").replace(",", ":"),):
            text += (
                " A term that varies within units was tested after removing them, by changing the "
                "signs of whole units; its interaction with a term between units, by permuting "
                "whole units if all had the same visits."
            )
        ways = ["after those before it"] * (len(result.term_tests) > 1)
        ways += ["after all others that do not contain it"] * (len(result.marginal_tests) > 1)
        text += f" Each term was tested {', and '.join(ways)}." * bool(ways)
    return text


def distance_name(metric: str | None) -> str:
    if metric in (None, PRECOMPUTED):
        return "given dissimilarities"
    names = {"braycurtis": "Bray-Curtis", "chisquare": "chi-square", "cityblock": "city-block"}
    return f"{names.get(str(metric), str(metric).capitalize())} distances"


def distance_method(result: Any) -> str:
    how = {
        "sqrt": ", as square roots",
        "lingoes": f", with Lingoes' constant of {result.constant:.4g}",
        "cailliez": f", with Cailliez's constant of {result.constant:.4g}",
    }.get(result.correction, "")
    return f"{transform_method(result)} The analysis used the {distance_name(result.metric)}{how}."
