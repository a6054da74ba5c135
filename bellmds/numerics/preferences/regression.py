"""Regression of many rows of scores on one design, each row with its own missing values.

All of it works on unit scores: rows centred, scaled to a sum of squares of 1, and 0 where missing.
"""

from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.linear import axis_signs

SAME_SCORE = 1e-15  # scores this close, as a share of their size, differ only by rounding
_ALIASED = 1e-7  # the share of a term's length that must lie outside the earlier terms
_SINGULAR = 1e-10
_NO_ROOT = 1e-12  # a singular value below this share of the largest is rounding
_CELLS_IN_A_PIECE = 200_000


class UnitScores(NamedTuple):
    """scores = means + lengths · values, where a score is present."""

    scores: Array
    present: Mask
    values: Array
    means: Array  # (rows, 1)
    lengths: Array  # (rows, 1)

    def take(self, rows: Any) -> "UnitScores":
        return UnitScores(*(part[rows] for part in self))


class Design(NamedTuple):
    basis: Array  # (stimuli, rank), orthonormal
    to_terms: Array  # (rank, terms): from coefficients of the basis to those of the terms
    aliased: tuple[int, ...]  # terms that repeat earlier ones; their coefficients are 0

    @property
    def rank(self) -> int:
        return int(self.basis.shape[1])


def counts_by_row(present: Mask) -> Indices:
    """NumPy sums short rows slowly, and most tables are complete."""
    return np.full(len(present), present.shape[1]) if present.all() else present.sum(axis=1)


def is_constant(scores: Array) -> Mask:
    """Which rows have no two different scores."""
    low, high = np.fmin.reduce(scores, axis=1), np.fmax.reduce(scores, axis=1)
    return ~(high / 2 - low / 2 > SAME_SCORE * np.maximum(-low, high))


def unit_scores(scores: Array) -> UnitScores:
    """A row of zeros stays so."""
    missing, values = np.isnan(scores), np.array(scores, float)
    values[missing] = 0.0
    units = np.abs(values).max(axis=1, keepdims=True)  # squares of 1e-200 would vanish
    values /= np.where(units > 0, units, 1.0)
    counts, means = counts_by_row(~missing)[:, None], np.zeros_like(units)
    for _ in range(2):  # the second pass removes the rounding of a large mean
        shifts = np.einsum("ij->i", values)[:, None] / counts
        values -= shifts
        values[missing] = 0.0
        means += shifts
    lengths = np.sqrt(np.einsum("ij,ij->i", values, values))[:, None]
    values /= np.where(lengths > 0, lengths, 1.0)
    return UnitScores(scores, ~missing, values, means * units, lengths * units)


def stimulus_axes(scores: Array) -> tuple[Array, Array]:
    """The singular values, and the stimuli's signed singular vectors as columns."""
    unit = np.abs(scores).max() or 1.0
    reduced = scores / unit
    if len(scores) > scores.shape[1]:  # the triangle has the same values and right vectors
        reduced = np.asarray(np.linalg.qr(reduced, mode="r"))
    _, values, axes = np.linalg.svd(reduced, full_matrices=False)
    return np.where(values > _NO_ROOT * values[0], values * unit, 0.0), axes.T * axis_signs(axes.T)


def make_design(terms: Array) -> Design:
    """Orthonormalise the columns of `terms` in order, passing over any that add nothing."""
    basis, kept = np.empty((len(terms), 0)), []
    for place, term in enumerate(terms.T):
        rest = term - basis @ (basis.T @ term)
        rest -= basis @ (basis.T @ rest)
        length = np.linalg.norm(rest)
        if length > _ALIASED * np.linalg.norm(term):
            basis = np.column_stack([basis, rest / length])
            kept.append(place)
    to_terms = np.zeros((len(kept), terms.shape[1]))
    to_terms[:, kept] = np.linalg.inv(basis.T @ terms[:, kept]).T
    return Design(basis, to_terms, tuple(sorted(set(range(terms.shape[1])) - set(kept))))


def pieces(rows: int, design: Design) -> list[slice]:
    """Runs of rows whose temporaries stay small."""
    step = max(1, _CELLS_IN_A_PIECE // (len(design.basis) + design.rank**2))
    return [slice(first, first + step) for first in range(0, rows, step)]


def cross_products(design: Design, present: Mask) -> Array:
    """Each row's cross-products of the basis over the stimuli it has: (rows, rank, rank)."""
    basis, rank = design.basis, design.rank
    if len(present) < rank:  # then this way has the smaller temporaries
        return (basis.T * present[:, None, :]) @ basis
    outer = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    return (present.astype(float) @ outer).reshape(-1, rank, rank)


def can_fit(design: Design, present: Mask) -> Mask:
    """Which rows have scores enough to fix every coefficient and leave a residual."""
    counts = counts_by_row(present)
    enough = counts > design.rank
    gappy = np.flatnonzero(enough & (counts < present.shape[1]))
    for piece in pieces(len(gappy), design):
        products = cross_products(design, present[gappy[piece]])
        doubtful = np.linalg.det(products) <= _SINGULAR  # no eigenvalue exceeds 1
        smallest = np.linalg.eigvalsh(products[doubtful])[:, 0]
        enough[gappy[piece][doubtful]] = smallest > _SINGULAR
    return enough


def regress(design: Design, values: Array, present: Mask) -> tuple[Array, Array]:
    """Each row's coefficients of the basis, and its squared multiple correlation."""
    projections = values @ design.basis
    gappy = np.flatnonzero(counts_by_row(present) < present.shape[1])
    coefficients = projections.copy() if len(gappy) else projections
    for piece in pieces(len(gappy), design):
        rows = gappy[piece]
        products = cross_products(design, present[rows])
        coefficients[rows] = np.linalg.solve(products, projections[rows, :, None])[..., 0]
    return coefficients, np.clip(np.einsum("ij,ij->i", coefficients, projections), 0.0, 1.0)


def f_ratio(
    richer: Array, simpler: Array | float, extra: Indices | int, residual: Indices
) -> Array:
    """F of nested regressions from their R², with `extra` and `residual` degrees of freedom.

    It is 0 where nothing is gained, and else infinite where the richer fit is perfect.
    """
    gain, left = richer - simpler, 1 - richer
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = gain / extra / (np.where(left < 1e-13, 0.0, left) / residual)
    return np.where(gain < 1e-13, 0.0, ratio)


def exceeds(level: float, ratios: Array, extra: Indices | int, residual: Indices) -> Mask:
    """Which F ratios are significant. Few critical values are needed, however many the ratios."""
    from scipy.special import fdtri

    extra, residual = np.maximum(extra, 0), np.maximum(residual, 0)
    above, below = (np.arange(np.max(one, initial=0) + 1) for one in (extra, residual))
    return np.asarray(ratios > fdtri(above[:, None], below, 1 - level)[extra, residual])


def dense_ranks(ascending: Array) -> Array:
    """0, 1, 2, ... along each row, equal for tied scores, and NaN for missing ones."""
    lower, upper = ascending[:, :-1] / 2, ascending[:, 1:] / 2
    ranks = np.zeros(ascending.shape)
    ranks[:, 1:] = np.cumsum(upper - lower > SAME_SCORE * np.maximum(-lower, upper), axis=1)
    return np.where(np.isnan(ascending), np.nan, ranks)


def mid_ranks(scores: Array) -> Array:
    """Each row's ranks from 0. Ties share their mean rank, and NaN stays."""
    order = scores.argsort(axis=1)
    ordered, places = np.take_along_axis(scores, order, 1), np.arange(scores.shape[1])
    is_new = np.diff(ordered, axis=1, prepend=np.nan, append=np.nan) != 0
    first = np.maximum.accumulate(np.where(is_new[:, :-1], places, 0), axis=1)
    last = np.minimum.accumulate(np.where(is_new[:, 1:], places, len(places))[:, ::-1], axis=1)
    ranks = np.take_along_axis((first + last[:, ::-1]) / 2, order.argsort(axis=1), 1)
    return np.where(np.isnan(scores), np.nan, ranks)


def normal_scores(scores: Array) -> Array:
    """The normal quantiles of each row's ranks."""
    from scipy.special import ndtri

    counts = counts_by_row(~np.isnan(scores))[:, None].clip(1)
    return np.asarray(ndtri((mid_ranks(scores) + 0.5) / counts))


def left_out_estimates(design: Design, values: Array, present: Mask) -> Array:
    """Each value less the mean of its row's others, as estimated from those others alone."""
    basis, counts = design.basis, counts_by_row(present)
    leverages = (basis**2).sum(axis=1)
    if len(gappy := np.flatnonzero(counts < present.shape[1])):
        leverages = np.where(present, leverages, np.nan)
    for piece in pieces(len(gappy), design):
        inverses = np.linalg.inv(cross_products(design, present[gappy[piece]]))
        own = ((basis @ inverses) * basis).sum(axis=2)
        leverages[gappy[piece]] = np.where(present[gappy[piece]], own, np.nan)
    estimates = regress(design, values, present)[0] @ basis.T
    estimates -= values
    estimates /= np.where(leverages < 1 - _ALIASED, 1 - leverages, np.nan)
    estimates += values * (counts / (counts - 1))[:, None]
    return estimates


def shuffled_rows(scores: Array, random: np.random.Generator) -> Array:
    """Each row's scores in a random order, with its holes where they were."""
    missing, shuffled = np.isnan(scores), scores.copy()
    dealt = np.take_along_axis(scores, (random.random(scores.shape) + missing).argsort(axis=1), 1)
    shuffled[~missing] = dealt[~np.isnan(dealt)]
    return shuffled
