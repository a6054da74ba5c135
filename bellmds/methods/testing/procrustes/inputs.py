"""Subject vectors, from results and from their files."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.cards.deck import Deck
from bellmds.cards.punching import CONFIGURATION, read_punched
from bellmds.core.errors import InputError
from bellmds.core.files import read_bytes
from bellmds.core.json_files import read_json
from bellmds.methods.shared.punching import VECTORS
from bellmds.results.base import Result
from bellmds.tables.reading import TABLE_SUFFIXES
from bellmds.tables.table import Table, as_numbers, axis_names, checked_labels, numbered


def own_vectors(data: Any) -> Table | None:
    """The subject vectors of a result that has them."""
    if not isinstance(data, Result):
        return None
    return _vector_table(getattr(data, "vectors", None), getattr(data, "subjects", None), "vectors")


def read_vectors(path: Path) -> list[tuple[Any, Table]] | None:
    """The coordinates and subject vectors of each solution that has both. None for a table."""
    if path.suffix.lower() in TABLE_SUFFIXES:
        return None
    found = []
    if path.suffix.lower() == ".json" or read_bytes(path).lstrip().startswith(b"{"):
        for one in read_json(path)["solutions"]:
            vectors = _vector_table(one.get("vectors"), one.get("subjects"), path.name)
            found += [(one.get("coordinates"), vectors)] if vectors else []
        return found
    try:
        matrices = read_punched(Deck.open(path))
    except InputError:
        return None
    for before, matrix in pairwise(matrices):
        if (before.keyword, matrix.keyword) == (CONFIGURATION, VECTORS):
            rows, dims = matrix.values.shape
            names = matrix.labels or numbered(rows)
            found.append((before.values, Table(matrix.values, names, axis_names(dims), path.name)))
    return found


def _vector_table(vectors: Any, subjects: Any, name: str) -> Table | None:
    """Without the subjects that have no vector, as in a PREFMAP-3 result."""
    if vectors is None or not isinstance(subjects, list | tuple) or not subjects:
        return None
    values = as_numbers(vectors, f"{name}, vectors")
    if values.ndim != 2:
        raise InputError(
            f"{name}: the vectors need a row for each subject and a column for each dimension"
        )
    rows = checked_labels(subjects, len(values), f"{name}, subjects")
    table = Table(values, rows, axis_names(values.shape[1]), name)
    return table.take_rows(np.flatnonzero(~np.isnan(values).all(axis=1)))
