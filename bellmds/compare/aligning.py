"""Moving the new side's axes onto the old side's, as far as a freedom allows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bellmds.compare.figures import Figures
from bellmds.core.arrays import Array
from bellmds.numerics.procrustes import procrustes

TURNING = ("rigid", "similarity")
_MOST_STRAYS = 12

Table = tuple[Figures, Figures, bool]  # the old, the new, and whether its rows are points


def align(freedom: str, tables: Sequence[Table], whole: bool) -> list[Figures]:
    """The new tables of one frame, the main one first. `whole` says that the frame has no more."""
    olds, news, are_points = map(list, zip(*tables, strict=True))
    if freedom == "none":
        return news
    if freedom in TURNING:
        return _turned(olds, news, dilate=freedom == "similarity")
    if freedom == "reversal":
        return _reversed(olds[0].values, news)
    if freedom in ("order", "factors"):
        news = [new.columns(order) for order in [_order(olds, news)] for new in news]
    votes = np.array([_votes(old, new) for old, new in zip(olds, news, strict=True)])
    if freedom == "factors":
        signs = np.where(votes < 0, -1.0, 1.0)
        if whole and any(are_points):  # then the weights make up for the rest
            signs[np.logical_not(are_points)] = signs[are_points].prod(axis=0)
    else:
        signs = np.where(np.outer(are_points, votes[are_points].sum(axis=0) < 0), -1.0, 1.0)
    return [replace(new, values=new.values * s) for new, s in zip(news, signs, strict=True)]


def slack(freedom: str, dims: int) -> float:
    """The units of rounding by which a coordinate may differ after fitting.

    A rotation gathers the rounding of all axes, and a fitted shift adds some of its own.
    """
    return dims**0.5 + 0.5 if freedom in TURNING else 2.0 if freedom == "reversal" else 1.0


def _scaled(old: Figures, new: Figures) -> Array:
    """Both at about unit size, with zeros where either overflowed or is in doubt."""
    known = np.isfinite(old.values + new.values) & old.is_sure & new.is_sure
    both = np.where(known, [old.values, new.values], 0)
    return both / (np.abs(both).max() or 1.0)


def _votes(old: Figures, new: Figures) -> Array:
    """For keeping each axis's sign. Rows vote, so that one stray point does not decide."""
    first, second = _scaled(old, new)
    return (np.abs(first + second) - np.abs(first - second)).sum(axis=0)


def _order(olds: list[Figures], news: list[Figures]) -> list[int]:
    from scipy.optimize import linear_sum_assignment

    cost = sum(
        (old**2).sum(axis=0)[:, None] + (new**2).sum(axis=0) - 2 * np.abs(old.T @ new)
        for old, new in map(_scaled, olds, news)
    )
    return list(linear_sum_assignment(cost)[1])


def _reversed(old: Array, news: list[Figures]) -> list[Figures]:
    """An axis that runs from 0 to its length may run the other way."""
    known = np.isfinite(old + news[0].values).all(axis=1)
    if not known.any():
        return news
    old, new = old[known], news[0].values[known]
    length = np.median(old + new, axis=0)
    turned = np.abs(length - new - old).sum(axis=0) < np.abs(new - old).sum(axis=0)
    return [replace(one, values=np.where(turned, length - one.values, one.values)) for one in news]


def _turned(olds: list[Figures], news: list[Figures], dilate: bool) -> list[Figures]:
    old, new = (np.vstack([one.values for one in side]) for side in (olds, news))
    known = np.isfinite(old).all(axis=1) & np.isfinite(new).all(axis=1)
    if not known.any():
        return news
    rotation, scale, shift = _fit_without_strays(old[known], new[known], dilate)
    return [
        replace(
            one,
            values=scale * one.values @ rotation + shift,
            units=scale * np.broadcast_to(one.units.max(axis=1)[:, None], one.units.shape),
        )
        for one in news
    ]


def _fit_without_strays(old: Array, new: Array, dilate: bool) -> tuple[Array, float, Array]:
    """Least squares would spread a moved point's error over all, and hide which it is.

    The farthest points are left out in turn. The last that made the rest fit far better is a stray.
    """
    strays = max(min(_MOST_STRAYS, len(old) // 2, len(old) - 2 * old.shape[1] - 2), 0)
    fits, worst = [], []
    for _ in range(strays + 1):
        fits.append(fit := _fit(old, new, dilate))
        worst.append(np.abs(fit[1] * new @ fit[0] + fit[2] - old).max())
        # A far stray inflates the scale, so it is sought under that of least squares.
        stray = np.abs(procrustes(old, new, dilate=dilate).apply(new) - old).max(axis=1).argmax()
        old, new = np.delete(old, stray, axis=0), np.delete(new, stray, axis=0)
    return fits[max((k for k in range(1, strays + 1) if 5 * worst[k] < worst[k - 1]), default=0)]


def _fit(old: Array, new: Array, dilate: bool) -> tuple[Array, float, Array]:
    """The scale equates the sizes: that of least squares could shrink anything to a point."""
    rotation = procrustes(old, new, dilate=False).rotation
    old_size, new_size = size_of(old), size_of(new)
    scale = old_size / new_size if dilate and old_size and new_size else 1.0
    return rotation, scale, old.mean(axis=0) - scale * new.mean(axis=0) @ rotation


def size_of(points: Array) -> float:
    """The root mean square distance from the centroid."""
    return float(np.hypot.reduce((points - points.mean(axis=0)).ravel()) / len(points) ** 0.5)
