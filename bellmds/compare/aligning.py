"""Moving the new side's axes onto the old side's, as far as a freedom allows.

Each function takes the matched tables of one frame, the main one first, and returns the new ones.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bellmds.compare.figures import Figures
from bellmds.compare.matching import Matched
from bellmds.core.arrays import Array
from bellmds.numerics.procrustes import procrustes
from bellmds.results.quantities import Kind

TURNING = ("rigid", "similarity")
_MOST_STRAYS = 3


def align(freedom: str, tables: Sequence[Matched], whole: bool) -> list[Figures]:
    """`whole` says that no table of the frame is on one side only."""
    if freedom in TURNING:
        return _turned(tables, dilate=freedom == "similarity")
    if freedom in ("order", "factors"):
        order = _order(tables)
        tables = [replace(table, new=table.new.columns(order)) for table in tables]
    if freedom == "none":
        return [table.new for table in tables]
    if freedom == "reversal":
        return _reversed(tables)
    points = [table for table in tables if table.quantity.kind is Kind.POINTS]
    if freedom == "factors":
        signs = [_signs([table]) for table in tables]
        if whole and 0 < len(points) < len(tables):  # then the weights make up for the rest
            balance = np.prod([_signs([table]) for table in points], axis=0)
            signs = [s if t in points else balance for s, t in zip(signs, tables, strict=True)]
    else:
        signs = [_signs(points) if table in points else np.ones(1) for table in tables]
    return [replace(t.new, values=t.new.values * s) for t, s in zip(tables, signs, strict=True)]


def slack(freedom: str, dims: int) -> float:
    """The units of rounding by which a coordinate may differ after fitting.

    A rotation gathers the rounding of all axes, and a fitted shift adds some of its own.
    """
    return dims**0.5 + 0.5 if freedom in TURNING else 2.0 if freedom == "reversal" else 1.0


def _scaled(table: Matched) -> tuple[Array, Array]:
    """Both at about unit size, with zeros where either overflowed."""
    known = np.isfinite(table.old.values) & np.isfinite(table.new.values)
    old, new = np.where(known, table.old.values, 0), np.where(known, table.new.values, 0)
    size = max(np.abs(old).max(), np.abs(new).max()) or 1.0
    return old / size, new / size


def _signs(tables: Sequence[Matched]) -> Array:
    """By the rows' votes, so that one stray or distant point does not decide."""
    votes = np.zeros(1)
    for table in tables:
        old, new = _scaled(table)
        votes = votes + (np.abs(old + new) - np.abs(old - new)).sum(axis=0)
    return np.where(votes < 0, -1.0, 1.0)


def _order(tables: Sequence[Matched]) -> list[int]:
    from scipy.optimize import linear_sum_assignment

    cost = np.zeros((tables[0].old.values.shape[1],) * 2)
    for table in tables:
        old, new = _scaled(table)
        cost += (old**2).sum(axis=0)[:, None] + (new**2).sum(axis=0) - 2 * np.abs(old.T @ new)
    return list(linear_sum_assignment(cost)[1])


def _reversed(tables: Sequence[Matched]) -> list[Figures]:
    """An axis that runs from 0 to its length may run the other way."""
    old, new = tables[0].old.values, tables[0].new.values
    known = np.isfinite(old + new).all(axis=1)
    if not known.any():
        return [table.new for table in tables]
    old, new = old[known], new[known]
    length = np.median(old + new, axis=0)
    turned = np.abs(length - new - old).sum(axis=0) < np.abs(new - old).sum(axis=0)
    return [
        replace(table.new, values=np.where(turned, length - table.new.values, table.new.values))
        for table in tables
    ]


def _turned(tables: Sequence[Matched], dilate: bool) -> list[Figures]:
    old = np.vstack([table.old.values for table in tables])
    new = np.vstack([table.new.values for table in tables])
    known = np.isfinite(old).all(axis=1) & np.isfinite(new).all(axis=1)
    if not known.any():
        return [table.new for table in tables]
    rotation, scale, shift = _fit_without_strays(old[known], new[known], dilate)
    moved = []
    for table in tables:
        units = np.broadcast_to(table.new.units.max(axis=1)[:, None], table.new.units.shape)
        values = scale * table.new.values @ rotation + shift
        moved.append(replace(table.new, values=values, units=scale * units))
    return moved


def _fit_without_strays(old: Array, new: Array, dilate: bool) -> tuple[Array, float, Array]:
    """Least squares would spread a moved point's error over all, and hide which it is."""
    kept = np.arange(len(old))
    whole = rotation, scale, shift = _fit(old, new, dilate)
    spare = len(old) - 2 * old.shape[1] - 2
    for _ in range(min(_MOST_STRAYS, spare)):
        errors = np.abs(scale * new[kept] @ rotation + shift - old[kept]).max(axis=1)
        kept = np.delete(kept, errors.argmax())
        rotation, scale, shift = _fit(old[kept], new[kept], dilate)
        if 5 * np.abs(scale * new[kept] @ rotation + shift - old[kept]).max() < errors.max():
            return rotation, scale, shift
    return whole


def _fit(old: Array, new: Array, dilate: bool) -> tuple[Array, float, Array]:
    """The scale equates the sizes: that of least squares could shrink anything to a point."""
    rotation = procrustes(old, new, dilate=False).rotation
    old_size, new_size = size_of(old), size_of(new)
    scale = old_size / new_size if dilate and old_size and new_size else 1.0
    return rotation, scale, old.mean(axis=0) - scale * new.mean(axis=0) @ rotation


def size_of(points: Array) -> float:
    """The root mean square distance from the centroid."""
    return float(np.hypot.reduce((points - points.mean(axis=0)).ravel()) / len(points) ** 0.5)
