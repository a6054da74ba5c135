"""--transpose, --empty, --symmetrise and --negative, on numbers that have been read."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from bellmds.core.errors import InputError, counted
from bellmds.tables.options import Reading
from bellmds.tables.pairs import Pairs, Pooled
from bellmds.tables.sparse import Couplets
from bellmds.tables.square import squared
from bellmds.tables.table import Table

Read = TypeVar("Read", bound=Table | Pairs | Couplets)


def adjusted_table(table: Table | Couplets, reading: Reading) -> Any:
    """--transpose says where the file has its objects, so it leaves a turned table as it is."""
    if table.turned and reading.transpose is not False:
        table = _noting(table, "the samples, which are its columns, taken as rows")
    elif table.turned:
        table = _noting(table.transposed(), "the samples left as columns")
    elif reading.transpose:
        table = _noting(table.transposed(), "transposed")
    if reading.symmetrise and not reading.yielding:
        table = table.dense() if isinstance(table, Couplets) else table
        if len(table.rows) != len(table.columns):
            raise InputError(
                f"--symmetrise is for a square matrix, but {table.name} has "
                f"{counted(len(table.rows), 'row')} and {counted(len(table.columns), 'column')}"
            )
        table = _symmetrised(squared(table))
    return without_rows(_without_negatives(table, reading), reading.drop_rows, square=False)


def adjusted_matrix(matrix: Table | Pairs, reading: Reading) -> Any:
    if isinstance(matrix, Pairs) and (reading.symmetrise or reading.empty == "zero"):
        matrix = matrix.square(absent=0.0 if reading.empty == "zero" else np.nan)
    if reading.transpose:
        matrix = _noting(matrix.transposed(), "transposed")
    if reading.symmetrise and isinstance(matrix, Table):
        matrix = _symmetrised(matrix)
    return without_rows(_without_negatives(matrix, reading), reading.drop_rows, square=True)


def without_rows(found: Any, gone: Collection[str], *, square: bool) -> Any:
    """Of a table, a list of pairs or a mapping of sources. A `square` loses the columns too."""
    if not gone or found is None:
        return found
    if isinstance(found, Mapping):
        return {name: without_rows(one, gone, square=True) for name, one in found.items()}
    if isinstance(found, Pairs | Pooled):
        found = replace(found, sources=without_rows(found.sources, gone, square=True))
    stays = ~np.isin(found.labels if isinstance(found, Pairs) else found.rows, [*gone])
    if not isinstance(found, Pairs):
        found = found.take_rows(np.flatnonzero(stays))
        return found.take_columns(np.flatnonzero(stays)) if square else found
    kept, places = stays[found.first] & stays[found.second], np.cumsum(stays) - 1
    ends = {"first": places[found.first[kept]], "second": places[found.second[kept]]}
    labels = tuple(compress(found.labels, stays))
    return replace(found, labels=labels, values=found.values[kept], **ends)


def _symmetrised(table: Table) -> Table:
    """A value whose mirror image is missing stands for both."""
    values = table.values
    mean = np.where(
        np.isnan(values + values.T), np.fmax(values, values.T), values / 2 + values.T / 2
    )
    gap = np.fmax.reduce(np.abs(values - values.T), axis=None, initial=0.0)
    return _noting(
        replace(table, values=mean), f"its halves averaged, which differ by up to {gap:g}"
    )


def _without_negatives(table: Read, reading: Reading) -> Read:
    if reading.negative != "zero":
        return table
    note = f"{counted(int((table.values < 0).sum()), 'negative cell')} raised to 0"
    return _noting(replace(table, values=np.maximum(table.values, 0.0)), note)


def _noting(table: Read, note: str) -> Read:
    return replace(table, notes=(*table.notes, note))
