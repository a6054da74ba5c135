"""Comparing the dimensions of a three-way solution. Matrices are (levels, dims)."""

from collections.abc import Sequence

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.procrustes import SAME_MAP

LEAST_WEIGHT = -5e-4  # a weight between this and zero is taken for zero


def order_of_size(weights: Array) -> list[int]:
    """Dimensions by their sum of squared weights. Those equal but for rounding keep their order."""
    sizes = (weights**2).sum(axis=0)
    return np.argsort(-np.round(sizes / (sizes.max() or 1.0), 9), kind="stable").tolist()


def congruences(*matrices: Array) -> Array:
    """The cosines between the rank-one terms that the dimensions of `matrices` make."""
    units = [m / np.maximum(np.linalg.norm(m, axis=0), np.finfo(float).tiny) for m in matrices]
    return np.prod([unit.T @ unit for unit in units], axis=0)


def proportional_columns(matrix: Array) -> list[list[int]]:
    """The pairs of dimensions that are in the same proportion at every level."""
    return np.argwhere(np.triu(np.abs(congruences(matrix)) > 1 - 1e-8, 1)).tolist()


def same_dimensions(one: Sequence[Array], other: Sequence[Array]) -> bool:
    """Whether two solutions, each a matrix per way, have the same terms in some order."""
    sizes = np.prod([np.linalg.norm(matrix, axis=0) for matrix in one], axis=0)
    dims = len(sizes)
    both = (np.hstack(pair) for pair in zip(one, other, strict=True))
    matches = congruences(*both)[:dims, dims:].max(axis=1)
    return bool(sizes**2 @ (2 - 2 * matches) <= len(one) * SAME_MAP**2 * (sizes @ sizes))
