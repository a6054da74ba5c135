"""Permutation tests whose statistic is found for a whole batch of orders at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.parallel import random_stream
from bellmds.permutations import count_in_batches, p_value, shuffled

Statistic = Callable[[Indices], Array]  # of each order, from (orders, samples)

_CELLS_IN_A_BATCH = 500_000
_MOST_IN_A_BATCH = 100
_TIE = 1e-9  # a permuted statistic this near the observed one equals it


@dataclass(frozen=True, eq=False)
class Shuffler:
    """How samples are permuted. Permutation k depends on the seed and the strata alone."""

    strata: Indices
    permutations: int
    seed: int
    jobs: int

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
        streams = (random_stream(self.seed, number) for number in numbers)
        if self.strata.any():
            orders = [shuffled(self.strata, random) for random in streams]
        else:  # the same, without the sorting
            orders = [random.permutation(len(self.strata)) for random in streams]
        return int((statistic(np.array(orders)) >= observed).sum())


def batch_size(cells: int) -> int:
    return int(np.clip(_CELLS_IN_A_BATCH // cells, 1, _MOST_IN_A_BATCH))


def holm(p_values: Array) -> Array:
    """Holm's (1979) step-down correction. NaN stands for a test that was not made."""
    order = np.argsort(p_values)
    factors = np.count_nonzero(~np.isnan(p_values)) - np.arange(len(order))
    corrected = np.empty(len(order))
    corrected[order] = np.minimum(np.maximum.accumulate(p_values[order] * factors), 1.0)
    return corrected
