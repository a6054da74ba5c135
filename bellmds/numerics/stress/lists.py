"""Two-way data as parallel vectors, cut into lists that each have their own regression."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.compiled import in_threads, tight_kernel

FEW = 2500  # data; up to here, the time to compile counts for more than the time to run
LARGE = 100_000  # data; from here on, threads and specialised kernels pay
_MOST_PIECES = 16
_SAME_VALUE = 4 * np.finfo(float).eps  # values that differ only by rounding are tied


@dataclass(frozen=True)
class Regression:
    """Monotone; or a polynomial if `degree` is set; or linear in the columns of `variates`."""

    descending: bool = False  # large values mean small distances
    degree: int = 0
    constant: bool = True
    variates: Callable[[Array], Array] | None = None
    free_slope: bool = False  # a polynomial may run against the data's direction

    @property
    def monotone(self) -> bool:
        return not self.degree and self.variates is None

    @property
    def directed(self) -> bool:
        """Whether fitted values must follow the order of the data."""
        return self.variates is None and not (self.degree and self.free_slope)


@dataclass(frozen=True, eq=False)
class DataLists:
    """Datum k is values[k] on the points first[k] and second[k]. Lists are bounds[b]:bounds[b+1].

    Within a list the data are ordered from the closest pair to the farthest.
    """

    points: int
    first: Indices
    second: Indices
    values: Array
    weights: Array | None  # positive; None for all ones
    bounds: Indices
    regressions: Sequence[Regression]

    def __len__(self) -> int:
        return len(self.values)

    @property
    def slices(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self.bounds.tolist())]

    @cached_property
    def by_points(self) -> tuple[Indices, Indices, Indices]:
        """Bounds for each point, and between them its data's numbers and their other points."""
        ends = np.concatenate((self.first, self.second))
        order = np.argsort(ends, kind="stable")
        bounds = np.append(0, np.cumsum(np.bincount(ends, minlength=self.points)))
        partners = np.concatenate((self.second, self.first))[order]
        return bounds, np.tile(np.arange(len(self), dtype=np.uint32), 2)[order], partners

    @cached_property
    def masses(self) -> Array:
        """About each point's total weight, as a share of the mean, and never quite 0."""
        if self.weights is None and 2 * len(self) % (self.points * (self.points - 1)) == 0:
            return np.ones(self.points)  # whole matrices
        some = slice(None, None, 1 + len(self) // (500 * self.points))
        weights = None if self.weights is None else self.weights[some]
        one, other = (np.bincount(e[some], weights, self.points) for e in (self.first, self.second))
        return np.maximum((one + other) / (one + other).mean(), 1e-3)

    def square(self, values: Array) -> Array:
        """The symmetric matrix of each pair's total of `values`, with zeros on the diagonal."""
        cells = self.first.astype(np.intp) * self.points + self.second
        sums: np.ndarray = np.bincount(cells, values, self.points**2).reshape(self.points, -1)
        np.fill_diagonal(sums, 0.0)
        return sums + sums.T

    def sides(self) -> tuple[Indices, Indices]:
        """The row points and the column points of a corner matrix; of other data, none."""
        is_row = np.zeros(self.points, bool)
        for part in (slice(10 * self.points), slice(None)):  # most data fail on their first part
            is_row[self.first[part]] = True
            if is_row[self.second[part]].any():
                return np.empty(0, int), np.empty(0, int)
        return np.flatnonzero(is_row), np.flatnonzero(~is_row)

    def subset(self, keep: Mask) -> "DataLists":
        counts = np.add.reduceat(keep, self.bounds[:-1], dtype=np.int64)
        return replace(
            self,
            first=self.first[keep],
            second=self.second[keep],
            values=self.values[keep],
            weights=None if self.weights is None else self.weights[keep],
            bounds=np.r_[0, np.cumsum(counts[counts > 0])],
            regressions=[r for r, count in zip(self.regressions, counts, strict=True) if count],
        )


def index_type(points: int) -> type[np.unsignedinteger]:
    return np.uint16 if points <= 65_536 else np.uint32


def sorted_lists(data: DataLists) -> DataLists:
    """`data`, given in any order within each list, in the order that `DataLists` promises."""
    lists = []
    for part, regression in zip(data.slices, data.regressions, strict=True):
        order, values = _in_order(data.values[part], regression.descending)
        lists.append((order + part.start if part.start else order, values))
    if len(lists) > 1:
        order, values = map(np.concatenate, zip(*lists, strict=True))
    kind = index_type(data.points)
    first, second = (
        _arranged(e.astype(kind, copy=False), order) for e in (data.first, data.second)
    )
    weights = None if data.weights is None else _arranged(data.weights, order)
    return replace(data, first=first, second=second, values=values, weights=weights)


def _in_order(values: Array, reverse: bool) -> tuple[Indices, Array]:
    """A stable argsort, and the sorted values.

    NumPy sorts plain integers with vector instructions, and positive floats order as their bits do.
    So a long list is sorted by its leading bits, with the positions in place of the others.
    """
    sign = -1.0 if reverse else 1.0
    if len(values) <= FEW:
        return (order := np.argsort(sign * values, kind="stable")), values[order]
    origin, positions = values.max() if reverse else values.min(), 2 ** len(values).bit_length() - 1
    keys = np.empty(len(values), np.int64)

    def find_keys(part: slice) -> None:
        own = np.subtract(values[part], origin, out=keys[part].view(float)).view(np.int64)
        own &= 2**63 - 1 - positions  # without the sign too
        own |= np.arange(part.start, part.start + len(own))

    in_threads(find_keys, _strips(len(values)))
    keys.partition(half := len(keys) // 2)
    in_threads(np.ndarray.sort, (keys[:half], keys[half:]))
    ordered = _arranged(values, order := keys & positions)
    falls = ordered[1:] > ordered[:-1] if reverse else ordered[1:] < ordered[:-1]
    alike = np.unique(keys[1:][falls] | positions)  # leading bits whose values are out of order
    firsts, ends = np.searchsorted(keys, alike - positions), np.searchsorted(keys, alike, "right")
    counts = ends - firsts
    places = np.arange(counts.sum()) + np.repeat(ends - np.cumsum(counts), counts)
    right = places[np.argsort(sign * ordered[places], kind="stable")]
    order[places], ordered[places] = order[right], ordered[right]
    return order, ordered


def _arranged(vector: np.ndarray, order: Indices) -> np.ndarray:
    result = np.empty_like(vector)
    in_threads(lambda k: vector.take(order[k], out=result[k], mode="clip"), _strips(len(order)))
    return result


def _strips(count: int) -> list[slice]:
    return [slice(first, first + LARGE) for first in range(0, count, LARGE)]


def same_as_previous(data: DataLists) -> Mask:
    """Which data are tied with the one before them in their list, and a last False."""
    tied = np.empty(len(data) + 1, bool)
    _mark_ties(data.values, tied)
    tied[data.bounds] = False
    return tied


@tight_kernel
def _mark_ties(values: Array, tied: Mask) -> None:
    later, marks = values[1:], tied[1:]
    for k in range(len(later)):
        marks[k] = abs(later[k] - values[k]) <= _SAME_VALUE * abs(later[k])


class Piece(NamedTuple):
    """One thread's share of the data: parts of the lists `lists`, cut at `bounds`."""

    lists: slice
    bounds: Indices


def pieces(bounds: Indices, allowed: Indices | None = None) -> list[Piece]:
    """Near-equal pieces, cut only at `allowed` positions. Their number depends on size alone."""
    count = int(bounds[-1])
    if count < LARGE:
        return [Piece(slice(0, len(bounds) - 1), bounds)]
    wanted = min(_MOST_PIECES, 2 * max(1, count // (10 * LARGE)))
    cuts: Indices = np.arange(wanted + 1) * count // wanted
    if allowed is not None:
        cuts = allowed[np.searchsorted(allowed, cuts)]
    shares = []
    for start, end in pairwise(dict.fromkeys(cuts.tolist())):
        first = int(np.searchsorted(bounds, start, side="right")) - 1
        last = int(np.searchsorted(bounds, end))
        shares.append(Piece(slice(first, last), bounds[first : last + 1].clip(start, end)))
    return shares
