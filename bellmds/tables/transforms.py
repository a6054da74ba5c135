"""Transforms of a table of raw data, dense or sparse."""

from collections.abc import Sequence

import numpy as np

from bellmds.arrays import Array, Matrix, is_sparse
from bellmds.errors import InputError, suggestion

TRANSFORMS = (
    "log1p",
    "sqrt",
    "presence",
    "proportions",
    "hellinger",
    "max",
    "standardise",
    "range",
)


BY_TOTALS = ("proportions", "hellinger")


def parse_transforms(transform: str | Sequence[str] | None) -> tuple[str, ...]:
    names = transform.split(",") if isinstance(transform, str) else list(transform or ())
    steps = tuple(str(name).strip().lower().replace("standardize", "standardise") for name in names)
    for step in steps:
        if step not in TRANSFORMS:
            raise InputError(
                f"transform must be among {', '.join(TRANSFORMS)}, not {step!r}."
                + suggestion(step, TRANSFORMS)
            )
    return steps


def column_ranges(values: Matrix, step: str) -> Array:
    """For `max` and `range`: the value of each column that becomes 0, and that which becomes 1."""
    if is_sparse(values):
        low, high = (end(axis=0).toarray().ravel() for end in (values.nanmin, values.nanmax))
    else:
        low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    return np.array([low * (step == "range"), high])


def transformed(values: Matrix, step: str, ranges: Array | None = None) -> Matrix:
    """After any step but `standardise`. `ranges` may be those of another table."""
    rows, columns = np.ones(values.shape[0]), np.ones(values.shape[1])
    if step in ("max", "range"):
        low, high = column_ranges(values, step) if ranges is None else ranges
        if low.any():
            values = np.maximum((values.toarray() if is_sparse(values) else values) - low, 0.0)
        columns = np.where(high > low, high - low, 1.0)
    elif step in BY_TOTALS:
        totals = values @ columns if is_sparse(values) else np.nansum(values, axis=1)
        rows = np.where(totals > 0, totals, 1.0)
    functions = {"log1p": np.log1p, "sqrt": np.sqrt, "hellinger": np.sqrt, "presence": np.sign}
    function = functions.get(step, np.positive)
    if not is_sparse(values):
        return function(values / rows[:, None] / columns)
    values = values.copy()
    values.data = function(
        values.data / rows.repeat(np.diff(values.indptr)) / columns[values.indices]
    )
    return values
