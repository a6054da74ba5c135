"""Outside variables against a map: regression, centroids, and Carroll & Chang's index kappa."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices

_TIE = 1e-10  # a permutation that fits this nearly as well fits as well


class Sites(NamedTuple):
    """Points with weights that sum to 1. Their permutations keep to the strata."""

    points: Array
    weights: Array
    strata: Indices

    @property
    def centred(self) -> Array:
        return np.asarray(self.points - self.weights @ self.points)

    def whitening(self) -> Array:
        """A, such that the columns of `centred @ A` have variance 1 and are uncorrelated."""
        _, lengths, axes = np.linalg.svd(np.sqrt(self.weights)[:, None] * self.centred, False)
        kept = lengths > 1e-10 * lengths[0]
        return np.asarray(axes[kept].T / lengths[kept])

    def orders(self, count: int, random: np.random.Generator) -> Iterator[Indices]:
        """Batches of permutations, (some, points). The first batch is the order of the data."""
        size = len(self.strata)
        members = [np.flatnonzero(self.strata == one) for one in np.unique(self.strata)]
        grouped, ends = np.concatenate(members), np.cumsum([0, *map(len, members)])
        back, step = np.argsort(grouped), max(1, 200_000 // size)
        yield np.arange(size)[None]
        for first in range(0, count, step):
            batch = np.tile(grouped, (min(step, count - first), 1))
            for start, stop in pairwise(ends):
                random.permuted(batch[:, start:stop], axis=1, out=batch[:, start:stop])
            yield batch[:, back] if members[1:] else batch


def _tested(batches: Iterator[Array]) -> tuple[Array, Array]:
    """The statistics of the data, and how many permutations reached each."""
    observed = next(batches)[0]
    reached = sum((batch >= observed - _TIE).sum(axis=0) for batch in batches)
    return observed, np.zeros(len(observed)) + reached


def arrows(
    sites: Sites, values: Array, permutations: int, random: np.random.Generator
) -> tuple[Array, Array, Array]:
    """For each column of `values`: its direction, R², and the permutations that fit as well."""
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
    fits, reached = _tested(map(r_squared, sites.orders(permutations, random)))
    return slopes / np.where(lengths, lengths, 1), np.minimum(fits, 1), reached


def centroids(
    sites: Sites, codes: Indices, permutations: int, random: np.random.Generator
) -> tuple[Array, float, float]:
    """The categories' means, their share of the points' variance, and the permutations as good."""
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
    fit, reached = _tested(map(r_squared, sites.orders(permutations, random)))
    means = (np.vstack(totals) / masses).T + sites.weights @ sites.points
    return means, min(float(fit[0]), 1.0), float(reached[0])


def smoothest_direction(
    sites: Sites, values: Array, constant: float, permutations: int, random: np.random.Generator
) -> tuple[Array, float, float]:
    """The direction along which points of like values lie closest; its kappa; and the count.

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
        return -np.linalg.eigvalsh(pulled @ shuffled.transpose(0, 2, 1))[:, :1]

    direction = whitening @ np.linalg.eigh(white.T @ laplacian @ white)[1][:, 0]
    direction *= np.copysign(1 / np.linalg.norm(direction), values @ sites.centred @ direction)
    best, reached = _tested(map(smoothness, sites.orders(permutations, random)))
    return direction, -float(best[0]), float(reached[0])
