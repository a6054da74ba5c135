"""An order of a table's rows and columns that depends on their values alone."""

import numpy as np

from bellmds.core.arrays import Array, Indices

_ROUNDS = 2
_STEPS = 2**30  # of the largest value, so that rounding errors do not count


def content_ranks(values: Array) -> tuple[Indices, Indices]:
    """Each row's and each column's place in that order.

    Random numbers that are dealt out by it reach the same rows however the table was sorted.
    """
    values = np.nan_to_num(values / (np.nanmax(np.abs(values)) or 1.0), nan=2.0)
    cells = np.round(values * _STEPS).astype(np.int64).view(np.uint64)
    rows, columns = (np.zeros(count, np.uint64) for count in values.shape)
    for _ in range(_ROUNDS):  # rows with the same values differ by the columns that hold them
        mixed = _hashed(cells + rows[:, None] + columns)
        rows, columns = _hashed(mixed.sum(axis=1)), _hashed(~mixed.sum(axis=0))
    return _ranks(rows), _ranks(columns)


def _hashed(numbers: np.ndarray) -> np.ndarray:
    for _ in range(2):
        numbers = (numbers ^ (numbers >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    return numbers


def _ranks(keys: np.ndarray) -> Indices:
    return np.argsort(np.argsort(keys, kind="stable"))
