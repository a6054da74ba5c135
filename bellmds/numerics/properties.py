"""Outside variables against a map: regression, centroids, and Carroll & Chang's index kappa.

Each fit comes with its statistic as a function of the order in which the points are dealt out.
"""

from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.shuffling import Statistic


class Sites(NamedTuple):
    """Points with weights that sum to 1."""

    points: Array
    weights: Array

    @property
    def centred(self) -> Array:
        return np.asarray(self.points - self.weights @ self.points)

    def whitening(self) -> Array:
        """A, such that the columns of `centred @ A` have variance 1 and are uncorrelated."""
        _, lengths, axes = np.linalg.svd(np.sqrt(self.weights)[:, None] * self.centred, False)
        kept = lengths > 1e-10 * lengths[0]
        return np.asarray(axes[kept].T / lengths[kept])


def arrows(sites: Sites, values: Array) -> tuple[Array, Statistic]:
    """For each column of `values`, its direction and its R²."""
    values = values - sites.weights @ values
    values /= np.abs(values).max(axis=0)
    squares, whitening = values**2, sites.whitening()
    weighted = sites.weights * (sites.centred @ whitening).T

    def r_squared(orders: Indices) -> Array:
        products = np.array([axis[orders] @ values for axis in weighted])
        explained = (products**2).sum(axis=0)
        if not np.ptp(sites.weights):
            return np.asarray(explained / (sites.weights @ squares))
        # As envfit reports it: the plain correlation of √w (p - mean) with its fitted values.
        weights, roots = sites.weights[orders], np.sqrt(sites.weights / len(values))
        means = weights @ values
        own = roots[orders] @ values - means * roots.sum()
        fitted = np.tensordot(roots @ sites.centred @ whitening, products, 1)
        variances = (explained - fitted**2) * (weights @ squares - means**2 - own**2)
        return np.asarray((explained - own * fitted) ** 2 / np.maximum(variances, 1e-300))

    slopes = (whitening @ weighted @ values).T
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
    return slopes / np.where(lengths, lengths, 1), r_squared


def centroids(sites: Sites, codes: Indices) -> tuple[Array, Statistic]:
    """The categories' means, and their share of the points' variance."""
    count, centred = int(codes.max()) + 1, sites.centred
    moments = sites.weights * np.vstack([np.ones(len(codes)), centred.T])

    def sums(orders: Indices) -> list[np.ndarray]:
        cells = (codes + count * np.arange(len(orders))[:, None]).ravel()
        return [np.bincount(cells, row[orders].ravel()).reshape(-1, count) for row in moments]

    def r_squared(orders: Indices) -> Array:
        masses, *totals = sums(orders)
        between = (np.square(totals) / masses).sum(axis=(0, 2))[:, None]
        return np.asarray(between / (sites.weights @ centred**2).sum())

    masses, *totals = sums(np.arange(len(codes))[None])
    return (np.vstack(totals) / masses).T + sites.weights @ sites.points, r_squared


def smoothest_direction(sites: Sites, values: Array, constant: float) -> tuple[Array, Statistic]:
    """The direction along which points of like values lie closest, and minus its kappa.

    It minimises Σ w (z_i - z_j)² / var z, with w = 1 / ((p_i - p_j)² + constant × their mean).
    """
    size, whitening = len(values), sites.whitening()
    gaps = np.subtract.outer(values, values) ** 2
    laplacian = -1 / (gaps + constant * gaps.sum() / (size * (size - 1)))
    np.fill_diagonal(laplacian, 0)
    np.fill_diagonal(laplacian, -laplacian.sum(axis=1))
    laplacian *= (size - 1) / (size * np.trace(laplacian))  # so that a root is kappa
    white = sites.centred @ whitening

    def smoothness(orders: Indices) -> Array:
        shuffled = white[orders].transpose(0, 2, 1)
        pulled = (shuffled.reshape(-1, size) @ laplacian).reshape(shuffled.shape)
        return -np.linalg.eigvalsh(pulled @ shuffled.transpose(0, 2, 1))[:, 0]

    direction = whitening @ np.linalg.eigh(white.T @ laplacian @ white)[1][:, 0]
    direction *= np.copysign(1 / np.linalg.norm(direction), values @ sites.centred @ direction)
    return direction, smoothness
