"""Permutation tests whose statistic is found for a whole batch of orders at once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.parallel import random_stream
from bellmds.permutations import count_in_batches, p_value, shuffled

Statistic = Callable[[Indices], Array]  # of each order, from (orders, samples)

_CELLS_IN_A_BATCH = 500_000
_MOST_IN_A_BATCH = 100
_MOST_KEPT = 5_000_000  # places in orders
_TIE = 1e-9  # a permuted statistic this near the observed one equals it


@dataclass(frozen=True, eq=False)
class Shuffler:
    """How samples are permuted. Permutation k depends on the seed and the strata alone."""

    strata: Indices
    permutations: int
    seed: int
    jobs: int
    _drawn: dict[int, Indices] = field(default_factory=dict, init=False)  # for the next test

    def p_value(self, statistic: Statistic, cells: int, noise: float = 0.0) -> float | None:
        """The share of orders, the data's own among them, with as large a statistic.

        `cells` is the memory that one order needs. Statistics within `noise` are equal.
        """
        if not self.permutations:
            return None
        observed = statistic(np.arange(len(self.strata))[None])[0]
        count = partial(self._as_large, statistic, observed - max(_TIE * abs(observed), noise))
        found = count_in_batches(count, self.permutations, batch_size(cells), self.jobs)
        return float(p_value(found, self.permutations))

    def _as_large(self, statistic: Statistic, observed: float, numbers: range) -> int:
        return int((statistic(np.array([*map(self._order, numbers)], np.intp)) >= observed).sum())

    def _order(self, number: int) -> Indices:
        if number in self._drawn:
            return self._drawn[number]
        random, samples = random_stream(self.seed, number), len(self.strata)
        # Without strata the order is the same, and needs no sorting.
        order = shuffled(self.strata, random) if self.strata.any() else random.permutation(samples)
        if number * samples < _MOST_KEPT and self.jobs == 1:
            self._drawn[number] = order.astype(np.int32)
        return order


def batch_size(cells: int) -> int:
    return int(np.clip(_CELLS_IN_A_BATCH // cells, 1, _MOST_IN_A_BATCH))


def holm(p_values: Array) -> Array:
    """Holm's (1979) step-down correction. NaN stands for a test that was not made."""
    order = np.argsort(p_values)
    factors = np.count_nonzero(~np.isnan(p_values)) - np.arange(len(order))
    corrected = np.empty(len(order))
    corrected[order] = np.minimum(np.maximum.accumulate(p_values[order] * factors), 1.0)
    return corrected
