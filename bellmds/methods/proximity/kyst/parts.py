"""Pooling matrices into the lists that stress is computed over."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError
from bellmds.core.progress import working
from bellmds.methods.proximity.kyst.cells import Cells, cells_of, matrices_in
from bellmds.numerics.stress.lists import DataLists, Regression, index_type, sorted_lists
from bellmds.tables.aligning import label_order
from bellmds.tables.direction import SAMPLED_POINTS, Assumed, kind_of_sample
from bellmds.tables.distances.shuffling import Derived
from bellmds.tables.distances.stepping import FromRaw
from bellmds.tables.door import as_proximities, needs_reading
from bellmds.tables.square import KINDS, LARGE_MEANS_CLOSE
from bellmds.tables.table import as_numbers, numbered

REGRESSIONS = ("monotone", "ratio", "interval", "polynomial", "multivariate")
SPLITS = ("rows", "groups", "decks", "none")
MOST_DEGREE = 4
MOST_VARIATES = 5

Function = Callable[[Array], Any]


@dataclass(frozen=True, eq=False)
class Part:
    """What one data deck is: data with options of their own. Those left None are `fit`'s."""

    data: Any
    weights: Any = None
    kind: str | None = None
    regression: str | None = None
    degree: int | None = None
    constant: bool | None = None
    variates: Function | None = None
    split: str | None = None
    corner: bool | None = None
    diagonal: bool | None = None
    block_diagonal: bool | None = None
    cutoff: float | None = None
    data_function: Function | None = None
    weight_function: Function | None = None
    free_slope: bool | None = None


class Pooled(NamedTuple):
    data: DataLists
    labels: tuple[str, ...]
    labelled: bool
    missing: int  # cells that are empty, at or below the cutoff, or of weight 0
    parts: list[Part]  # with every option set, and without their data
    doubts: list[str]
    kind: str  # of the data that state none of their own
    is_complete: bool  # every pair of points is known to have a value
    from_raw: FromRaw | None = None


@working("sorting the data")
def pooled(whole: Part) -> Pooled:
    """The lists of `whole`, whose data may itself be one or more Parts."""
    parts = parts_of(whole)
    points = Points()
    vectors: list[tuple[Indices, Indices, Array, Array | None]] = []
    counts: list[int] = []
    regressions: list[Regression] = []
    doubts: list[str] = []
    missing, kind = 0, str(whole.kind)
    for number, part in enumerate(parts, 1):
        name = "data" if len(parts) == 1 else f"part {number}"
        regression, matrices = _regression(part), cells_in(part, name)
        if isinstance(part.kind, Assumed):
            kind = _settled_kind(matrices[0], part)
            part = parts[number - 1] = replace(part, kind=kind)
            if kind in LARGE_MEANS_CLOSE:
                regression, matrices = _regression(part), cells_in(part, name)
        joins = part.split == "none" and bool(counts)
        if joins and regression != regressions[-1]:
            raise InputError(
                f"{matrices[0].name} is not split from the data before it, so it must have "
                "the same regression"
            )
        for cells, places in zip(matrices, points.add(matrices, part), strict=True):
            usable = _usable(cells, part)
            missing += len(cells.values) - len(usable.values)
            doubts += cells.doubts
            _require_a_slope(usable, regression)
            if part.split == "rows":
                usable = usable.taken(np.argsort(usable.first, kind="stable"))
                lengths = np.unique(usable.first, return_counts=True)[1].tolist()
            else:
                lengths = [len(usable.values)] if len(usable.values) else []
            if lengths and joins and part.split in ("decks", "none"):
                counts[-1] += lengths.pop()
            counts += lengths
            regressions += [regression] * len(lengths)
            joins = joins or bool(lengths)
            ends = (usable.first, usable.second)
            first, second = ends if places is None else (places[ends[0]], places[ends[1]])
            vectors.append((first, second, usable.values, usable.weights))
    data = _lists(len(points.labels), vectors, counts, regressions)
    options = [replace(part, data=None, weights=None) for part in parts]
    square = points.first_square
    is_complete = not missing and square is not None and len(square.labels) == data.points
    return Pooled(data, points.labels, points.labelled, missing, options, doubts, kind, is_complete)


def parts_of(whole: Part) -> list[Part]:
    given = whole.data if isinstance(whole.data, list | tuple) else [whole.data]
    if not any(isinstance(one, Part) for one in given):
        return [whole]
    if whole.weights is not None or not all(isinstance(one, Part) for one in given):
        raise InputError(
            "if one matrix is a Part, all must be, and weights go in each Part and not to `fit`"
        )
    names = [field.name for field in fields(Part)]
    return [
        replace(whole, **{n: getattr(part, n) for n in names if getattr(part, n) is not None})
        for part in given
    ]


def _regression(part: Part) -> Regression:
    descending = checks.choice("kind", part.kind, KINDS) in LARGE_MEANS_CLOSE
    name = checks.choice("regression", part.regression, REGRESSIONS)
    checks.choice("split", part.split, SPLITS)
    free = bool(part.free_slope) and name != "monotone"
    if name == "multivariate":
        if part.variates is None:
            raise InputError(
                "multivariate regression needs `variates`, a function of the data "
                "(on the command line, `multivariate` in the file of --routines)"
            )
        return Regression(descending, variates=_Variates(part.variates))
    if name == "polynomial":
        degree = checks.integer("degree", part.degree, 1, MOST_DEGREE)
        return Regression(descending, degree, bool(part.constant), free_slope=free)
    if name == "ratio" and descending:
        raise InputError(
            f"distances cannot be proportional to {part.kind}: use interval regression"
        )
    return Regression(descending, int(name != "monotone"), name != "ratio", free_slope=free)


def _require_a_slope(cells: Cells, regression: Regression) -> None:
    if regression.directed and regression.degree == 1 and not regression.constant:
        signs = -cells.values if regression.descending else cells.values
        if signs.any() and signs.max() <= 0:
            raise InputError(
                f"{cells.name}: distances in proportion to these values would run against their "
                "direction. Use --regression interval, which has a constant."
            )


@dataclass(frozen=True)
class _Variates:
    """The user's function, checked at each call."""

    function: Function

    def __call__(self, values: Array) -> Array:
        columns = np.atleast_2d(_applied(self.function, values, "the variates"))
        if columns.shape[1:] != values.shape or not 1 <= len(columns) <= MOST_VARIATES:
            raise InputError(
                f"the variates must be a list of 1 to {MOST_VARIATES} arrays of the data's "
                f"length, {len(values)}, but their shape is {columns.shape}"
            )
        return columns.T


def _applied(function: Function, values: Array, what: str) -> Array:
    with np.errstate(all="ignore"):
        result = as_numbers(function(values.copy()), what)
    if not np.isfinite(result).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(result)))[0, -1]
        datum = f" for the datum {values[place]:g}" if place < len(values) else ""
        raise InputError(f"{what} must be finite, but are not{datum}")
    return result


def each_of(function: Function, values: Array, what: str) -> Array:
    """A user's function that gives one number for each datum."""
    result = _applied(function, values, what)
    if result.shape != values.shape:
        raise InputError(f"{what} must have the shape {values.shape}, not {result.shape}")
    return result


def cells_in(part: Part, name: str) -> list[Cells]:
    matrices = matrices_in(part.data)
    if part.split in ("groups", "rows") and needs_reading(part.data) and not part.corner:
        sources = getattr(as_proximities(part.data, name), "sources", None)
        matrices = list(sources.values()) if sources else matrices  # one file may hold several
    weights = [None] if part.weights is None else matrices_in(part.weights)
    if len(weights) == 1:
        weights *= len(matrices)
    elif len(weights) != len(matrices):
        raise InputError(f"{name} has {len(matrices)} matrices, but weights has {len(weights)}")
    read = partial(
        cells_of,
        kind=str(part.kind),
        corner=bool(part.corner),
        diagonal=bool(part.diagonal),
        by_rows=part.split == "rows",
    )
    names = [f"{name}, matrix {k}" for k in numbered(len(matrices))] if matrices[1:] else [name]
    return [read(*one) for one in zip(matrices, weights, names, strict=True)]


def _settled_kind(cells: Cells, part: Part) -> str:
    if part.data_function or part.free_slope or isinstance(matrices_in(part.data)[0], Derived):
        return str(part.kind)
    size = min(len(cells.labels), SAMPLED_POINTS)
    sample = np.full((1, size, size), np.nan)
    near = np.flatnonzero(np.maximum(cells.first, cells.second) < size)
    near = near[cells.values[near] > (-np.inf if part.cutoff is None else part.cutoff)]
    if cells.weights is not None:  # a value of weight 0 may be a mere code
        near = near[cells.weights[near] > 0]
    sample[0, cells.first[near], cells.second[near]] = cells.values[near]
    sample = np.where(np.isnan(sample), sample.mT, sample)
    if cells.diagonal is not None:
        np.fill_diagonal(sample[0], cells.diagonal[:size])
    return kind_of_sample(cells.name, cells.headings, sample)


def _usable(cells: Cells, part: Part) -> Cells:
    """The cells that are not missing, transformed and weighted."""
    cutoff = -np.inf if part.cutoff is None else checks.number("cutoff", part.cutoff)
    keep = ~np.isnan(cells.values)
    if cells.weights is not None:
        keep &= cells.weights != 0
    if (infinite := keep & np.isinf(cells.values)).any():
        raise InputError(f"{cells.place(int(infinite.argmax()))}: the value is infinite")
    keep &= cells.values > cutoff
    cells = cells if keep.all() else cells.taken(keep)
    if part.data_function:
        values = each_of(part.data_function, cells.values, "the transformed data")
        cells = cells._replace(values=values)
    if part.weight_function:
        computed = each_of(part.weight_function, cells.values, "the computed weights")
        cells = cells._replace(weights=computed * (1 if cells.weights is None else cells.weights))
    if cells.weights is None:
        return cells
    if (wrong := ~np.isfinite(cells.weights) | (cells.weights < 0)).any():
        place, weight = cells.place(int(wrong.argmax())), cells.weights[wrong][0]
        raise InputError(f"{place}: the weight must be 0 or more, not {weight:g}")
    return cells.taken(cells.weights > 0) if part.weight_function else cells


class Points:
    """The points of all matrices so far, matched by label."""

    def __init__(self) -> None:
        self.labels: tuple[str, ...] = ()
        self.labelled = False
        self.first_square: Cells | None = None

    def add(self, matrices: Sequence[Cells], part: Part) -> list[Indices | None]:
        """For each matrix, where its points stand among all; None if they keep their places."""
        if not part.block_diagonal:
            return [self._matched(cells) for cells in matrices]
        labels = [label for cells in matrices for label in cells.labels]
        own = all(cells.labelled for cells in matrices) and len(set(labels)) == len(labels)
        places = self._united(tuple(labels) if own else numbered(len(labels)), own)
        return list(np.split(places, np.cumsum([len(cells.labels) for cells in matrices])[:-1]))

    def _matched(self, cells: Cells) -> Indices | None:
        if cells.is_square:
            other = self.first_square = self.first_square or cells
            both = cells.labelled and other.labelled
            label_order(cells.labels, other.labels, cells.name, other.name, labelled=both)
            if not both:
                cells = cells._replace(labels=other.labels, labelled=other.labelled)
        if not self.labels:
            self.labels, self.labelled = cells.labels, cells.labelled
            return None
        places = self._united(cells.labels, cells.labelled)
        return None if np.array_equal(places, np.arange(len(places))) else places

    def _united(self, labels: tuple[str, ...], labelled: bool) -> Indices:
        self.labels = tuple(dict.fromkeys((*self.labels, *labels)))
        self.labelled |= labelled
        position = {label: place for place, label in enumerate(self.labels)}
        return np.array([position[label] for label in labels], index_type(len(position)))


def _lists(
    points: int,
    vectors: Sequence[tuple[Indices, Indices, Array, Array | None]],
    counts: list[int],
    regressions: list[Regression],
) -> DataLists:
    def joined(arrays: Sequence[Any]) -> Any:
        return np.ascontiguousarray(arrays[0]) if len(arrays) == 1 else np.concatenate(arrays)

    first, second, values = (joined([one[k] for one in vectors]) for k in range(3))
    if not (first != second).any():
        raise InputError(
            "no two points have a value between them: there is only one point, or every value "
            "is missing, at or below the cutoff, or of weight 0"
        )
    weights = None
    if any(one[3] is not None for one in vectors):
        weights = joined([np.ones(len(v)) if w is None else w for _, _, v, w in vectors])
        weights = np.maximum(weights / weights.max(), 1e-100)  # products must not underflow
        weights = None if weights.min() == 1 else weights
    bounds = np.cumsum([0, *counts])
    return sorted_lists(DataLists(points, first, second, values, weights, bounds, regressions))
