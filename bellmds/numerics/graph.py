"""Which points are linked, directly or through others."""

import numpy as np

from bellmds.core.arrays import Indices


def connected_groups(points: int, first: Indices, second: Indices) -> list[Indices]:
    """The groups that the links (first[k], second[k]) form, the largest first."""
    # Done in numpy because importing scipy's graph routines takes longer than a small job.
    root = np.arange(points)
    while len(first):
        first, second = root[first], root[second]
        apart = first != second
        first, second = first[apart], second[apart]
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(root, shortened := root[root]):
            root = shortened
    order = np.argsort(root, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(root[order])) + 1)
    return sorted(groups, key=len, reverse=True)
