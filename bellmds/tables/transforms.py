"""Transforms of a table of raw data, dense or sparse."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bellmds.core.arrays import Array, Matrix, is_sparse
from bellmds.core.errors import InputError, suggestion

BY_TOTALS = ("proportions", "hellinger", "wisconsin")
MAKE_NEGATIVES = ("standardise", "clr")
TRANSFORMS = ("log1p", "sqrt", "presence", *BY_TOTALS, "max", "range", *MAKE_NEGATIVES)


def parse_transforms(transform: str | Sequence[str] | None) -> tuple[str, ...]:
    names = transform.split(",") if isinstance(transform, str) else list(transform or ())
    steps = tuple(str(name).strip().lower().replace("standardize", "standardise") for name in names)
    for step in steps:
        if step.startswith("clr:"):
            pseudocount(step)
        elif step not in TRANSFORMS:
            known, near = ", ".join(TRANSFORMS), suggestion(step, TRANSFORMS)
            raise InputError(f"transform must be among {known}, not {step!r}.{near}")
    return steps


def pseudocount(step: str) -> float:
    """What `clr:1` or `aitchison:1` adds to every value before its logarithm is taken."""
    name, colon, count = step.partition(":")
    with suppress(ValueError):
        if not colon or 0 < float(count) < np.inf:
            return float(count or 0)
    raise InputError(f"{name} takes a positive number to add, as in {name}:1, not {step!r}")


def centred_log_ratios(values: Array, added: float) -> Array:
    """log x less its mean over the row (Aitchison). Missing values stay so."""
    if not added and (values == 0).any():
        raise InputError(
            "clr takes logarithms, so it cannot take zeros. Add a number to every value, as with "
            "clr:1."
        )
    logs = np.log(values + added)
    return np.asarray(logs - np.nanmean(logs, axis=1, keepdims=True))


def column_ranges(values: Matrix, step: str) -> Array:
    """For steps that scale columns: the value of each that becomes 0, and that which becomes 1."""
    if is_sparse(values):
        low, high = (end(axis=0).toarray().ravel() for end in (values.nanmin, values.nanmax))
    else:
        low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    return np.array([low * (step == "range"), high])


def transformed(values: Matrix, step: str, ranges: Array | None = None) -> Matrix:
    """After any step but `standardise`. `ranges` may be those of another table."""
    if step == "wisconsin":
        return transformed(transformed(values, "max", ranges), "proportions")
    if step.startswith("clr"):
        dense = values.toarray() if is_sparse(values) else values
        return centred_log_ratios(dense, pseudocount(step))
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
    values, rows = values.copy(), rows.repeat(np.diff(values.indptr))
    values.data = function(values.data / rows / columns[values.indices])
    return values
