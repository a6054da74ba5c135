"""Proximities as pandas leaves them after grouping, stacking or filtering."""

from collections.abc import Mapping
from typing import Any

from bellmds.core.errors import InputError
from bellmds.tables.table import is_frame, is_row_numbers


def plain_proximities(data: Any, has_sources: bool) -> Any:
    """With what the index says put where the readers look for it."""
    if isinstance(data, Mapping):
        return {name: plain_proximities(one, False) for name, one in data.items()}
    if not hasattr(index := getattr(data, "index", None), "nlevels"):
        return data
    if not is_frame(data):
        if data.index.nlevels > 1:
            return data.rename(data.name or "value").reset_index()
        if data.index.dtype.kind not in "iu":
            raise InputError(
                "a Series of proximities needs the two labels of each pair as two levels of its "
                "index. For values in the order of SciPy's pdist, pass its to_numpy(). For the "
                "columns of one matrix, pass the whole DataFrame."
            )
        return data
    if data.index.nlevels == 2 and has_sources and {*data.index.levels[1]} & {*data.columns}:
        return {name: data.xs(name) for name in data.index.unique(0)}
    if data.shape[1] not in (3, 4) or not is_row_numbers(index):
        return data
    first, second = ({*data.iloc[:, k]} for k in (-3, -2))  # of a list, the numbers of the stimuli
    is_list = 2 * len(first | second) < len(data) and len(first ^ second) <= 2 < len(first)
    return data.reset_index(drop=True) if is_list else data
