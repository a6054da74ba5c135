"""Two-way data as parallel vectors, cut into lists that each have their own regression."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.numerics.compiled import in_threads, kernel, tight_kernel

LARGE = 100_000  # data; from here on, threads and specialised kernels pay
_MOST_PIECES = 16
_LEAST_TO_PACK = 2000  # data; fewer are sorted before a kernel could be loaded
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
    order = _joined(
        [
            _shifted(_ascending_order(data.values[part], regression.descending), part.start)
            for part, regression in zip(data.slices, data.regressions, strict=True)
        ]
    )

    def arranged(vector: np.ndarray) -> np.ndarray:
        if len(order) < 10 * LARGE:
            return vector.take(order, mode="clip")
        result = np.empty_like(vector)
        parts = [slice(*piece.bounds) for piece in pieces(np.array([0, len(order)]))]
        in_threads(lambda part: vector.take(order[part], out=result[part], mode="clip"), parts)
        return result

    kind = index_type(data.points)
    return replace(
        data,
        first=arranged(data.first.astype(kind, copy=False)),
        second=arranged(data.second.astype(kind, copy=False)),
        values=arranged(data.values),
        weights=None if data.weights is None else arranged(data.weights),
    )


def _joined(vectors: list[Indices]) -> Indices:
    return vectors[0] if len(vectors) == 1 else np.concatenate(vectors)


def _shifted(order: Indices, offset: int) -> Indices:
    order += offset
    return order


def _ascending_order(values: Array, reverse: bool) -> Indices:
    """A stable argsort. A long list sorts its leading bits and positions as one integer."""
    sign = -1.0 if reverse else 1.0
    if len(values) < _LEAST_TO_PACK:
        return np.argsort(sign * values, kind="stable")
    keys = np.empty(len(values), np.int64)
    np.multiply(values, sign, out=keys.view(np.float64))
    position_mask = (1 << len(values).bit_length()) - 1
    _pack_keys(keys, position_mask)
    keys.sort()  # numpy sorts plain integers with vector instructions
    _unpack_keys(keys, position_mask, values, sign)
    return keys


@kernel
def _pack_keys(keys: Indices, position_mask: int) -> None:
    """Put positions into the floats' last bits."""
    for k in range(len(keys)):
        size = keys[k] & 0x7FFFFFFFFFFFFFFF  # a float's bits order as its size does
        keys[k] = ((-size if keys[k] < 0 else size) & ~position_mask) | k


@kernel
def _unpack_keys(keys: Indices, position_mask: int, values: Array, sign: float) -> None:
    """Leave only the positions, and put right those whose leading bits were equal."""
    start = 0
    while start < len(keys):
        leading, end, in_order, last = keys[start] & ~position_mask, start, True, -np.inf
        while end < len(keys) and keys[end] & ~position_mask == leading:
            keys[end] &= position_mask
            value = sign * values[keys[end]]
            in_order &= value >= last
            last, end = value, end + 1
        gap = 0 if in_order else (end - start) // 2
        while gap:  # Shell's sort
            for k in range(start + gap, end):
                moving, slot = keys[k], k
                while (
                    slot - gap >= start and sign * (values[keys[slot - gap]] - values[moving]) > 0
                ):
                    keys[slot] = keys[slot - gap]
                    slot -= gap
                keys[slot] = moving
            gap = 1 if gap == 2 else gap * 5 // 11
        start = end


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
