"""--transpose, --empty, --symmetrise and --negative, on numbers that have been read."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from bellmds.core.errors import InputError, counted
from bellmds.tables.options import Reading
from bellmds.tables.pairs import Pairs
from bellmds.tables.sparse import Couplets
from bellmds.tables.square import squared
from bellmds.tables.table import Table

Read = TypeVar("Read", bound=Table | Pairs | Couplets)


def adjusted_table(table: Table | Couplets, reading: Reading) -> Table | Couplets:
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
    return _without_negatives(table, reading)


def adjusted_matrix(found: Read, reading: Reading) -> Read | Table:
    matrix: Table | Pairs = found  # type: ignore[assignment]
    if isinstance(matrix, Pairs) and (reading.symmetrise or reading.empty == "zero"):
        matrix = matrix.square(absent=0.0 if reading.empty == "zero" else np.nan)
    if reading.transpose:
        matrix = _noting(matrix.transposed(), "transposed")
    if reading.symmetrise and isinstance(matrix, Table):
        matrix = _symmetrised(matrix)
    return _without_negatives(matrix, reading)  # type: ignore[return-value]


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
