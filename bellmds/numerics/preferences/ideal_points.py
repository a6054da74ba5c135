"""Carroll's linear-quadratic hierarchy: each model's terms, and what their coefficients mean.

A fitted surface is x'Ax + b'x + c over coordinates that are centred with a mean square radius of 1.
"""

from itertools import combinations

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.linear import axis_signs

KINDS = ("ideal", "anti-ideal", "saddle", "at infinity", "flat")
FARTHEST = 1e4  # radii of the configuration; a point beyond is at infinity
NEGLIGIBLE = 1e-6  # a slope or curvature, for scores with a mean square of 1


def quadratic_forms(model: str, rotation: Array, weights: Array) -> Array:
    """The matrices B, (terms, dims, dims), whose values x'Bx are a model's quadratic terms.

    W squares the axes after `rotation`. U sums those squares with `weights`.
    """
    dims = len(rotation)
    axes = np.eye(dims) if model == "G" else rotation.T
    squares = axes[:, :, None] * axes[:, None, :]
    if model == "G":
        products = [np.outer(axes[s], axes[t]) for s, t in combinations(range(dims), 2)]
        return np.array([*squares, *((one + one.T) / 2 for one in products)])
    if model == "U":
        return np.tensordot(weights, squares, 1)[None]
    return squares if model == "W" else squares[:0]


def term_count(model: str, dims: int) -> int:
    """With the constant."""
    return 1 + dims + {"V": 0, "U": 1, "W": dims, "G": dims * (dims + 1) // 2}[model]


def model_terms(coordinates: Array, forms: Array) -> Array:
    """The constant, the coordinates and the quadratic terms, as columns."""
    quadratic = ((coordinates @ forms) * coordinates).sum(axis=2).T
    return np.column_stack([np.ones(len(coordinates)), coordinates, quadratic])


def own_axes(curvatures: Array) -> tuple[Array, Array]:
    """Each matrix A's eigenvalues, descending, and its eigenvectors as signed columns.

    Where A is a multiple of the identity, or nothing, the given axes are kept.
    """
    rows, dims, _ = curvatures.shape
    values, vectors = (part[..., ::-1] for part in np.linalg.eigh(curvatures))
    vectors[values[:, 0] - values[:, -1] < 1e-10] = np.eye(dims)
    signs = axis_signs(vectors.transpose(1, 0, 2).reshape(dims, -1))
    return values, vectors * signs.reshape(rows, 1, dims)


def stationary_points(slopes: Array, weights: Array, axes: Array) -> tuple[Array, Array, Indices]:
    """Solve 2Ay = -b, where A has the eigenvalues `weights` and the eigenvectors `axes`.

    Gives the points, with ±inf on each axis along which they have gone to infinity; the weights;
    and places in KINDS, where low values are preferred. `axes` is one rotation, or one per row.
    Along an axis with neither weight nor slope, the point is put at the centroid.
    """
    along, weights = _times(slopes, axes), np.asfortranarray(weights)
    back = np.swapaxes(axes, -1, -2)
    curved = np.abs(weights) > np.maximum(NEGLIGIBLE, np.abs(along) / (2 * FARTHEST))
    endless = ~curved & (np.abs(along) > NEGLIGIBLE)
    weights = np.where(curved, weights, 0.0)
    finite = np.divide(-along, 2 * weights, out=np.zeros_like(along), where=curved)
    points, escapes = _times(finite, back), _times(np.where(endless, -along, 0.0), back)
    gone = np.abs(escapes) > NEGLIGIBLE * np.abs(escapes).max(axis=1, keepdims=True)
    points[gone] = np.copysign(np.inf, escapes[gone])
    rising, falling = (weights > 0).any(axis=1), (weights < 0).any(axis=1)
    kinds = np.select([endless.any(axis=1), rising & falling, rising, falling], [3, 2, 0, 1], 4)
    return points, weights, kinds


def _times(rows: Array, matrices: Array) -> Array:
    """Each row times the matrix, or its own. Stored by columns, short rows are reduced faster."""
    return np.einsum("...i,...ij->...j", rows, matrices, order="F")


def unit_rows(vectors: Array, negligible: float = 0.0) -> Array:
    """Each row at length 1, or zero if it is no longer than `negligible`."""
    vectors = np.asfortranarray(vectors)
    units = np.abs(vectors).max(axis=1, keepdims=True)  # squares of 1e-200 would vanish
    scaled = vectors / np.where(units > 0, units, 1.0)
    lengths = np.sqrt(np.einsum("ij,ij->i", scaled, scaled))[:, None]
    return scaled / np.where(lengths * units > negligible, lengths, np.inf)
