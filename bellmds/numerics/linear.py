"""Small pieces of linear algebra that several methods share."""

from contextlib import nullcontext
from functools import partial

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.progress import working
from bellmds.numerics.blas import one_blas_thread

_LARGEST_DENSE_PROBLEM = 300
_LEAST_FOR_THREADS = 3000  # rows; with fewer, SciPy's BLAS threads only contend with NumPy's
RANK_TOLERANCE = 1e-10  # an eigenvalue below this share of the largest counts as zero


def axis_signs(coordinates: Array) -> Array:
    """The package's one sign rule: ±1 per column, to make its largest entry positive.

    Of entries equal in size but for rounding, the first decides.
    """
    sizes = np.abs(coordinates)
    first_largest = np.argmax(sizes >= sizes.max(axis=0) * (1 - 1e-6), axis=0)
    return np.where(coordinates[first_largest, np.arange(sizes.shape[1])] < 0, -1.0, 1.0)


def principal_axes(coordinates: Array) -> Array:
    """The rotation that takes centred coordinates to their signed principal axes."""
    rotation = np.linalg.eigh(coordinates.T @ coordinates)[1][:, ::-1]
    return rotation * axis_signs(coordinates @ rotation)


def project_out(basis: Array, vectors: Array) -> Array:
    """`vectors` less their part in the span of the orthonormal `basis`."""
    return vectors - basis @ (basis.T @ vectors)


def double_centre(matrices: Array) -> Array:
    """Each matrix (the last two axes) less its row and column means."""
    centred = matrices - matrices.mean(axis=-1, keepdims=True)
    centred -= centred.mean(axis=-2, keepdims=True)
    return centred


def leading_eigenpairs(symmetric: Array, count: int) -> tuple[Array, Array]:
    """The `count` largest eigenvalues, in descending order, and their signed vectors."""
    size = len(symmetric)
    with working("eigenvectors") if size > _LARGEST_DENSE_PROBLEM else nullcontext():
        if size <= _LARGEST_DENSE_PROBLEM or count > size // 10:
            values, vectors = np.linalg.eigh(symmetric)
        else:
            values, vectors = _by_lanczos(np.ascontiguousarray(symmetric), count)
    order = np.argsort(values)[::-1][:count]
    return values[order], vectors[:, order] * axis_signs(vectors[:, order])


def _by_lanczos(symmetric: Array, count: int) -> tuple[Array, Array]:
    from scipy.linalg import get_blas_funcs
    from scipy.sparse.linalg import LinearOperator, eigsh

    size = len(symmetric)
    # The solver's tolerance has an absolute floor, so it is given numbers near 1.
    unit = np.abs(symmetric[:: size // 100]).max() or np.abs(symmetric).max()
    if not unit:
        return np.zeros(count), np.eye(size, count)
    # Time goes to reading the matrix, and this product reads only half.
    times = partial(get_blas_funcs("symv", [symmetric]), 1 / unit, symmetric.T)
    operator = LinearOperator(symmetric.shape, times, dtype=symmetric.dtype)
    start = np.random.default_rng(0).normal(size=size)
    with one_blas_thread() if size < _LEAST_FOR_THREADS else nullcontext():
        tolerance = max(1e-12, float(np.finfo(symmetric.dtype).eps))
        values, vectors = eigsh(operator, count, which="LA", v0=start, tol=tolerance)
    return values * unit, vectors


def classical_scaling(distances: Array, dims: int) -> Array:
    """Torgerson's coordinates for a square matrix. Axes without a positive root are zero."""
    unit = np.abs(distances).max() or 1.0  # squares of 1e-200 would vanish
    values, vectors = leading_eigenpairs(double_centre(-0.5 * (distances / unit) ** 2), dims)
    values = np.where(values > RANK_TOLERANCE * abs(values[0]), values, 0.0)
    return np.pad(vectors * np.sqrt(values) * unit, ((0, 0), (0, dims - len(values))))


def centred_basis(columns: Array) -> Array:
    """An orthonormal basis of the centred columns."""
    left, values, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    return left[:, values > 1e-10 * values.max(initial=0)]
