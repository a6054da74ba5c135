"""The space of the average source, also where sources lack some pairs."""

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError
from bellmds.numerics.linear import RANK_TOLERANCE, double_centre, leading_eigenpairs
from bellmds.numerics.three_way.quadratic_forms import form_terms
from bellmds.tables.advice import advice

_MOST_PASSES = 2000
_SETTLED = 1e-10  # the largest change of a filled value, as a share of the largest known one
_SPARE_PAIRS = 3  # beyond its terms, that a source needs before its Phase I is extrapolated


def square_of(pairs: Array, points: int) -> Array:
    square = np.zeros((points, points))
    square[np.tri(points, k=-1, dtype=bool)] = pairs
    return square + square.T


def average_space(squares: Array, points: int, dims: int) -> Array:
    """Classical scaling of the mean squared distances (II.B.8), on the axes that exist."""
    mean = square_of(squares.mean(axis=0), points)
    roots, axes = leading_eigenpairs(double_centre(-0.5 * mean), dims)
    kept = roots > RANK_TOLERANCE * np.abs(squares).max()
    if not kept.any():
        raise InputError(
            "the sources' average distances cannot be mapped in any number of dimensions."
            + advice("Check --kind.")
        )
    return axes[:, kept] * np.sqrt(roots[kept])


def completed(
    squares: Array, points: int, dims: int, constant: bool, tolerance: float = _SETTLED
) -> tuple[Array, bool]:
    """`squares` with each NaN replaced by its source's Phase I, and whether these values settled.

    A mean over only the sources that know a pair would mix different metrics from pair to pair.
    """
    lacking = np.flatnonzero(np.isnan(squares.sum(axis=1)))
    if not len(lacking):
        return squares, True
    known, filled = ~np.isnan(squares[lacking]), _first_guess(squares, points)
    data = np.nan_to_num(squares[lacking])
    rows, columns = np.tril_indices(points, -1)
    for _ in range(_MOST_PASSES):
        space = average_space(filled, points, dims)
        differences = space[rows] - space[columns]
        terms = form_terms(differences / np.linalg.norm(space, axis=0))
        if constant and space.shape[1] < points - 1:
            terms = np.column_stack([terms, np.full(len(terms), 1 / points)])
        fitted = _regressed(terms, data, known)
        if (few := known.sum(axis=1) < terms.shape[1] + _SPARE_PAIRS).any():
            scale_only = (differences**2).sum(axis=1, keepdims=True)
            fitted[few] = _regressed(scale_only, data[few], known[few])
        fitted = np.where(known, data, np.maximum(fitted, 0))
        change = np.abs(fitted - filled[lacking]).max()
        filled[lacking] = fitted
        if change <= tolerance * np.abs(data).max():
            return filled, True
    return filled, False


def _first_guess(squares: Array, points: int) -> Array:
    """A pair's mean over the sources that know it, or else the shortest path through others."""
    known = ~np.isnan(squares)
    sizes = np.nanmean(np.abs(squares), axis=1, keepdims=True) + np.finfo(float).tiny
    counts = known.sum(axis=0)
    means = np.nansum(squares / sizes, axis=0) / np.maximum(counts, 1)
    if not counts.all():
        paths = square_of(np.where(counts, np.sqrt(np.abs(means)), np.inf), points)
        for through in range(points):
            np.minimum(paths, paths[:, [through]] + paths[through], out=paths)
        means = np.where(counts, means, paths[np.tril_indices(points, -1)] ** 2)
    return np.where(known, squares, sizes * means)


def _regressed(terms: Array, data: Array, known: Mask) -> Array:
    """Each source's fitted values for all pairs, from its known ones."""
    grams = np.stack([known @ (terms * term[:, None]) for term in terms.T], axis=1)
    slopes = np.linalg.pinv(grams, hermitian=True) @ (data @ terms)[:, :, None]
    return slopes[:, :, 0] @ terms.T
