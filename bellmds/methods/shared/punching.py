"""Punching subjects beside the stimuli, and scores with holes."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from bellmds.cards.parameters import Parameter
from bellmds.cards.punching import CONFIGURATION, PunchedMatrix, punch_matrix
from bellmds.core.arrays import Array

VECTORS = "VECTORS"
MISSING = {
    "MISSING": (
        (Parameter("CODE", "the value that marks a missing score", least=-np.inf, real=True),),
    )
}


def missing_code(scores: Array) -> dict[str, Any]:
    """The parameter of a MISSING card, if the scores need one."""
    code = -999.0
    while code in scores:
        code -= 1
    return {"CODE": code} if np.isnan(scores).any() else {}


def punch_with_vectors(result: Any) -> list[str]:
    """The coordinates of a result, then its subject vectors if it has any."""
    title = f"{result.program} solution in {result.dims} dimensions"
    cards = punch_matrix(PunchedMatrix(CONFIGURATION, title, result.coordinates, result.labels))
    return cards + punch_subjects(VECTORS, title, result.vectors, result.subjects)


def punch_subjects(
    keyword: str, title: str, values: Array | None, subjects: Sequence[str]
) -> list[str]:
    """The rows that are finite, under their names."""
    if values is None or not (finite := np.isfinite(values).all(axis=1)).any():
        return []
    names = tuple(compress(subjects, np.ravel(finite)))
    return punch_matrix(PunchedMatrix(keyword, title, values[finite], names))
