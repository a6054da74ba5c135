"""The sentences that the findings and methods of the three-way programs share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted, name_some
from bellmds.methods.three_way.common.sources import PRODUCT_KINDS, WITH_CONSTANT
from bellmds.results.sentences import option, search_finding

CARROLL_AND_CHANG = "Carroll & Chang, 1970, Psychometrika 35, 283-319"
_MOST_AXES = 3  # that are described one by one
_LEANING = 0.075  # beyond the usual weight, among weights whose squares sum to 1


def judges(result: Any) -> str:
    """Distances and correlations were measured, and not judged."""
    return "judge" if result.kind in WITH_CONSTANT else "table"


def shared_map(result: Any) -> str:
    return (
        f"One map of the {len(result.labels)} items in {counted(result.dims, 'dimension')} "
        f"serves {counted(len(result.sources), judges(result))}"
    )


def axis_findings(result: Any) -> list[str]:
    """The ends of each leading axis, who goes by it, and who agrees with whom."""
    names, labels, who = np.array(result.sources), result.labels, judges(result)
    weights = np.maximum(result.weights, 0)
    units = weights / np.linalg.norm(weights, axis=1, keepdims=True).clip(1e-300)
    leanings, found = units - np.median(units, axis=0), []
    for t, axis in enumerate(result.coordinates.T[:_MOST_AXES]):
        order = np.argsort(-leanings[:, t], kind="stable")
        leaning = order[(leanings[order].argmax(axis=1) == t) & (leanings[order, t] > _LEANING)]
        heeded = f", and counts more than usual for {name_some(names[leaning], 6)}"
        found.append(
            f"Dimension {t + 1} runs from {labels[axis.argmin()]} to {labels[axis.argmax()]}"
            f"{heeded if len(leaning) else ''}."
        )
    if result.dims < 2 or len(names) < 3:
        return found
    # The ends of the sources' main contrast, which needs no table of all their pairs.
    contrast = np.linalg.svd(units - units.mean(axis=0), full_matrices=False)[0][:, 0]
    ends = sorted([contrast.argmin(), contrast.argmax()])
    apart = np.linalg.norm(units - np.median(units, axis=0), axis=1)
    if (apart < 2 * _LEANING).all():
        return [*found, f"All the {who}s weigh the dimensions much alike."]
    found.append(f"{names[ends[0]]} and {names[ends[1]]} differ most.")
    if len(usual := names[apart < 2 * _LEANING]) > 1:
        found.append(f"These {len(usual)} {who}s agree with each other: {name_some(usual, 8)}.")
    return found


def source_fit_findings(
    sources: Sequence[str], fits: Array, measure: str, sign: int = 1
) -> list[str]:
    """`sign` is -1 where a small value is a good fit."""
    known = fits[~np.isnan(fits)]
    if not len(known) or np.ptp(known) < 5e-4:
        return []
    best, worst = int(np.nanargmax(sign * fits)), int(np.nanargmin(sign * fits))
    return [
        f"The map suits {sources[best]} best ({measure} {fits[best]:.2f}), and "
        f"{sources[worst]} worst ({fits[worst]:.2f})."
    ]


def omission_findings(result: Any) -> list[str]:
    found = []
    if missing := sum(result.missing_pairs):
        pairs = len(result.sources) * len(result.labels) * (len(result.labels) - 1) // 2
        found.append(
            f"The {judges(result)}s lack {missing:,} of their {pairs:,} pairs, and the model was "
            "fitted to the known ones."
        )
    if aside := result.set_aside:
        found.append(
            f"{counted(len(aside), f'constant {judges(result)}')} had to be set aside: "
            f"{name_some(aside)}."
        )
    return found


def search_findings(result: Any) -> list[str]:
    if not result.converged:
        return ["The iteration limit came before a minimum, so the axes may still move."]
    return search_finding(result)


def restriction_method(result: Any) -> list[str]:
    """From the record of the options, which a deck's cards do not enter."""
    said = {
        "nonnegative": "No weight was allowed to be negative.",
        "successive": "The dimensions were fitted one at a time, each to the residuals.",
        "configuration": "The coordinates were given and held fixed.",
    }
    return [sentence for name, sentence in said.items() if option(result, name)]


def data_phrase(kind: str, labels: Sequence[str], sources: Sequence[str]) -> str:
    return f"The {kind} among {len(labels)} stimuli from {counted(len(sources), 'source')}"


def constant_method(kind: str) -> str:
    """It ends with a blank, if there is anything to say."""
    if kind not in WITH_CONSTANT:
        return ""
    return (
        f"Each source's {'negated ' * (kind == 'similarities')}{kind} were made distances by "
        "adding the least constant that satisfies the triangle inequality. "
    )


def products_method(kind: str) -> str:
    if kind in PRODUCT_KINDS:
        return f"The {kind} were taken as scalar products, and scaled to equal size in each source."
    return (
        f"{constant_method(kind)}Squared distances were double-centred to scalar products, and "
        "these were scaled to equal size in each source."
    )


def estimate_findings(result: Any) -> list[str]:
    if result.known_vaf is None:
        return []
    return [
        "That is an estimate for complete data, found by cross-validation. The known values alone "
        f"are fitted to {result.known_vaf:.1%}, since a table with gaps is easier to fit."
    ]
