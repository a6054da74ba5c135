"""Symmetric matrices held as their lower triangles, row by row with the diagonal."""

import math
from functools import lru_cache

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask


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
