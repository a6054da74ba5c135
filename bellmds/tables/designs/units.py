"""Which samples belong together, and so how they may be shuffled.

Twelve ditches that are each sampled eleven times are twelve pieces of evidence about the dose that
each got. The ditch is the unit. Level 0 is that of the outermost units, and the last level is that
of the samples themselves.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError
from bellmds.core.parallel import worker_count
from bellmds.numerics.panels import sums_by
from bellmds.numerics.shuffling import Shuffler
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import LABEL_HEADING
from bellmds.tables.variables import Variable, categorised, may_be_codes

NO_UNITS = ("none",)
RESIDUAL = "residual"
# The numbers of such things often begin anew in each group.
UNIT_HEADING = re.compile(r"(?i)(cage|tank|pen|pot|plot|litter|mesocosm)[ ._-]?(id|no|number)?")
_MANY_UNITS, _HARDLY = 8, 0.8  # and the share of a term's variance that lies between them


@dataclass(frozen=True)
class Testing:
    """The options that every permutation test takes."""

    permutations: int
    strata: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    are_independent: bool = False  # the user has said that the samples have no units
    seed: int = 0
    jobs: int = 1
    level: float = 0.0  # at which the tests decide what is fitted, if they do

    @classmethod
    def checked(
        cls, permutations: int, strata: Names | None, units: Names | None, seed: int, jobs: int = 1
    ) -> "Testing":
        permutations = checks.integer("permutations", permutations, 0, checks.MOST_REPEATS)
        worker_count(jobs)
        blocks, nested = column_names(strata), column_names(units)
        if blocks and not permutations:
            raise InputError("--strata restricts the permutations, so give --permutations N too")
        none, seed = nested == NO_UNITS, checks.integer("seed", seed)
        return cls(permutations, blocks, () if none else nested, none, seed, jobs)

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that must be categorical, wherever else they are named."""
        return (*self.strata, *self.units)


def column_names(names: Names | None) -> tuple[str, ...]:
    return as_names(names.split(",") if isinstance(names, str) else names)


@dataclass(frozen=True, eq=False)
class Layout:
    """The design of a study, as far as its tests need it."""

    testing: Testing
    strata: Indices
    names: tuple[str, ...] = ()  # of the units, outermost first
    units: tuple[Indices, ...] = ()  # at each level, each sample's unit
    are_strata: bool = False  # the only units are strata, within which samples may be shuffled
    most: int = 0  # permutations, for a small p-value
    _shufflers: dict[tuple[int, int], Shuffler] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, testing: Testing, columns: Mapping[str, Variable], samples: int, terms: Iterable[Array]
    ) -> "Layout":
        """Strata are also units if one of the `terms` does not vary within them."""
        strata = combined([columns[name] for name in testing.strata], samples)
        if testing.strata and strata.max() + 1 == samples:
            raise InputError(
                f"every sample has its own value of {','.join(testing.strata)}, so none can be "
                "permuted. --strata needs a variable that puts the samples into groups."
            )
        names = testing.units
        units = [combined([columns[n] for n in names[: k + 1]], samples) for k in range(len(names))]
        if units and not is_constant_within(strata, units[-1]):
            raise InputError(
                f"each unit of {names[-1]} must lie in one stratum of {','.join(testing.strata)}"
            )
        is_outer = not units or (
            is_constant_within(strata, units[0]) and strata.max() < units[0].max()
        )
        if strata.any() and is_outer and any(is_constant_within(one, strata) for one in terms):
            names, units = (":".join(testing.strata), *names), [strata, *units]
            return cls(testing, strata, names, tuple(units), are_strata=len(units) == 1)
        return cls(testing, strata, names, tuple(units))

    def settings(self) -> dict[str, Any]:
        """As a result records them."""
        strata = ",".join(self.testing.strata) or None
        return {"permutations": self.testing.permutations, "strata": strata, "units": self.names}

    def take(self, rows: Indices) -> "Layout":
        units = tuple(renumbered(one[rows]) for one in self.units)
        return replace(self, strata=renumbered(self.strata[rows]), units=units)

    def level_of(self, values: np.ndarray) -> int:
        """The outermost at which these values are the same throughout each unit."""
        constant = (k for k, units in enumerate(self.units) if is_constant_within(values, units))
        return next(constant, len(self.units))

    def rows_at(self, level: int) -> Indices:
        """Each sample's unit."""
        if level < 0:
            return np.zeros_like(self.strata)
        return self.units[level] if level < len(self.units) else np.arange(len(self.strata))

    def error_term(self, level: int) -> str:
        return self.names[level] if level < len(self.names) else RESIDUAL

    def shuffler(self, level: int, within: int | None = None) -> Shuffler:
        """For the units of `level`, which stay in their stratum and in their unit of `within`."""
        within, testing = level - 1 if within is None else within, self.testing
        if (level, within) not in self._shufflers:  # it keeps its orders for the next test
            rows, outer = self.rows_at(level), self.rows_at(within)
            is_own = self.strata.max() == rows.max() or not is_constant_within(self.strata, rows)
            cells = outer if is_own else outer * (self.strata.max() + 1) + self.strata
            given = testing.permutations, testing.seed, testing.jobs
            strata = renumbered(cells[firsts(rows)])
            self._shufflers[level, within] = Shuffler(
                strata, *given, most=self.most, level=testing.level
            )
        return self._shufflers[level, within]

    def flipper(self, level: int, by: int) -> Shuffler:
        """Turns the signs of all that a unit of `by` holds, so neighbouring visits stay alike."""
        flips = self.rows_at(by)[firsts(self.rows_at(level))]
        return replace(self.shuffler(level), flips=flips)

    def profiler(self, level: int, by: int, within: int, times: Array) -> Shuffler | None:
        """Exchanges whole units of `by`, time for time. None unless they have the same times."""
        own = firsts(self.rows_at(level))
        units, times = self.rows_at(by)[own], times[own]
        if np.ptp(np.bincount(units)):
            return None
        profiles = np.lexsort((*times.T, units)).reshape(units.max() + 1, -1)
        if (times[profiles] != times[profiles[0]]).any():
            return None
        return replace(self.shuffler(by, within), profiles=profiles)


def renumbered(codes: np.ndarray) -> Indices:
    return np.unique(codes, return_inverse=True)[1].ravel()


def firsts(codes: Indices) -> Indices:
    return np.unique(codes, return_index=True)[1]


def combined(columns: Sequence[Variable], samples: int) -> Indices:
    """A number for each combination of categories. Plot 1 of two sites are two plots."""
    codes: Indices = np.zeros(samples, dtype=np.intp)
    for column in columns:
        codes = renumbered(codes * samples + renumbered(categorised(column).values))
    return codes


def is_constant_within(values: np.ndarray, units: Indices) -> bool:
    return bool(np.allclose(values, values[firsts(units)[units]], rtol=1e-12, atol=0))


def share_between(columns: Array, units: Indices) -> Array:
    """Of the variance of each column."""
    means = sums_by(units, columns, units.max() + 1) / np.bincount(units)[:, None]
    return np.asarray(means[units].var(axis=0) / np.fmax(columns.var(axis=0), 1e-300))


def possible_units(
    column: Variable, tested: Sequence[Array], *, nearly: bool = False
) -> Indices | None:
    """The column's groups, if they have several samples each and divide those of a tested term.

    With `nearly`, it is enough that a term hardly changes within each of many groups.
    """
    units = renumbered(values := column.values)
    if np.isnan(values).any() or not 2 < (count := units.max() + 1) <= len(units) - 2:
        return None
    are_repeated_integers = not (values % 1).any() and 2 * count <= len(units)
    if not (column.categories or are_repeated_integers or may_be_codes(values)):
        return None
    are_names = column.categories or (np.diff(np.unique(values)) == 1).all()
    are_names = are_names or LABEL_HEADING.fullmatch(column.name)
    are_many = nearly and are_names and _MANY_UNITS <= count <= len(units) / 2
    if are_many and any(_HARDLY <= share_between(one, units).min() < 1 - 1e-9 for one in tested):
        return units
    nested = [values for values in tested if is_constant_within(values, units)]
    # The units must differ by more than the terms that they hold constant.
    rank = np.linalg.matrix_rank(np.column_stack([np.ones(len(units)), *nested]))
    return units if 1 < rank < count else None
