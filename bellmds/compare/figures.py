"""The numbers read from one side of a comparison, whatever form it had."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bellmds.compare.scanning import plain
from bellmds.compare.tokens import Cell
from bellmds.core.arrays import Array

_COARSEST_DECIMALS, _FINEST_DECIMALS = 2, 9
_TINY = 1e-15  # our listings round a table of such values to three digits of the largest


@dataclass(frozen=True, eq=False)
class Figures:
    """One quantity as a table. A single number is a table of one cell."""

    values: Array  # (rows, columns), NaN where missing or overflowed
    units: Array  # of each cell's last printed digit: 0 if it has every digit, inf if overflowed
    cells: np.ndarray  # of Cell, or of None if they were not read from a listing
    serials: tuple[int, ...]  # the rows' numbers
    labels: tuple[str, ...] | None = None
    abridged: bool = False  # rows may have been left out on purpose
    doubts: tuple[str, ...] = ()  # what could not be read, and counts as agreeing

    @classmethod
    def exact(cls, values: Array, labels: tuple[str, ...] | None = None) -> "Figures":
        serials = tuple(range(1, len(values) + 1))
        return cls(values, np.zeros_like(values), np.full(values.shape, None), serials, labels)

    @classmethod
    def rounded(cls, values: Array, labels: tuple[str, ...] | None) -> "Figures":
        """Values whose text is gone, taken to have the fewest decimals that hold them all."""
        known = values[np.isfinite(values) & (np.abs(values) < 1e15)]
        places = range(_COARSEST_DECIMALS, _FINEST_DECIMALS)
        unit = next((10.0**-p for p in places if np.array_equal(known.round(p), known)), 0.0)
        return replace(cls.exact(values, labels), units=np.full_like(values, unit))

    @classmethod
    def printed(
        cls, cells: list[list[Cell]], serials: tuple[int, ...], labels: tuple[str, ...] | None
    ) -> "Figures":
        values = np.array([[cell.value for cell in row] for row in cells])
        units = np.array([[cell.unit for cell in row] for row in cells])
        if 0 < (largest := np.nanmax(np.abs(values), initial=0.0)) < _TINY:
            units = np.maximum(units, 10.0 ** (math.floor(math.log10(largest)) - 2))
        return cls(values, units, np.array(cells), serials, labels)

    @classmethod
    def number(cls, cell: Cell) -> "Figures":
        """`SCALE = 1` has lost its zeros, and does not mean "between 0 and 2"."""
        if math.isfinite(cell.unit):
            cell.unit = min(cell.unit, max(10.0**-_COARSEST_DECIMALS, 1e-3 * abs(cell.value)))
        return cls(np.array([[cell.value]]), np.array([[cell.unit]]), np.array([[cell]]), (1,))

    @property
    def names(self) -> tuple[str, ...]:
        return self.labels or tuple(map(str, self.serials))

    @property
    def blank(self) -> bool:
        """Whether no value exists, as where every ideal point is at infinity."""
        return bool(np.isnan(self.values).all() and np.isfinite(self.units).all())

    @property
    def is_sure(self) -> np.ndarray:
        """For each cell, whether it can be read in only one way."""
        if not self.cells.size or self.cells.flat[0] is None:
            return np.full(self.values.shape, True)
        return np.array([[cell.is_sure for cell in row] for row in self.cells])

    def _each(self, pick: Callable[[np.ndarray], np.ndarray], **changes: Any) -> "Figures":
        values, units, cells = map(pick, (self.values, self.units, self.cells))
        return replace(self, values=values, units=units, cells=cells, **changes)

    def rows(self, which: list[int]) -> "Figures":
        labels = self.labels and tuple(self.labels[k] for k in which)
        serials = tuple(self.serials[k] for k in which)
        return self._each(lambda one: one[which], serials=serials, labels=labels)

    def columns(self, which: list[int]) -> "Figures":
        return self._each(lambda one: one[:, which])

    def transposed(self) -> "Figures":
        serials = tuple(range(1, self.values.shape[1] + 1))
        return self._each(np.transpose, serials=serials, labels=None)

    def extended(self, more: "Figures") -> "Figures":
        """With the rows of `more` that are new."""
        known = set(map(plain, self.names))
        more = more.rows([k for k, name in enumerate(more.names) if plain(name) not in known])
        return Figures(
            np.vstack([self.values, more.values]),
            np.vstack([self.units, more.units]),
            np.vstack([self.cells, more.cells]),
            self.serials + more.serials,
            self.labels and self.names + more.names,
            self.abridged,
        )


@dataclass
class Reading:
    """What was found of one solution."""

    dims: int | None = None
    figures: dict[str, Figures] = field(default_factory=dict)  # by the name of the quantity
    damage: dict[str, str] = field(default_factory=dict)  # why one could not be read
    freedom: str | None = None  # if its options make that unusual
    line: int = 0  # where it begins, in a listing
    is_scan: bool = False  # its listing shows the damage of text recognition
    is_extracted: bool = False  # its listing has no configuration but those of --extract
    passed_over: list[str] = field(default_factory=list)  # punched matrices of no quantity
    repairs: list[tuple[int, str, str]] = field(default_factory=list)  # line, printed, read as
    options: dict[str, Any] = field(default_factory=dict)  # those that it states, as `fit` has them
    fit_again: Callable[..., Any] | None = None  # `fit` with its data and options, if it has them

    def __contains__(self, name: str) -> bool:
        return name in self.figures or name in self.damage
