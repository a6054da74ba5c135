"""What PREFMAP found and how, in the sentences of a report."""

from collections import Counter

import numpy as np

from bellmds.core.errors import counted, name_some
from bellmds.methods.preference.common.segment_output import segment_findings, segment_method
from bellmds.methods.preference.prefmap.choosing import LEVEL, NO_MODEL
from bellmds.methods.preference.prefmap.liking import Liking
from bellmds.methods.preference.prefmap.result import PrefmapResult
from bellmds.methods.preference.prefmap.space import MODEL_NAMES
from bellmds.results.sentences import listed, p_phrase, percent

_REFERENCE = (
    "Carroll, J. D. (1972). Individual differences and multidimensional scaling. In R. N. Shepard, "
    "A. K. Romney & S. Nerlove (Eds.), Multidimensional scaling: Theory and applications in the "
    "behavioral sciences, Vol. 1. New York: Seminar Press."
)
_SHAPES = {
    "ideal": "an ideal point",
    "vector": "a direction of preference",
    "anti-ideal": "an anti-ideal (least liked) point",
    "saddle": "a saddle point",
    "at infinity": "a point at infinity",
    "flat": "a flat surface",
}


def findings(result: PrefmapResult) -> list[str]:
    fits = [
        f"{np.nanmean(one.r_squared):.0%} under model {name} ({MODEL_NAMES[one.model]})"
        for name, one in reversed(result.analyses.items())
    ]
    found = [
        f"The preferences of {counted(len(result.subjects), 'subject')} were fitted to a map of "
        f"{len(result.labels)} stimuli in {counted(result.dims, 'dimension')}. The mean share of "
        f"a subject's variance that the map accounts for is {listed(fits, 12)}."
    ]
    found += _choices(result) if result.simplest_models else []
    if result.liking:
        found += _market(result, result.liking)
    elif result.p_value is not None:
        found.append(
            "Taken together, the preferences fit this map no better than chance "
            f"({p_phrase(result.p_value)}), so no spot for a product can be recommended."
        )
    spots = [
        f" Its best spot is {_spot(result, one)}, which {percent(one.best_share)} of it would like."
        for one in result.segment_liking
    ]
    return found + segment_findings(result.segments, result.labels, result.preferred, spots)


def _market(result: PrefmapResult, liking: Liking) -> list[str]:
    if (observed := liking.observed_shares) is None or result.p_value is None:
        return []  # an earlier release's shares were not validated
    best, error = np.nanargmax(observed), np.nanmean(np.abs(liking.stimulus_shares - observed))
    is_beaten = observed[best] >= liking.best_share
    verdict = ", so the map shows no way to improve on it" if is_beaten else ""
    return [
        f"Taken together, the preferences follow the map ({p_phrase(result.p_value)}). A product "
        f"at the best spot, {_spot(result, liking)}, should be liked by "
        f"{percent(liking.best_share)} of the subjects. The best of the stimuli, "
        f"{result.labels[best]}, was liked by {percent(observed[best])}{verdict}. To like is to "
        "score above one's own mean. For a stimulus that is left out, the predicted share misses "
        f"the observed one by {100 * error:.0f} percentage points on average."
    ]


def _spot(result: PrefmapResult, liking: Liking) -> str:
    place = ", ".join(f"{value:.3g}" for value in liking.best_spot)
    return f"({place}) near {result.nearest_stimulus(liking.best_spot)}"


def _choices(result: PrefmapResult) -> list[str]:
    counts = Counter(result.simplest_kinds)
    unexplained = counts.pop(NO_MODEL, 0)
    shapes = [f"{_SHAPES[kind]} for {counted(n, 'subject')}" for kind, n in counts.most_common()]
    sentences = [f"The simplest adequate model is {listed(shapes, 12)}."] * bool(shapes)
    sentences += [
        f"For {counted(unexplained, 'subject')}, no model is clearly better than chance."
    ] * bool(unexplained)
    return [" ".join(sentences)]


def method(result: PrefmapResult) -> str:
    analyses = result.analyses.values()
    models = [*dict.fromkeys(f"{one.model}, {MODEL_NAMES[one.model]}" for one in analyses)]
    regressions = dict.fromkeys(
        "linear" if one.regression == "metric" else f"monotone ({one.regression} ties)"
        for one in analyses
    )
    space = "that had been made from the same scores" if result.from_scores else "that was given"
    space = "derived from the doubly centred scores" if result.internal else space
    text = (
        f"Preferences were mapped by {result.program.upper().replace('3', '-3')} (Carroll, 1972) "
        f"into a {result.dims}-dimensional stimulus space {space}. {result.direction} Each "
        f"subject's scores were fitted by {' or '.join(regressions)} regression under "
        f"{counted(len(models), 'model')} ({'; '.join(models)})."
    )
    if result.canonical_rotation is not None:
        text += " The axes were first turned to those of the average subject."
    if result.canonical_weights is not None:
        weights = name_some(f"{weight:.3g}" for weight in result.canonical_weights)
        text += f" Model U weighted the axes by {weights}."
    if result.simplest_models:
        text += (
            " A subject's simplest adequate model is the simplest beyond which no step to a richer "
            f"one has a significant F ratio, at a joint level of {LEVEL}."
        )
        if any(one.regression != "metric" for one in analyses):
            text += " For this, normal scores of the ranks took the place of the monotone values."
        if result.from_scores:
            text += " For this, each subject was fitted to a map derived from other subjects."
    if result.permutations:
        text += f" Each fit was tested against {result.permutations} permutations of the scores."
    if result.p_value is not None:
        text += " The fit of all subjects together was tested by permuting the stimuli."
    if result.liking:
        text += (
            " A subject was taken to like what scores above the subject's mean. Shares were "
            f"predicted by model {' or '.join(result.liking.analyses)}, and calibrated by leaving "
            "out each stimulus in turn."
        )
    return text + segment_method(result.segments) + f"\n\n{_REFERENCE}"
