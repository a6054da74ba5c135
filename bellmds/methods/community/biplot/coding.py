"""From the user's variables and options to the terms of an additive squared distance."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, name_some, suggestion
from bellmds.numerics.classical import additive_distances as additive
from bellmds.tables.labels import as_names
from bellmds.tables.variables import Variable, Variables, categorised

Distance = str | Callable[[Any, Any], float]

# The first of each kind is its default.
QUANTITATIVE = {"pythagorean": additive.Pythagorean, "sqrt-l1": additive.RootL1}
CATEGORICAL = {"matching": additive.Matching, "chi-square": additive.ChiSquare}
DISTANCES = {**QUANTITATIVE, **CATEGORICAL}
SCALES = ("range", "sd", "none")
_EXTREME_RANGE = 1e140  # beyond which squares cannot be held


@dataclass(frozen=True, eq=False)
class Coded:
    """A variable as it enters the distance. `term` sees (value or its log - origin) / unit."""

    variable: Variable
    distance: str
    weight: float
    term: additive.Term
    log: bool = False
    origin: float = 0.0
    unit: float = 1.0

    @property
    def name(self) -> str:
        return self.variable.name

    @property
    def categories(self) -> tuple[str, ...]:
        return self.variable.categories or ()

    def scaled(self, values: Array) -> Array:
        return ((np.log(values) if self.log else values) - self.origin) / self.unit

    def read(self, given: Variable, rows: Sequence[str], table: str) -> Array:
        """New values of this variable, as `term` takes them."""
        if (missing := np.isnan(given.values)).any():
            row = rows[int(missing.argmax())]
            raise InputError(f"{table}, row {row}, column {self.name}: the value is missing")
        if self.categories:
            return self._codes(given, rows, table)
        if given.categories is not None:
            raise InputError(
                f"{table}, column {self.name}: this holds text, but the fitted samples had numbers"
            )
        if self.log:
            _require_positive(given, rows, table)
        return self.scaled(given.values)

    def _codes(self, given: Variable, rows: Sequence[str], table: str) -> Array:
        names = categorised(given).names()
        # "01" among codes of text is read as the number 1 where it stands alone.
        numbers = [_as_number(name) for name in self.categories]
        codes = {n: k for k, n in enumerate(numbers) if numbers.count(n) == 1}
        codes |= {name: k for k, name in enumerate(self.categories)}
        for row, name in zip(rows, names, strict=True):
            if name not in codes:
                raise InputError(
                    f"{table}, row {row}: the category {name} of {self.name} did not occur among "
                    "the fitted samples, so it has no point. Their categories are "
                    f"{name_some(self.categories)}."
                )
        return np.array([codes[name] for name in names], dtype=float)


def _as_number(name: str) -> str:
    try:
        return f"{float(name):.15g}"
    except ValueError:
        return name


def require_chosen(
    option: str, names: Collection[str], table: Variables, chosen: Collection[str]
) -> None:
    """Refuse names that are not in the table, or not among `chosen` if any are."""
    for name in names:
        if table[name].name not in (chosen or table.columns):
            raise InputError(f"{option} names {name}, which is not among the chosen variables")


def code_variables(
    whole: Variables,
    table: Variables,
    chosen: Collection[str],
    distance: Any,
    scale: str,
    log: Collection[str],
    weights: Mapping[str, float],
) -> tuple[Coded, ...]:
    """The coding of `table`, the part of `whole` that is analysed. The options are `fit`'s."""
    checks.choice("scale", scale, SCALES)
    (general, particular), log = _sorted_distances(distance), as_names(log)
    require_chosen("distance", particular, whole, chosen)
    require_chosen("log", log, whole, chosen)
    defaults, coded = _defaults(general, table), []
    for name, one in table.columns.items():
        own = particular.get(name, defaults[one.categories is not None])
        coded.append(_code(table, one, own, weights.get(name, 1.0), scale, name in log))
    return tuple(coded)


def _sorted_distances(distance: Any) -> tuple[list[Distance], dict[str, Distance]]:
    """The distances given for all variables of their kind, and those given by variable."""
    general: list[Distance] = []
    particular: dict[str, Distance] = {}
    for item in distance if isinstance(distance, list | tuple) else [distance]:
        if isinstance(item, Mapping):
            if twice := particular.keys() & map(str, item):
                raise InputError(f"distance names {name_some(sorted(twice))} twice")
            particular.update({str(name): one for name, one in item.items()})
        elif item is not None:
            general.append(item)
    for one in [*general, *particular.values()]:
        if not callable(one) and not (isinstance(one, str) and one in DISTANCES):
            raise InputError(
                f"distance must be {', '.join(DISTANCES)} or a function (--routines), "
                f"not {one!r}.{suggestion(str(one), DISTANCES)}"
            )
    return general, particular


def _defaults(general: Sequence[Distance], table: Variables) -> list[Distance]:
    """The distance for quantitative variables, and that for categorical ones."""
    defaults: list[Distance] = []
    present = {one.categories is not None for one in table.columns.values()}
    kinds = {"quantitative": list(QUANTITATIVE), "categorical": list(CATEGORICAL)}
    for is_categorical, (kind, names) in enumerate(kinds.items()):
        given = [one for one in general if callable(one) or one in names]
        if len(given) > 1:
            raise InputError(
                f"--distance gives the {kind} variables more than one distance. Name the variable "
                "that each is for, as VARIABLE=NAME."
            )
        if given and given[0] in names and is_categorical not in present:
            raise InputError(
                f"the distance {given[0]} is for {kind} variables, and {table.name} has none."
                + " If its numbers are codes, name them with --categorical." * is_categorical
            )
        defaults.append(given[0] if given else names[0])
    return defaults


def _code(
    table: Variables, variable: Variable, distance: Distance, weight: float, scale: str, log: bool
) -> Coded:
    name, values = variable.name, variable.values
    if log and (variable.categories or callable(distance)):
        reason = "is categorical" if variable.categories else "has a distance function of its own"
        raise InputError(f"--log names {name}, which {reason}")
    if callable(distance):
        checks.require_memory(40.0 * len(values) ** 2, f"a distance function for {name}")
        term = additive.Given(values, weight, partial(_call_between, distance, variable))
        _check_function(term, variable)
        return Coded(variable, "function", weight, term)
    if (distance in CATEGORICAL) != bool(variable.categories):
        kind = "categorical" if variable.categories else "quantitative (see --categorical)"
        raise InputError(f"the distance {distance} does not suit {name}, which is {kind}")
    if variable.categories:
        share = 1 / len(table.columns) if distance == "chi-square" else 1.0  # as in multiple CA
        return Coded(variable, distance, weight, DISTANCES[distance](values, weight * share))
    if log:
        _require_positive(variable, table.rows, table.name)
        values = np.log(values)
    origin, extent = values.mean(), np.ptp(values)
    if scale == "none" and not 1 / _EXTREME_RANGE < extent < _EXTREME_RANGE:
        raise InputError(
            f"the range of {name}, {extent:g}, is too extreme to be left unscaled. Use --scale "
            "range."
        )
    unit = {"range": extent, "sd": extent * np.std(values / extent, ddof=1), "none": 1.0}[scale]
    scaled = DISTANCES[distance]((values - origin) / unit, weight)
    return Coded(variable, distance, weight, scaled, log, origin, unit)


def _require_positive(variable: Variable, rows: Sequence[str], table: str) -> None:
    if (least := variable.values.min()) <= 0:
        place = f"{table}, row {rows[int(variable.values.argmin())]}, column {variable.name}"
        raise InputError(
            f"{place}: {least:g} has no logarithm, so leave this variable out of --log"
        )


def _arguments(variable: Variable, values: Array) -> list[Any]:
    names = variable.categories
    return [names[int(code)] for code in values] if names else values.tolist()


def _call_between(
    function: Callable[[Any, Any], float], variable: Variable, first: Array, second: Array
) -> Array:
    """The squares of the user's distances."""
    distances, others = np.empty((len(first), len(second))), _arguments(variable, second)
    for row, a in zip(distances, _arguments(variable, first), strict=True):
        for k, b in enumerate(others):
            value = function(a, b)
            if not isinstance(value, float | Real | np.bool_) or not 0 <= value < math.inf:
                raise InputError(
                    f"the distance function of {variable.name} gave {value!r} for {a!r} and "
                    f"{b!r}, where a finite number that is not negative is needed"
                )
            row[k] = value
    return distances**2


def _check_function(term: additive.Term, variable: Variable) -> None:
    squared = term.squared(term.levels)
    faults = np.abs(squared - squared.T) + np.diag(np.diag(squared))
    if faults.max() > 1e-8 * squared.max():
        a, b = _arguments(variable, term.levels[list(divmod(faults.argmax(), len(faults)))])
        fault = f"not 0 from {a!r} to itself" if a == b else f"not symmetric in {a!r} and {b!r}"
        raise InputError(f"the distance function of {variable.name} is {fault}")
    if not squared.any():
        raise InputError(f"the distance function of {variable.name} is 0 for all its values")
