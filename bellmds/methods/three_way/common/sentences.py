"""The sentences that the findings and methods of the three-way programs share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted, name_some
from bellmds.methods.three_way.common.sources import PRODUCT_KINDS, WITH_CONSTANT
from bellmds.results.sentences import listed, option, search_finding

CARROLL_AND_CHANG = "Carroll & Chang, 1970, Psychometrika 35, 283-319"
MOST_AXES = 3  # that are described one by one
_POOR_FIT = 0.25
_LEANING = 0.075  # beyond the usual weight, among weights whose squares sum to 1


def judges(result: Any) -> str:
    """Distances and correlations were measured, and not judged."""
    return "judge" if result.kind in WITH_CONSTANT else "table" if result.kind else "level"


def shared_map(result: Any) -> str:
    return (
        f"One map of the {len(result.labels)} items in {counted(result.dims, 'dimension')} "
        f"serves {counted(len(result.sources), judges(result))}"
    )


def named(result: Any, sources: Sequence[str], most: int = 8) -> str:
    """`judge A`, or `judges A, B and C`."""
    who = judges(result)
    return f"{who if len(sources) == 1 else f'{who}s'} {listed(sources, most)}"


def leanings(weights: Array) -> Array:
    """How far each source's weights, at a length of 1, exceed those of the typical source."""
    weights = np.maximum(weights, 0)
    units = weights / np.linalg.norm(weights, axis=1, keepdims=True).clip(1e-300)
    return units - np.median(units, axis=0)


def axis_findings(result: Any, fits: Array | None = None) -> list[str]:
    """The ends of each leading axis, and who agrees with whom.

    A source with one of the lowest `fits` is put in no group, since its weights are mostly noise.
    """
    found = [
        f"Dimension {t} runs from {result.labels[axis.argmin()]} to {result.labels[axis.argmax()]}."
        for t, axis in enumerate(result.coordinates.T[:MOST_AXES], 1)
    ]
    names = np.array(result.sources)
    is_poor = np.zeros(len(names), bool) if fits is None else fits < _POOR_FIT
    if result.dims > 1 and len(kept := names[~is_poor]) > 1:
        excess = leanings(result.weights[~is_poor])
        order = np.argsort(-excess.max(axis=1).round(6), kind="stable")
        camps = np.where(excess.max(axis=1) > _LEANING, excess.argmax(axis=1) + 1, 0)[order]
        for t in np.unique(camps[(camps > 0) & (camps <= MOST_AXES)]):
            camp = named(result, kept[order][camps == t].tolist())
            found.append(f"Dimension {t} counts more than usual for {camp}.")
        if len(usual := kept[np.sort(order[camps == 0])].tolist()) > 1:
            found.append(f"The dimensions count much alike for {named(result, usual)}.")
    if is_poor.any():
        poor = named(result, names[is_poor].tolist())
        found.append(f"The map accounts for under {_POOR_FIT:.0%} of the variation of {poor}.")
    return found


def source_fit_findings(result: Any, fits: Array, measure: str, sign: int = 1) -> list[str]:
    """`sign` is -1 where a small value is a good fit."""
    known = fits[~np.isnan(fits)]
    if not len(known) or np.ptp(known) < 5e-4:
        return []
    best, worst = (
        f"{named(result, [result.sources[k]])} ({measure} {fits[k]:.2f})"
        for k in (np.nanargmax(sign * fits), np.nanargmin(sign * fits))
    )
    return [f"The fit is best for {best}, and worst for {worst}."]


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


def data_phrase(result: Any) -> str:
    sources, dims = counted(len(result.sources), "source"), counted(result.dims, "dimension")
    return (
        f"The {result.kind} among {len(result.labels)} stimuli from {sources} were fitted in {dims}"
    )


def constant_method(kind: str) -> str:
    """It ends with a blank, if there is anything to say."""
    if kind not in WITH_CONSTANT:
        return ""
    values = "negated similarities" if kind == "similarities" else kind
    return (
        f"Each source's {values} were made distances by adding the least constant that satisfies "
        "the triangle inequality. "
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
