"""From the user's variables and options to the terms of an additive squared distance."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted, name_some, suggestion
from bellmds.numerics.classical import additive_distances as additive
from bellmds.tables.advice import advice
from bellmds.tables.aligning import label_order
from bellmds.tables.door import as_variables
from bellmds.tables.table import numbered
from bellmds.tables.variables import Variable, Variables, categorised, quantity_doubts

Distance = str | Callable[[Any, Any], float]

# The first of each kind is its default.
QUANTITATIVE = {"pythagorean": additive.Pythagorean, "sqrt-l1": additive.RootL1}
CATEGORICAL = {"matching": additive.Matching, "chi-square": additive.ChiSquare}
DISTANCES = {**QUANTITATIVE, **CATEGORICAL}
_EXTREME_RANGE = 1e140  # beyond which squares cannot be held


@dataclass(frozen=True, eq=False)
class Coded:
    """A variable as it enters the distance. `term` sees (value or its log - origin) / unit."""

    variable: Variable
    distance: str
    term: additive.Term
    log: bool = False
    origin: float = 0.0
    unit: float = 1.0

    def scaled(self, values: Array) -> Array:
        return ((np.log(values) if self.log else values) - self.origin) / self.unit

    def read(self, table: Variables) -> Array:
        """This variable's values in a new table, as `term` takes them."""
        given, categories = table[self.variable.name], self.variable.categories
        if (missing := np.isnan(given.values)).any():
            raise InputError(f"{_cell(table, given, missing.argmax())}: the value is missing")
        if not categories:
            if given.categories is not None:
                raise InputError(
                    f"{table.name}, column {given.name}: this holds text, but the fitted samples "
                    "had numbers"
                )
            if self.log:
                _require_positive(table, given)
            return self.scaled(given.values)
        # "01" among codes of text is read as the number 1 where it stands alone.
        numbers, names = [_as_number(name) for name in categories], categorised(given).names()
        codes = {number: k for k, number in enumerate(numbers) if numbers.count(number) == 1}
        codes |= {name: k for k, name in enumerate(categories)}
        for row, name in zip(table.rows, names, strict=True):
            if name not in codes:
                raise InputError(
                    f"{table.name}, row {row}: the category {name} of {given.name} did not occur "
                    "among the fitted samples, so it has no point. Their categories are "
                    f"{name_some(categories)}."
                )
        return np.array([codes[name] for name in names], dtype=float)


def _as_number(name: str) -> str:
    try:
        return f"{float(name):.15g}"
    except ValueError:
        return name


def _cell(table: Variables, variable: Variable, row: Any) -> str:
    return f"{table.name}, row {table.rows[row]}, column {variable.name}"


def _require_positive(table: Variables, variable: Variable) -> None:
    if (least := variable.values.min()) <= 0:
        raise InputError(
            f"{_cell(table, variable, variable.values.argmin())}: {least:g} has no logarithm, so "
            "leave this variable out of --log"
        )


def new_samples(
    data: Any, coded: Sequence[Coded], fitted_columns: Sequence[str]
) -> tuple[tuple[str, ...], list[Array], list[str]]:
    """The labels of new samples, their values as the terms take them, and doubts."""
    name = "the new samples"
    if hasattr(data, "keys"):
        if not any(np.ndim(data[key]) for key in data.keys()):  # noqa: SIM118 (a Series)
            data = {key: [value] for key, value in data.items()}
    elif isinstance(data, list | tuple | np.ndarray) and len(fitted_columns) > 1:
        data = np.atleast_2d(np.asarray(data, dtype=object))
    table = as_variables(data, name)
    columns = tuple(table.columns)
    if columns == numbered(len(columns)) and not set(columns) & set(fitted_columns):
        # Columns without names are those of the fitted table, in order.
        label_order(columns, fitted_columns, f"a row of {name}", "a fitted row", labelled=False)
        renamed = zip(fitted_columns, table.columns.values(), strict=True)
        table = replace(table, columns={new: replace(one, name=new) for new, one in renamed})
    values, doubts = [one.read(table) for one in coded], []
    for one, column in zip(coded, values, strict=True):
        outside = np.flatnonzero((column < one.term.levels[0]) | (column > one.term.levels[-1]))
        if rows := name_some(table.rows[i] for i in outside):
            doubts.append(
                f"New samples lie outside the fitted range of {one.variable.name}: {rows}."
            )
    return table.rows, values, doubts


def chosen_distances(distance: Any, table: Variables) -> dict[str, Distance]:
    """The distance of each variable: its own, or else the one that is given for its kind."""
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
    chosen: dict[str, Distance] = {}
    for kind, names in (("quantitative", [*QUANTITATIVE]), ("categorical", [*CATEGORICAL])):
        given = [one for one in general if callable(one) or one in names]
        own = [n for n, v in table.columns.items() if bool(v.categories) == (kind == "categorical")]
        if len(given) > 1:
            raise InputError(
                f"--distance gives the {kind} variables more than one distance. Name the variable "
                "that each is for, as VARIABLE=NAME."
            )
        if given and given[0] in names and not own:
            way_out = " If its numbers are codes, name them with --categorical."
            raise InputError(
                f"the distance {given[0]} is for {kind} variables, and {table.name} has none."
                + (way_out if kind == "categorical" else "")
            )
        chosen |= dict.fromkeys(own, given[0] if given else names[0])
    return chosen | particular


def code(
    table: Variables, name: str, distance: Distance, weight: float, scale: str, log: bool
) -> Coded:
    variable = table[name]
    values = variable.values
    if log and (variable.categories or callable(distance)):
        reason = "is categorical" if variable.categories else "has a distance function of its own"
        raise InputError(f"--log names {name}, which {reason}")
    if callable(distance):
        return Coded(variable, "function", _own_term(variable, distance, weight))
    if (distance in CATEGORICAL) != bool(variable.categories):
        kind = "categorical" if variable.categories else "quantitative (see --categorical)"
        raise InputError(f"the distance {distance} does not suit {name}, which is {kind}")
    if variable.categories:
        share = 1 / len(table.columns) if distance == "chi-square" else 1.0  # as in multiple CA
        return Coded(variable, distance, DISTANCES[distance](values, weight * share))
    if log:
        _require_positive(table, variable)
        values = np.log(values)
    origin, extent = values.mean(), np.ptp(values)
    if scale == "none" and not 1 / _EXTREME_RANGE < extent < _EXTREME_RANGE:
        raise InputError(
            f"the range of {name}, {extent:g}, is too extreme to be left unscaled. Use --scale "
            "range."
        )
    unit = {"range": extent, "sd": extent * np.std(values / extent, ddof=1), "none": 1.0}[scale]
    term = DISTANCES[distance]((values - origin) / unit, weight)
    return Coded(variable, distance, term, log, origin, unit)


def _own_term(variable: Variable, function: Callable[..., float], weight: float) -> additive.Term:
    checks.require_memory(
        40.0 * len(variable.values) ** 2, f"a distance function for {variable.name}"
    )
    term = additive.Given(variable.values, weight, partial(_call_between, function, variable))
    squared = term.squared(term.levels)
    faults = np.abs(squared - squared.T) + np.diag(np.diag(squared))
    if faults.max() > 1e-8 * squared.max():
        a, b = _arguments(variable, term.levels[list(divmod(faults.argmax(), len(faults)))])
        fault = f"not 0 from {a!r} to itself" if a == b else f"not symmetric in {a!r} and {b!r}"
        raise InputError(f"the distance function of {variable.name} is {fault}")
    if not squared.any():
        raise InputError(f"the distance function of {variable.name} is 0 for all its values")
    return term


def _arguments(variable: Variable, values: Array) -> list[Any]:
    names = variable.categories
    return [names[int(code)] for code in values] if names else values.tolist()


def _call_between(function: Any, variable: Variable, first: Array, second: Array) -> Array:
    """The squares of the user's distances."""
    distances, others = np.empty((len(first), len(second))), _arguments(variable, second)
    for row, a in zip(distances, _arguments(variable, first), strict=True):
        for k, b in enumerate(others):
            value = function(a, b)
            if not isinstance(value, float | Real | np.bool_) or not 0 <= float(value) < math.inf:
                raise InputError(
                    f"the distance function of {variable.name} gave {value!r} for {a!r} and "
                    f"{b!r}, where a finite number that is not negative is needed"
                )
            row[k] = value
    return distances**2


def usable(table: Variables, drop_empty: bool) -> tuple[Variables, list[str]]:
    """The complete samples and the variables that vary, with what was left out."""
    if not table.columns:
        raise InputError("--weights gives every variable a weight of 0, so none is left to map")
    missing, doubts = np.isnan([one.values for one in table.columns.values()]).T, []
    if incomplete := name_some(table.rows[i] for i in np.flatnonzero(missing.any(axis=1))):
        complete = np.flatnonzero(~missing.any(axis=1))
        if not drop_empty:
            way_out = f"To leave out the incomplete samples ({incomplete}), use --drop-empty."
            if len(complete) < 3:
                way_out = "Too few samples are complete, so choose other columns with --variables."
            row, column = np.argwhere(missing)[0]
            raise InputError(
                f"{table.name}, row {table.rows[row]}, column {[*table.columns][column]}: the "
                f"value is missing.{advice(way_out)}"
            )
        doubts.append(f"Samples with missing values were left out: {incomplete}.")
        table = table.take_rows(complete)
    if len(table.rows) < 2:
        found = counted(len(table.rows), "complete sample")
        raise InputError(f"{table.name} has {found}, and a biplot needs at least 2")
    # Scaling to unit range would blow up mere rounding into a variable.
    varied = {
        name: one
        for name, one in table.without_unused_categories().columns.items()
        if np.ptp(one.values) > 1e-15 * np.abs(one.values).max()
    }
    constant = name_some(name for name in table.columns if name not in varied)
    if not varied:
        raise InputError(f"{table.name}: every variable is constant: {constant}")
    if constant:
        doubts.append(f"Constant variables were left out: {constant}.")
    doubts += [
        f"The column {name} has a different category for every sample, so it does not show which "
        "samples are alike. If it holds labels, leave it out with --drop-columns. If it should "
        "hold numbers, look for text among them."
        for name, one in varied.items()
        if len(one.categories or ()) == len(table.rows) > 5
    ]
    if any(one.categories for one in varied.values()):  # else all the numbers are surely meant
        doubts += quantity_doubts(varied.values())
    return replace(table, columns=varied), doubts
