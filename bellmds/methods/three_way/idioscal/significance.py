"""The pseudo-F's of Carroll's Table 2, for each phase and each difference between phases."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bellmds.core.arrays import Array, Indices

PHASES = ("phase1", "phase2", "phase3")
COMPARISONS = (("phase1", "phase2"), ("phase2", "phase3"), ("phase1", "phase3"))
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class PseudoF:
    """A value per source: NaN without degrees of freedom, and infinite for a perfect fit."""

    f: Array
    df1: int
    df2: int  # of a source that has every pair
    p_value: Array  # by resampling, and only for a difference between phases
    source_df2: tuple[int, ...] = ()  # each source's own, if any lacks pairs


def pseudo_fs(
    correlations: Mapping[str, Array], pairs: int, missing: Indices, dims: int
) -> dict[str, PseudoF]:
    terms = dict(zip(PHASES, (dims * (dims + 1) // 2, dims, 1), strict=True))

    def against(phase: str, simpler_fit: Array | float, simpler_terms: int) -> PseudoF:
        fit = correlations[phase] ** 2
        df1, df2 = terms[phase] - simpler_terms, max(pairs - terms[phase] - 1, 0)
        return _ratio(fit - simpler_fit, 1 - fit, df1, df2, np.maximum(df2 - missing, 0))

    return {phase: against(phase, 0.0, 0) for phase in PHASES} | {
        f"{phase}-{simpler}": against(phase, correlations[simpler] ** 2, terms[simpler])
        for phase, simpler in COMPARISONS
    }


def _ratio(gain: Array, rest: Array, df1: int, df2: int, own: Indices) -> PseudoF:
    gain, rest = (np.where(np.abs(one) < _ROUNDING, 0.0, one) for one in (gain, rest))
    with np.errstate(divide="ignore", invalid="ignore"):
        f = np.where(own * df1 > 0, own / df1 * gain / rest, np.nan)
    listed = tuple(own.tolist()) if (own != df2).any() else ()
    return PseudoF(f, df1, df2, np.full(len(f), np.nan), listed)
