"""Monotone regression of few data, by plainly pooling adjacent violators.

hull.py and isotonic.py would save such a job milliseconds, and take many seconds to compile.
"""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.compiled import tight_kernel
from bellmds.numerics.stress.lists import DataLists, same_as_previous
from bellmds.numerics.stress.passes import BELOW, sum_beyond, weight_of

_LONGEST_SORTED = 64  # data in a tie block


class ShortRegression:
    def __init__(self, data: DataLists, primary: bool) -> None:
        self.weights, follows = data.weights, same_as_previous(data)
        blocks = np.flatnonzero(~follows)
        lasts = np.searchsorted(blocks, data.bounds[1:]) - 1
        longest = np.delete(np.diff(blocks), lasts).max(initial=0)
        self.suits = not primary or longest <= _LONGEST_SORTED
        tops = blocks[lasts] if primary else data.bounds[1:]
        self._layout = data.bounds, tops, follows, primary

    def workspace(self) -> tuple[Any, ...]:
        """The last arguments of `fit_short_lists`."""
        count = len(self._layout[2])
        return *self._layout, np.arange(count), np.empty(count, np.int64), *np.empty((2, count))

    def fit(self, distances: Array, fitted: Array) -> None:
        fit_short_lists(distances, self.weights, fitted, *self.workspace())


@tight_kernel
def fit_short_lists(
    distances: Array,
    weights: Array | None,
    fitted: Array,
    bounds: Indices,
    tops: Indices,
    follows: Mask,
    primary: bool,
    order: Indices,
    ends: Indices,
    totals: Array,
    masses: Array,
) -> None:
    """Primary ties are sorted by distance, but not a list's last block, which begins at its top.

    That block is often long, as are the pairs that share no species. Its members are only raised
    to the level of the last pool, which those below that level join.
    """
    for b in range(len(tops)):
        for k in range(bounds[b], tops[b] if primary else 0):
            moving, slot = order[k], k
            while follows[slot] and distances[order[slot - 1]] > distances[moving]:
                order[slot], slot = order[slot - 1], slot - 1
            order[slot] = moving
        pools, total, mass = 0, 0.0, 0.0
        for k in range(bounds[b], tops[b]):
            weight = weight_of(weights, order[k])
            total, mass = total + weight * distances[order[k]], mass + weight
            if primary or not follows[k + 1]:
                while pools and totals[pools - 1] * mass > total * masses[pools - 1]:
                    pools -= 1
                    total, mass = total + totals[pools], mass + masses[pools]
                totals[pools], masses[pools], ends[pools] = total, mass, k + 1
                pools, total, mass = pools + 1, 0.0, 0.0
        level = totals[pools - 1] / masses[pools - 1] if pools else 0.0
        while pools:
            last = pools - 1
            total, mass = sum_beyond(distances, weights, tops[b], bounds[b + 1], BELOW, level)
            mean = (total + totals[last]) / (mass + masses[last])
            if last and totals[last - 1] > mean * masses[last - 1]:
                level = totals[last - 1] / masses[last - 1]
                totals[last - 1] += totals[last]
                masses[last - 1] += masses[last]
                pools, ends[last - 1] = last, ends[last]
            elif mean < level:
                level = mean
            else:
                break
        for pool in range(pools):
            mean = totals[pool] / masses[pool] if pool < pools - 1 else level
            for k in range(ends[pool - 1] if pool else bounds[b], ends[pool]):
                fitted[order[k]] = mean
        for k in range(tops[b], bounds[b + 1]):
            fitted[k] = distances[k] if distances[k] > level else level
