"""The sentences that the findings and methods of the three-way programs share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted, name_some
from bellmds.methods.three_way.common.sources import PRODUCT_KINDS

CARROLL_AND_CHANG = "Carroll & Chang, 1970, Psychometrika 35, 283-319"
_MOST_AXES = 3  # that are described one by one


def axis_findings(
    coordinates: Array,
    labels: Sequence[str],
    weights: Array | None = None,
    sources: Sequence[str] = (),
) -> list[str]:
    """The ends of each leading axis, and the sources that lean on it most and least."""
    found = []
    for t, axis in enumerate(coordinates.T[:_MOST_AXES]):
        text = f"Dimension {t + 1} runs from {labels[axis.argmin()]} to {labels[axis.argmax()]}"
        if weights is not None and np.ptp(weights[:, t]) > 0.005:
            most, least = int(weights[:, t].argmax()), int(weights[:, t].argmin())
            text += (
                f", and weighs most with source {sources[most]} ({weights[most, t]:.2f}) and "
                f"least with {sources[least]} ({weights[least, t]:.2f})"
            )
        found.append(f"{text}.")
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
        f"Source {sources[best]} is fitted best ({measure} {fits[best]:.3f}), and "
        f"{sources[worst]} worst ({fits[worst]:.3f})."
    ]


def omission_findings(result: Any) -> list[str]:
    found = []
    if missing := sum(result.missing_pairs):
        pairs = len(result.sources) * len(result.labels) * (len(result.labels) - 1) // 2
        found.append(
            f"The sources lack {missing:,} of their {pairs:,} pairs, and the model was fitted to "
            "the known ones."
        )
    if aside := result.set_aside:
        found.append(
            f"{counted(len(aside), 'constant source')} had to be set aside: {name_some(aside)}."
        )
    return found


def search_findings(result: Any) -> list[str]:
    if not result.converged:
        return ["The iteration limit came before a minimum, so the axes may still move."]
    if len(result.starts) < 2:
        return []
    if not result.repeats:
        return [f"Only one of {len(result.starts)} starts reached this solution."]
    return [f"{result.repeats + 1} of {len(result.starts)} starts reached this solution."]


def search_method(result: Any) -> str:
    if len(result.starts) < 2:
        return "One start was made."
    return f"The best of {len(result.starts)} starts was kept."


def restriction_method(result: Any) -> list[str]:
    """From the record of the options, which a deck's cards do not enter."""
    options = (result._provenance or {}).get("options", {})
    said = {
        "nonnegative": "No weight was allowed to be negative.",
        "successive": "The dimensions were fitted one at a time, each to the residuals.",
        "configuration": "The coordinates were given and held fixed.",
    }
    return [sentence for name, sentence in said.items() if options.get(name)]


def data_phrase(kind: str, labels: Sequence[str], sources: Sequence[str]) -> str:
    return f"The {kind} among {len(labels)} stimuli from {counted(len(sources), 'source')}"


def constant_method(kind: str) -> str:
    """It ends with a blank, if there is anything to say."""
    if kind not in ("similarities", "dissimilarities"):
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
