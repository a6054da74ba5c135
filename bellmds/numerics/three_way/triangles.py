"""Symmetric matrices held as their lower triangles, row by row with the diagonal.

Dissimilarities become distances here, and distances scalar products (Carroll, II.A).
"""

import math
from functools import lru_cache

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.compiled import kernel


def points_of(triangles: Array) -> int:
    return (math.isqrt(8 * triangles.shape[-1] + 1) - 1) // 2


@lru_cache(maxsize=2)
def _lower(points: int) -> Mask:
    return np.tri(points, dtype=bool)


def diagonal_places(points: int) -> Indices:
    return np.cumsum(np.arange(1, points + 1)) - 1


def packed(square: Array) -> Array:
    return square[_lower(len(square))]


def unpacked(triangle: Array) -> Array:
    lower = _lower(points_of(triangle))
    square = np.empty(lower.shape)
    square[lower] = square.T[lower] = triangle
    return square


def sum_of_squares(triangle: Array) -> float:
    """Of the whole symmetric matrix."""
    diagonal = triangle[diagonal_places(points_of(triangle))]
    return float(2 * np.einsum("p,p", triangle, triangle) - diagonal @ diagonal)


def additive_constant(triangle: Array) -> float:
    """The least constant, possibly negative, with which every triple is a triangle.

    Triples with a missing pair (NaN) do not count, and no known distance is left negative.
    """
    square = unpacked(triangle)
    if len(square) == 2:  # there is no triple, and any positive distance will do
        return 0.0 if square[0, 1] > 0 else float(1 - 2 * square[0, 1])
    np.fill_diagonal(square, np.inf)  # no detour passes through its own ends
    constant = _largest_shortcut(square)
    return max(constant, -np.nanmin(square)) if np.isnan(triangle).any() else constant


@kernel
def _largest_shortcut(square: Array) -> float:
    """The largest δ(j,l) - δ(j,k) - δ(k,l)."""
    points = len(square)
    largest = -np.inf
    detours = np.empty(points)
    for j in range(1, points):
        for end in range(j):
            detours[end] = np.inf
        for k in range(points):
            first_leg, second_legs = square[j, k], square[k]
            for end in range(j):
                detour = first_leg + second_legs[end]
                detours[end] = detour if detour < detours[end] else detours[end]
        for end in range(j):
            shortcut = square[j, end] - detours[end]
            largest = shortcut if shortcut > largest else largest  # which passes over NaN
    return largest


@kernel
def centre_distances(triangle: Array, points: int) -> None:
    """Overwrite distances with -d²/2, doubly centred (II.A.14)."""
    sums = np.zeros(points)
    total = 0.0
    for j in range(points):
        row = triangle[j * (j + 1) // 2 :]
        own = row[j] = 0.0
        for k in range(j):
            row[k] = -0.5 * row[k] * row[k]
            sums[k] += row[k]
            own += row[k]
        sums[j] = own
        total += 2 * own
    share = 1 / points
    for j in range(points):
        row = triangle[j * (j + 1) // 2 :]
        for k in range(j + 1):
            row[k] -= share * (sums[j] + sums[k] - share * total)
