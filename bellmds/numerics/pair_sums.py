"""Sums over the pairs of a symmetric matrix whose points are permuted.

Each kernel takes a batch of permutations, and uses a row for all of them while it is in the cache.
"""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.parallel import threaded
from bellmds.numerics.compiled import in_threads, summing_kernel
from bellmds.numerics.shuffling import Chance, Shuffler

_IN_A_PIECE = 25


def chance_between_groups(products: Array, groups: Indices, shuffler: Shuffler) -> Chance:
    """The test of Σ 1'G1 / size over the groups, when sample i has the group of `order[i]`.

    Single precision halves the time. Its error is below a millionth of a typical product, which is
    also the size of the sum's chance variation, so it matters only for ties.
    """
    lower = np.concatenate([row[:i] for i, row in enumerate(products)], dtype=np.float32)
    labels, shares = groups.astype(np.min_scalar_type(groups.max())), 1 / np.bincount(groups)
    own = np.diagonal(products).copy()  # a view would take the whole matrix to a worker
    noise = 1e-5 * float(np.linalg.norm(lower)) / len(groups)
    with threaded():  # so that one batch is drawn while another is summed
        return shuffler.test(lambda o: _within(lower, own, labels[o], shares), len(groups), noise)


def permuted_products(moved: Array, fixed: Array, orders: Indices) -> Array:
    """Σ moved[order[i], order[j]] fixed[k, i, j] over j < i, for each order and each k."""
    places, inverses = orders.astype(np.uint32), np.argsort(orders, axis=1)
    pieces = [slice(first, first + _IN_A_PIECE) for first in range(0, len(orders), _IN_A_PIECE)]
    return np.vstack(in_threads(lambda k: _products(moved, fixed, places[k], inverses[k]), pieces))


@summing_kernel
def _within(lower: Any, diagonal: Array, labels: Any, shares: Array) -> Array:
    sums, first = np.zeros(len(labels)), 0
    for i in range(labels.shape[1]):
        row = lower[first : first + i]
        for turn in range(len(labels)):
            own, total = labels[turn], np.float32(0)
            for j in range(i):
                value = row[j]
                total += value if own[j] == own[i] else np.float32(0)
            sums[turn] += (2 * total + diagonal[i]) * shares[own[i]]
        first += i
    return sums


@summing_kernel
def _products(moved: Array, fixed: Array, orders: Indices, inverses: Indices) -> Array:
    sums = np.zeros((len(orders), len(fixed)))
    for point in range(len(moved)):
        row = moved[point]
        for turn in range(len(orders)):
            order, i = orders[turn], inverses[turn, point]
            for k in range(len(fixed)):
                other, total = fixed[k, i], 0.0
                for j in range(i):
                    total += row[order[j]] * other[j]
                sums[turn, k] += total
    return sums
