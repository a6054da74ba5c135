"""What a user should be told about a finished analysis."""

from collections.abc import Mapping, Sequence

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import counted, name_some
from bellmds.methods.preference.prefmap.analysis import Analysis

_MUCH_LOST = 0.1


def unrated_doubts(present: Mask, labels: Sequence[str]) -> list[str]:
    unrated = [labels[k] for k in np.flatnonzero(~present.any(axis=0)).tolist()]
    return [f"No subject has a score for: {name_some(unrated)}."] if unrated else []


def consensus_doubts(richest: Analysis, average: Analysis | None) -> list[str]:
    """Whether a derived configuration has lost much of what the subjects agree on."""
    shared = (richest._fitting.rows.unit.values.mean(axis=0) ** 2).sum()
    lost = shared * (1 - average.r_squared[0]) if average else 0.0
    if lost < _MUCH_LOST:
        return []
    return [
        f"The derived configuration misses much of what the subjects agree on ({lost:.0%} of the "
        "variance). MDPREF's result, as the configuration, may fit better."
    ]


def anti_ideal_doubts(analyses: Mapping[str, Analysis], preferred: str) -> list[str]:
    """Whether simple unfolding slopes the wrong way for clearly most of the subjects."""
    kinds = next((one.kinds for one in analyses.values() if one.model == "U"), None) or ()
    ideal, anti = kinds.count("ideal"), kinds.count("anti-ideal")
    if anti <= 2 * ideal or (ideal and anti - ideal < 2 * np.sqrt(anti + ideal)):
        return []
    other = "small" if preferred == "large" else "large"
    return [
        f"Model U: {anti} of the {ideal + anti} points are anti-ideal, so they mark what their "
        f"subjects like least. {preferred.capitalize()} values were taken as preferred; if "
        f"{other} ones are, use --preferred {other}."
    ]


def analysis_doubts(name: str, analysis: Analysis, subjects: Sequence[str]) -> list[str]:
    doubts = []

    def tell(which: Mask | np.bool_, fault: str, advice: str) -> None:
        if names := [subjects[row] for row in np.flatnonzero(which).tolist()]:
            whom = f"{counted(len(names), 'subject')} ({name_some(names)})"
            doubts.append(f"Model {name}: {fault} for {whom}. {advice}")

    if aliased := analysis._fitting.surface.design.aliased:
        doubts.append(
            f"Model {name}: these terms were dropped, since on this map they repeat other terms: "
            f"{name_some(analysis.terms[place] for place in aliased)}. The fit holds, but other "
            "ideal points and weights would fit as well."
        )
    if analysis.ideal_points is not None:
        tell(
            np.isinf(analysis.ideal_points).any(axis=1),
            "the ideal point is at infinity",
            "In some direction their preference rises without end, as along a vector.",
        )
    if analysis.converged is not None:
        tell(
            ~analysis.converged,
            "the iteration limit was reached",
            "Raise it (--iterations, or MAXIT in a deck).",
        )
        tell(
            _degenerate(analysis),
            "the monotone values have collapsed into two groups",
            "Their near-perfect fit says little. Try a simpler model, or a linear regression.",
        )
    return doubts


def _degenerate(analysis: Analysis) -> Mask:
    """A near-perfect fit that was bought by giving up nearly all distinctions in the data."""
    fitting, found = analysis._fitting, np.zeros(len(analysis.r_squared), dtype=bool)
    suspects = np.flatnonzero(fitting.r_squared > 0.99)
    present = fitting.rows.present[suspects]
    before, after = (
        _widest_gap(np.where(present, values[suspects], np.nan))
        for values in (fitting.rows.unit.values, fitting.values)
    )
    found[np.flatnonzero(analysis._which)[suspects]] = (after > 0.9) & (before < 0.6)
    return found


def _widest_gap(values: Array) -> Array:
    """Between neighbours in each row, as a share of the row's range."""
    gaps = np.nan_to_num(np.diff(np.sort(values, axis=1), axis=1))
    return gaps.max(axis=1) / gaps.sum(axis=1)
