"""Sums over the pairs of a symmetric matrix whose points are permuted.

Each kernel takes a batch of permutations, and uses a row for all of them while it is in the cache.
"""

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.numerics.compiled import in_threads, summing_kernel

_IN_A_PIECE = 25


def between_groups(products: Array, groups: Indices, orders: Indices) -> Array:
    """Σ 1'G1 / size over the groups, when sample i has the group of sample `order[i]`."""
    labels = groups.astype(np.min_scalar_type(groups.max()))[orders]  # small ones sort by radix
    members = np.argsort(labels, axis=1, kind="stable").astype(np.uint32)
    sizes = np.bincount(groups)
    starts = np.cumsum(sizes) - sizes
    return np.concatenate(
        in_threads(
            lambda some: _between(products, groups[orders[some]], members[some], starts, sizes),
            _pieces(len(orders)),
        )
    )


def permuted_products(moved: Array, fixed: Array, orders: Indices) -> Array:
    """Σ moved[order[i], order[j]] fixed[k, i, j] over j < i, for each order and each k."""
    places, inverses = orders.astype(np.uint32), np.argsort(orders, axis=1)
    return np.vstack(
        in_threads(
            lambda some: _products(moved, fixed, places[some], inverses[some]), _pieces(len(orders))
        )
    )


def _pieces(count: int) -> list[slice]:
    return [slice(first, first + _IN_A_PIECE) for first in range(0, count, _IN_A_PIECE)]


@summing_kernel
def _between(
    products: Array, labels: Indices, members: Indices, starts: Indices, sizes: Indices
) -> Array:
    sums = np.zeros(len(labels))
    seen = np.zeros((len(labels), len(sizes)), np.intp)
    for i in range(len(products)):
        row = products[i]
        for turn in range(len(labels)):
            group = labels[turn, i]
            earlier = members[turn, starts[group] : starts[group] + seen[turn, group]]
            total = 0.0
            for k in range(len(earlier)):
                total += row[earlier[k]]
            sums[turn] += (2 * total + row[i]) / sizes[group]
            seen[turn, group] += 1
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
