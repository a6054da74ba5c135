"""Pairing the tables of two solutions: their rows by label or number, and then their axes."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from bellmds.compare.aligning import TURNING, align, slack
from bellmds.compare.figures import Figures, Reading
from bellmds.compare.scanning import plain
from bellmds.core.arrays import Array
from bellmds.core.errors import counted, name_some
from bellmds.results.quantities import Kind, Program, Quantity

K = TypeVar("K")
V = TypeVar("V")
RELATIVE_TOLERANCE = 1e-6  # between numbers that have every digit
_NOISE_IN_A_FIT = 1e-9


@dataclass(frozen=True)
class Rules:
    program: Program
    tolerances: Mapping[str, float]  # by quantity; under "", for all the others
    freedom: str | None
    only: frozenset[str]
    ignore: frozenset[str]
    strict: bool
    go_on: bool  # from the old configurations

    def wants(self, name: str) -> bool:
        names = {name, name.partition(" ")[0]}
        return not names & self.ignore and (not self.only or bool(names & self.only))

    def tolerance(self, name: str) -> float | None:
        keys = name, name.partition(" ")[0], ""
        return next((self.tolerances[key] for key in keys if key in self.tolerances), None)

    def freedom_of(self, old: Reading, new: Reading) -> str:
        return self.freedom or old.freedom or new.freedom or self.program.freedom

    def names(self, *sides: Reading) -> list[str]:
        """Of the quantities that either side has, in the program's order."""
        ranks = [quantity.name for quantity in self.program.quantities]
        held = {name for side in sides for name, one in side.figures.items() if not one.blank}
        held |= {name for side in sides for name in side.damage}
        return sorted(held, key=lambda name: (ranks.index(name.partition(" ")[0]), name))


@dataclass(frozen=True, eq=False)
class Matched:
    """Two tables with the same rows in the same order."""

    quantity: Quantity
    old: Figures
    new: Figures
    names: tuple[str, ...]
    mismatch: str  # how the rows differ, if that is a difference
    remark: str  # or if it is not
    slack: float = 1.0  # the units of rounding by which they may differ

    def allowed(self, given: float | None) -> Array:
        """One unit in the last digit of the coarser side, which covers rounding and cutting."""
        if given is not None:
            return np.full(self.old.values.shape, given)
        return self._rounding

    @cached_property
    def _rounding(self) -> Array:
        sizes = np.nan_to_num(np.abs(self.old.values))
        typical = np.median(sizes[sizes > 0]) if sizes.any() else 0.0
        floor = RELATIVE_TOLERANCE * np.maximum(sizes, typical)
        if self.quantity.kind in (Kind.NUMBER, Kind.HISTORY):
            floor += _NOISE_IN_A_FIT
        return np.maximum(self.slack * np.maximum(self.old.units, self.new.units), floor)

    def overflowed(self) -> np.ndarray:
        return np.isinf(self.old.units) | np.isinf(self.new.units)

    def gaps(self) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            gaps = np.abs(self.new.values - self.old.values)
        gaps[np.isnan(self.old.values) != np.isnan(self.new.values)] = np.inf
        return np.where(self.overflowed() | np.isnan(gaps), 0.0, gaps)

    def beyond(self, given: float | None) -> np.ndarray:
        return self.gaps() / (1 + 1e-9) > self.allowed(given)


def aligned_tables(
    old: Reading, new: Reading, rules: Rules, by_label: bool = True
) -> dict[str, Matched]:
    """The tables that both sides have, with the new ones moved onto the old one's axes."""
    matched, frames = {}, defaultdict(list)
    for name in rules.names(old, new):
        quantity = rules.program.quantity(name)
        if quantity.on_axes:
            frames[quantity.frame].append(name)
        if name in old.figures and name in new.figures:
            matched[name] = match_rows(quantity, old.figures[name], new.figures[name], by_label)
    for members in frames.values():
        shared = [name for name in members if name in matched and matched[name].names]
        if not shared:
            continue
        first = matched[shared[0]]
        dims = first.old.values.shape[1]
        freedom = rules.freedom or first.quantity.freedom or rules.freedom_of(old, new)
        tables = {n: matched[n] for n in shared if matched[n].old.values.shape[1] == dims}
        if freedom in TURNING:  # weights belong to particular axes
            tables = {n: one for n, one in tables.items() if one.quantity.kind is Kind.POINTS}
        pairs = [(one.old, one.new, one.quantity.kind is Kind.POINTS) for one in tables.values()]
        moved = align(freedom, pairs, whole=[*tables] == members) if tables else []
        for name, figures in zip(tables, moved, strict=True):
            matched[name] = replace(matched[name], new=figures, slack=slack(freedom, dims))
    return matched


def match_rows(quantity: Quantity, old: Figures, new: Figures, by_label: bool = True) -> Matched:
    by_label = by_label and _both_labelled(old, new)
    in_old, in_new = (_rows_by_key(quantity, one, by_label) for one in (old, new))
    old_rows = [row for key, row in in_old.items() if key in in_new]
    new_rows = [in_new[key] for key in in_old if key in in_new]
    faults, remarks = [], []
    for side, names, rows, other, other_rows in (
        ("old", old.names, in_old, new, in_new),
        ("new", new.names, in_new, old, in_old),
    ):
        alone = [names[row] for key, row in rows.items() if key not in other_rows]
        if alone and other.abridged:
            remarks.append(f"the {len(old_rows)} listed of {len(rows)} rows")
        elif alone:
            faults.append(f"only in {side}: {name_some(alone, 4)}")
    if quantity.kind is Kind.HISTORY and old.serials[-1] != new.serials[-1]:
        ends = f"old ends at iteration {old.serials[-1]}, and new at {new.serials[-1]}"
        faults = [] if old.doubts or new.doubts else [ends]
    widths = old.values.shape[1], new.values.shape[1]
    square = quantity.kind is Kind.SQUARE and widths == (len(old.values), len(new.values))
    old, new = old.rows(old_rows), new.rows(new_rows)
    if square:
        old, new = old.columns(old_rows), new.columns(new_rows)
    elif widths[0] != widths[1]:
        faults = [f"old has {counted(widths[0], 'column')}, and new {widths[1]}"]
        old, new = old.rows([]).columns([]), new.rows([]).columns([])
    elif not old_rows and not faults:
        faults = ["no row is on both sides"]
    # Of a listing and a full result, the result has the labels in their own case.
    names = old.names if old.labels and (not new.labels or not old.units.any()) else new.names
    remark = remarks[0] if remarks and not faults else ""
    return Matched(quantity, old, new, names, "; ".join(faults), remark)


def _both_labelled(old: Figures, new: Figures) -> bool:
    """Programs number the points of unlabelled data, and such numbers cannot match words."""
    if old.labels is None or new.labels is None:
        return False
    return not any(
        one.labels == tuple(map(str, one.serials)) and not all(map(str.isdecimal, other.names))
        for one, other in ((old, new), (new, old))
    )


def _rows_by_key(quantity: Quantity, figures: Figures, by_label: bool) -> dict[Hashable, int]:
    """Labels that are alike but for case or spacing are paired in their order.

    A row without values, such as a point at infinity, is left out, as it is from some outputs.
    """
    keys: Sequence[Hashable] = [*map(plain, figures.names)] if by_label else figures.serials
    missing = np.ravel((np.isnan(figures.values) & np.isfinite(figures.units)).any(axis=1))
    rows = numbered_alike((key, row) for row, key in enumerate(keys))
    return {key: row for key, row in rows if quantity.kind is Kind.SQUARE or not missing[row]}


def numbered_alike(items: Iterable[tuple[K, V]]) -> Iterator[tuple[tuple[K, int], V]]:
    """Each key gains its number among those that are alike, from 1."""
    seen: Counter[K] = Counter()
    for key, value in items:
        seen[key] += 1
        yield (key, seen[key]), value
