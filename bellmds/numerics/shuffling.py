"""Permutation tests whose statistic is found for a whole batch of orders at once."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, combinations, product
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.parallel import random_stream
from bellmds.core.permutations import count_in_batches, p_value

Statistic = Callable[[Indices], Array]  # of each order, from (orders, samples)
_CELLS_IN_A_BATCH, _CELLS_IN_THE_CACHE = 500_000, 60_000
_DRAWN_TOGETHER = 100
_MOST_KEPT = 20_000_000  # places in orders
_MOST_LISTED = 2000  # among more arrangements, the least p-value is always below .05
_MOST_FLIPS = 2**14
_TIE = 1e-9  # a permuted statistic this near the observed one equals it
SETTLED = 10  # after so many orders as extreme as the data, more would hardly change the p-value


class Chance(NamedTuple):
    p_value: float | None
    least: float | None = None  # that any data could give, where the arrangements are few


@dataclass(frozen=True, eq=False)
class Shuffler:
    """How samples are rearranged. Order k depends on the seed and the design alone.

    An order says whose value each sample takes. With `flips`, sample n + i stands for minus i.
    """

    strata: Indices  # of the samples, or of the units that move as `profiles`
    permutations: int
    seed: int
    jobs: int
    profiles: Indices | None = None  # (units, times): the samples that move together
    flips: Indices | None = None  # each sample's unit, all of whose signs are turned together
    most: int = 0  # a small p-value is worked out with up to so many permutations
    level: float = 0.0  # at which the test decides something; a p-value near it is worked out too
    _drawn: dict[int, Indices] = field(default_factory=dict, init=False)  # for the next test

    @property
    def samples(self) -> int:
        return len(self.strata) if self.profiles is None else self.profiles.size

    def test(
        self, statistic: Statistic, cells: int, noise: float = 0.0, moved: Array | None = None
    ) -> Chance:
        """The share of orders, the data's own among them, with as large a statistic.

        `cells` is the memory that one order needs. Statistics within `noise` are equal. If the
        statistic depends only on the span of the `moved` columns, few arrangements are all tried.
        """
        p_values, least = self.tests(statistic, cells, noise, moved)
        return Chance(float(p_values) if self.permutations else None, least)

    def tests(
        self,
        statistic: Statistic,
        cells: int,
        noise: float = 0.0,
        moved: Array | None = None,
        batch: int = 0,
    ) -> tuple[Any, float | None]:
        """As `test`, where an order may give a row of statistics. NaN without permutations."""
        observed = statistic(np.arange(self.samples)[None])[0]
        if not self.permutations:
            return observed * np.nan, None
        bar, size = (
            observed - np.maximum(_TIE * np.abs(observed), noise),
            batch or batch_size(cells),
        )
        if self.jobs == 1:  # a small batch costs more to begin than to do
            size *= max(1, _CELLS_IN_THE_CACHE // (cells * size))
        if moved is not None and (orders := self._all_orders(moved)) is not None:
            batches = np.split(orders, range(size, len(orders), size))
            found = sum((statistic(one) >= bar).sum(axis=0) for one in batches)
            return found / len(orders), _share_alike(moved, orders)
        count, made = partial(self._as_large, statistic, bar), self.permutations
        found = count_in_batches(count, range(made), size, self.jobs)
        while made < (most := self._needed(np.min(found), made)):
            more = range(made, made := min(4 * made + 3, most))  # so that p can be exactly .05
            found += count_in_batches(count, more, size, self.jobs)
        return p_value(found, made), None

    def _needed(self, found: int, made: int) -> int:
        """Another seed should neither blur a small p-value, nor carry one across the level."""
        is_near = abs(found - self.level * made) < 3 * math.sqrt(self.level * made)
        return max(self.most * (found < SETTLED), (4 * self.permutations + 3) * is_near)

    def _as_large(self, statistic: Statistic, observed: Array, numbers: range) -> Any:
        first, last = (number // _DRAWN_TOGETHER for number in (numbers[0], numbers[-1]))
        orders = np.concatenate([self._block(number) for number in range(first, last + 1)])
        orders = orders[numbers[0] % _DRAWN_TOGETHER :][: len(numbers)].astype(np.intp)
        return (statistic(orders) >= observed).sum(axis=0)

    def _block(self, number: int) -> Indices:
        if number in self._drawn:
            return self._drawn[number]
        random, count = random_stream(self.seed, number), len(self.strata)
        if self.flips is not None:
            drawn = random.integers(2, size=(_DRAWN_TOGETHER, self.flips.max() + 1))
        else:
            drawn = np.tile(np.arange(count), (_DRAWN_TOGETHER, 1))
            random.permuted(drawn, axis=1, out=drawn)
            if self.strata.any():
                grouped = np.take_along_axis(drawn, self.strata[drawn].argsort(kind="stable"), 1)
                drawn[:, self.strata.argsort(kind="stable")] = grouped
        orders = self._of_samples(drawn).astype(np.min_scalar_type(2 * self.samples))
        if (number + 1) * orders.size < _MOST_KEPT and self.jobs == 1:
            self._drawn[number] = orders
        return orders

    def _of_samples(self, drawn: Indices) -> Indices:
        """From orders of the units, or from which of them are turned."""
        if self.flips is not None:
            return np.arange(self.samples) + self.samples * drawn[:, self.flips]
        if self.profiles is None:
            return drawn
        return self.profiles[drawn].reshape(len(drawn), -1)[:, self.profiles.ravel().argsort()]

    def _all_orders(self, moved: Array) -> Indices | None:
        moved = (moved / (np.abs(moved).max() or 1.0)).round(8) + 0.0
        if self.flips is not None:
            units = np.unique(self.flips[moved.any(axis=1)])
            # Among so few, a random sample would blur the least p-values, which pairs need.
            if 2 ** min(len(units), 30) > max(_MOST_LISTED, min(4 * self.most, _MOST_FLIPS)):
                return None
            turned = np.zeros((2 ** len(units), self.flips.max() + 1), np.intp)
            turned[:, units] = list(product((0, 1), repeat=len(units)))
            return self._of_samples(turned)
        items = moved if self.profiles is None else moved[self.profiles]
        kinds, strata = [one.tobytes() for one in items], self.strata.tolist()
        if _log_ways(strata) - _log_ways(zip(strata, kinds, strict=True)) > math.log(_MOST_LISTED):
            return None
        members = [np.flatnonzero(self.strata == one) for one in np.unique(self.strata)]
        each = [list(_arrangements(own.tolist(), kinds)) for own in members]
        drawn = np.array([list(chain(*parts)) for parts in product(*each)])
        return self._of_samples(drawn[:, np.concatenate(members).argsort()])


def _log_ways(kinds: Iterable[Hashable]) -> float:
    """Of the orders that only exchange items of one kind."""
    return sum(math.lgamma(count + 1) for count in Counter(kinds).values())


def _arrangements(items: list[int], kinds: list[bytes]) -> Iterator[list[int]]:
    """The orders that differ by more than an exchange of items of one kind."""
    alike = [item for item in items if kinds[item] == kinds[items[0]]]
    if not (rest := [item for item in items if kinds[item] != kinds[items[0]]]):
        yield items
        return
    for others in _arrangements(rest, kinds):
        for places in combinations(range(len(items)), len(alike)):
            order = others.copy()
            for place, item in zip(places, alike, strict=True):
                order.insert(place, item)
            yield order


def _share_alike(moved: Array, orders: Indices) -> float:
    """Of the orders that only rename the groups, and so must tie with the data."""
    basis = np.linalg.qr(moved)[0]
    overlaps = ((basis.T @ np.vstack([basis, -basis])[orders]) ** 2).sum(axis=(1, 2))
    return float(np.mean(overlaps > basis.shape[1] - 1e-6))


def batch_size(cells: int) -> int:
    return int(np.clip(_CELLS_IN_A_BATCH // cells, 1, _DRAWN_TOGETHER))


def holm(p_values: Array) -> Array:
    """Holm's (1979) step-down correction. NaN stands for a test that was not made."""
    order = np.argsort(p_values)
    factors = np.count_nonzero(~np.isnan(p_values)) - np.arange(len(order))
    corrected = np.empty(len(order))
    corrected[order] = np.minimum(np.maximum.accumulate(p_values[order] * factors), 1.0)
    return corrected


def false_discovery_rates(p_values: Array) -> Array:
    """Benjamini and Hochberg's (1995) step-up correction. NaN stays."""
    order = np.argsort(p_values)
    scaled = p_values[order] * np.count_nonzero(~np.isnan(p_values)) / np.arange(1, len(order) + 1)
    corrected = np.empty(len(order))
    corrected[order] = np.fmin.accumulate(scaled[::-1])[::-1]
    return corrected
