"""Sums over the pairs of a symmetric matrix whose points are permuted.

Each kernel takes a batch of permutations, and uses a row for all of them while it is in the cache.
"""

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.parallel import threaded
from bellmds.numerics.compiled import in_threads, kernel, summing_kernel
from bellmds.numerics.shuffling import Chance, Shuffler

_IN_A_PIECE = 25
_IN_A_BATCH = 500  # orders
_BYTES = 16  # so many tables fit the fastest cache


def chance_between_groups(products: Array, groups: Indices, shuffler: Shuffler) -> Chance:
    """The test of Σ 1'G1 / size over the groups, when sample i has the group of `order[i]`.

    The tables have single precision. Their error is some millionths of the sum's chance variation,
    and orders that make the same groups get the same error, so they still tie.
    """
    labels, shares = groups.astype(np.min_scalar_type(groups.max())), 1 / np.bincount(groups)

    def statistic(orders: Indices) -> Array:
        """Less the data's own sum, which so shares each batch's tables."""
        if np.array_equal(orders, [np.arange(len(groups))]):
            return np.zeros(1)
        sums = _within(products, np.vstack([labels, labels.take(orders)]).T.copy(), shares)
        return np.asarray(sums[1:] - sums[0])

    with threaded():  # so that one batch is drawn while another is summed
        p_value, _ = shuffler.tests(statistic, len(groups), batch=_IN_A_BATCH)
    return Chance(float(p_value))


def permuted_products(moved: Array, fixed: Array, orders: Indices) -> Array:
    """Σ moved[order[i], order[j]] fixed[k, i, j] over j < i, for each order and each k."""
    places, inverses = orders.astype(np.uint32), np.argsort(orders, axis=1)
    pieces = [slice(first, first + _IN_A_PIECE) for first in range(0, len(orders), _IN_A_PIECE)]
    return np.vstack(in_threads(lambda k: _products(moved, fixed, places[k], inverses[k]), pieces))


@kernel
def _within(products: Array, labels: Indices, shares: Array) -> Array:
    """`labels` are (samples, orders).

    The sums of all 256 subsets of 8 cells are tabulated once. An order then adds those of the 8
    that lie in the row's own group by looking up one byte, whose bits mark the group's members.
    """
    (count, orders), width = labels.shape, 8 * _BYTES
    sums, tables = np.zeros(orders), np.zeros((_BYTES, 256), np.float32)
    for first in range(0, count, width):
        members = np.zeros((orders, len(shares), _BYTES // 4), np.uint32)
        for k in range(min(width, count - first)):
            for turn in range(orders):
                members[turn, labels[first + k, turn], k // 32] |= 1 << k % 32
        for i in range(first, count):
            for k in range(width):
                j, table, known = first + k, tables[k // 8], np.uint64(1 << k % 8)
                cell = np.float32(0 if j > i else products[i, j] * (1 if j == i else 2))
                for subset in range(known):
                    table[known + subset] = table[subset] + cell
            for turn in range(orders):
                group, total = labels[i, turn], np.float32(0)
                for k in range(0, _BYTES, 4):  # four bytes are read at once
                    word = members[turn, group, k // 4]
                    low = tables[k, word & 255] + tables[k + 1, word >> 8 & 255]
                    total += low + (tables[k + 2, word >> 16 & 255] + tables[k + 3, word >> 24])
                sums[turn] += total * shares[group]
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
