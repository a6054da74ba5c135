"""Sums over the pairs of a symmetric matrix whose points are permuted.

Each kernel takes a batch of permutations, and uses a row for all of them while it is in the cache.
"""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.parallel import threaded
from bellmds.numerics.compiled import in_threads, kernel, summing_kernel
from bellmds.numerics.shuffling import Chance, Shuffler

_IN_A_PIECE = 25
_LANES, _IN_A_BATCH, _STEP = 64, 500, 8  # orders in a vector and in a batch; cells in a step


def chance_between_groups(products: Array, groups: Indices, shuffler: Shuffler) -> Chance:
    """The test of Σ 1'G1 / size over the groups, when sample i has the group of `order[i]`.

    Single precision halves the time. Its error is some millionths of the sum's chance variation,
    and orders that make the same groups get the same error, so they still tie.
    """
    lower = np.concatenate([row[: i + 1] for i, row in enumerate(products)], dtype=np.float32)
    labels, shares = groups.astype(np.min_scalar_type(groups.max())), 1 / np.bincount(groups)

    def statistic(orders: Indices) -> Array:
        dealt = np.zeros((len(groups), -(-len(orders) // _LANES) * _LANES), labels.dtype)
        dealt[:, : len(orders)] = labels.take(orders).T
        return _within(lower, dealt if len(orders) > 1 else dealt[:, :1].copy(), shares)[
            : len(orders)
        ]

    with threaded():  # so that one batch is drawn while another is summed
        p_value, _ = shuffler.tests(statistic, len(groups), batch=_IN_A_BATCH)
    return Chance(float(p_value))


def permuted_products(moved: Array, fixed: Array, orders: Indices) -> Array:
    """Σ moved[order[i], order[j]] fixed[k, i, j] over j < i, for each order and each k."""
    places, inverses = orders.astype(np.uint32), np.argsort(orders, axis=1)
    pieces = [slice(first, first + _IN_A_PIECE) for first in range(0, len(orders), _IN_A_PIECE)]
    return np.vstack(in_threads(lambda k: _products(moved, fixed, places[k], inverses[k]), pieces))


@kernel
def _within(lower: Any, labels: Any, shares: Array) -> Array:
    """`labels` are (samples, orders), so that one instruction serves many orders."""
    orders, first = labels.shape[1], 0
    sums, totals = np.zeros(orders), np.zeros(orders, np.float32)
    for i in range(len(labels)):
        row, own = lower[first : first + i + 1], labels[i]
        for step in range(0, i - i % _STEP, _STEP):
            for turn in range(orders):
                total = totals[turn]
                for j in range(_STEP):
                    more = total + row[step + j]
                    total = more if labels[step + j, turn] == own[turn] else total
                totals[turn] = total
        for j in range(i - i % _STEP, i):
            for turn in range(orders):
                totals[turn] += row[j] * np.float32(labels[j, turn] == own[turn])
        for turn in range(orders):
            sums[turn] += (2.0 * totals[turn] + row[i]) * shares[own[turn]]
            totals[turn] = 0
        first += i + 1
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
