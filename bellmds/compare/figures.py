"""The numbers read from one side of a comparison, whatever form it had."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array

_COARSEST_DECIMALS, _FINEST_DECIMALS = 2, 9


def plain(label: str) -> str:
    """Without case or spacing, as labels are matched."""
    return "".join(label.casefold().split())


@dataclass(frozen=True, eq=False)
class Figures:
    """One quantity as a table. A single number is a table of one cell."""

    values: Array  # (rows, columns), NaN where missing or overflowed
    units: Array  # of each cell's last printed digit: 0 if it has every digit, inf if overflowed
    serials: tuple[int, ...]  # the rows' numbers
    labels: tuple[str, ...] | None = None
    abridged: bool = False  # rows may have been left out on purpose
    unread: tuple[int, ...] = ()  # lines whose rows cannot be read, and count as overflowed

    @classmethod
    def exact(cls, values: Array, labels: tuple[str, ...] | None = None) -> "Figures":
        return cls(values, np.zeros_like(values), tuple(range(1, len(values) + 1)), labels)

    @classmethod
    def rounded(cls, values: Array, labels: tuple[str, ...] | None) -> "Figures":
        """Values whose text is gone, taken to have the fewest decimals that hold them all."""
        known = values[np.isfinite(values) & (np.abs(values) < 1e15)]
        places = range(_COARSEST_DECIMALS, _FINEST_DECIMALS)
        unit = next((10.0**-p for p in places if np.array_equal(known.round(p), known)), 0.0)
        return replace(cls.exact(values, labels), units=np.full_like(values, unit))

    @classmethod
    def number(cls, value: float, unit: float = 0.0) -> "Figures":
        """`SCALE = 1` has lost its zeros, and does not mean "between 0 and 2"."""
        if math.isfinite(unit):
            unit = min(unit, max(10.0**-_COARSEST_DECIMALS, 1e-3 * abs(value)))
        return cls(np.array([[value]]), np.array([[unit]]), (1,))

    @property
    def names(self) -> tuple[str, ...]:
        return self.labels or tuple(map(str, self.serials))

    @property
    def blank(self) -> bool:
        """Whether no value exists, as where every ideal point is at infinity."""
        return bool(np.isnan(self.values).all() and np.isfinite(self.units).all())

    def rows(self, which: list[int]) -> "Figures":
        labels = self.labels and tuple(self.labels[k] for k in which)
        serials = tuple(self.serials[k] for k in which)
        values, units = self.values[which], self.units[which]
        return replace(self, values=values, units=units, serials=serials, labels=labels)

    def columns(self, which: list[int]) -> "Figures":
        return replace(self, values=self.values[:, which], units=self.units[:, which])

    def transposed(self) -> "Figures":
        return replace(Figures.exact(self.values.T), units=self.units.T, unread=self.unread)

    def extended(self, more: "Figures") -> "Figures":
        """With the rows of `more` that are new."""
        known = set(map(plain, self.names))
        more = more.rows([k for k, name in enumerate(more.names) if plain(name) not in known])
        values, units = np.vstack([self.values, more.values]), np.vstack([self.units, more.units])
        labels = self.labels and self.names + more.names
        serials, unread = self.serials + more.serials, self.unread + more.unread
        return Figures(values, units, serials, labels, self.abridged, unread)


@dataclass
class Reading:
    """What was found of one solution."""

    dims: int | None = None
    figures: dict[str, Figures] = field(default_factory=dict)  # by the name of the quantity
    damage: dict[str, str] = field(default_factory=dict)  # why one could not be read
    freedom: str | None = None  # if its options make that unusual
    line: int = 0  # where it begins, in a listing
    passed_over: list[str] = field(default_factory=list)  # punched matrices of no quantity
    repairs: list[tuple[int, str, str]] = field(default_factory=list)  # line, printed, read as
    options: dict[str, Any] = field(default_factory=dict)  # those that it states, as `fit` has them
    fit_again: Callable[..., Any] | None = None  # `fit` with its data and options, if it has them

    def __contains__(self, name: str) -> bool:
        return name in self.figures or name in self.damage
