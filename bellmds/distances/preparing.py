"""Raw data made ready for a metric: checked, cleared of empty rows and columns, and transformed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.arrays import Mask
from bellmds.distances.metrics import METRICS, standardised
from bellmds.errors import InputError, counted, name_some
from bellmds.tables.door import as_table, as_variables
from bellmds.tables.table import Table, require_complete
from bellmds.tables.transforms import BY_TOTALS, transformed
from bellmds.tables.variables import Variables

_BY_SPREAD = ("standardise", "range")


@dataclass
class Prepared:
    """Objects in rows and variables in columns, whichever way the data had them."""

    table: Table
    categorical: Mask
    objects: str  # what they are in the data: "row" or "column"
    is_level: bool = False
    dropped_objects: list[str] = field(default_factory=list)
    dropped_variables: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def variables(self) -> str:
        return "column" if self.objects == "row" else "row"

    def as_given(self) -> Table:
        return self.table if self.objects == "row" else self.table.transposed()

    def of(self, level: str, variables: Collection[str]) -> "Prepared":
        """The same objects, over some of the variables."""
        kept = np.flatnonzero([label in variables for label in self.table.columns])
        if not len(kept):
            raise InputError(f"{self.table.name}: every {self.variables} of {level} was left out")
        table = replace(self.table.take_columns(kept), name=f"{self.table.name} at {level}")
        return Prepared(table, self.categorical[kept], self.objects, is_level=True)

    def drop_objects(self, which: Any, reason: str) -> None:
        if names := _chosen(self.table.rows, which):
            self._report(names, self.objects, reason)
            self.dropped_objects += names
            self.table = self.table.take_rows(np.flatnonzero(~which))

    def drop_variables(self, which: Any, reason: str) -> None:
        if names := _chosen(self.table.columns, which):
            if which.all():
                raise InputError(f"{self.table.name}: every {self.variables} is {reason}")
            self._report(names, self.variables, reason)
            self.dropped_variables += names
            self.table = self.table.take_columns(np.flatnonzero(~which))
            self.categorical = self.categorical[~which]

    def _report(self, names: list[str], noun: str, reason: str) -> None:
        left_out = f"{counted(len(names), noun)} left out as {reason}"
        self.doubts.append(f"{self.table.name}: {left_out}: {name_some(names)}.")

    def require_no_negatives(self, user: str) -> None:
        negative = (self.table.values < 0) & ~self.categorical
        if negative.any():
            given = self.as_given()
            row, column = np.argwhere(negative if self.objects == "row" else negative.T)[0]
            raise InputError(
                f"{given.cell(row, column)}: the value is {given.values[row, column]:g}, "
                f"and {user} is for data that are not negative"
            )

    def require_content(self, user: str) -> None:
        if empty := _chosen(self.table.rows, self.empty_objects()):
            way_out = f"--drop-empty to leave such {self.objects}s out"
            raise InputError(
                f"{self.table.name}: {user} is undefined for an empty {self.objects}: "
                f"{name_some(empty)}. Use {'another metric' if self.is_level else way_out}."
            )

    def empty_objects(self) -> Mask:
        values = self.table.values
        return np.asarray(~((values != 0) | self.categorical).any(axis=1))

    def drop_constants(self) -> None:
        values = self.table.values
        varied = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
        self.drop_variables(~varied & ~self.categorical, "constant")


def clear(prepared: Prepared, metric: str, drop_empty: bool) -> None:
    """Leave out, or refuse, the objects and variables that `metric` cannot use."""
    if drop_empty:
        prepared.drop_objects(np.isnan(prepared.table.values).any(axis=1), "incomplete")
        prepared.drop_objects(prepared.empty_objects(), "empty")
    elif metric != "gower":
        way_out = f"Use --drop-empty to leave such {prepared.objects}s out, or --metric gower."
        require_complete(prepared.as_given(), way_out)
    if len(prepared.table.rows) < 2:
        left = counted(len(prepared.table.rows), prepared.objects)
        raise InputError(f"{prepared.table.name}: distances need two objects, and it has {left}")
    prepared.drop_variables(np.isnan(prepared.table.values).all(axis=0), "wholly missing")
    if not METRICS[metric].counts_zeros:
        prepared.drop_variables(~prepared.table.values.any(axis=0), "empty")


def transform_for(prepared: Prepared, metric: str, steps: Sequence[str]) -> None:
    demands = METRICS[metric]
    for step in steps:
        _transform(prepared, step)
    if demands.abundances:
        prepared.require_no_negatives(f"{metric}, here after {steps[-1]}," if steps else metric)
    if demands.needs_spread:
        prepared.drop_constants()


def as_raw(data: Any, metric: str, categorical: Collection[str]) -> Table | Variables:
    """Raw data in the form that the metric takes."""
    if len(categorical) and metric != "gower":
        raise InputError(f"categorical variables need --metric gower, not {metric}")
    is_mixed = metric == "gower" or isinstance(data, Variables)
    return as_variables(data, categorical=categorical) if is_mixed else as_table(data)


def oriented(data: Any, metric: str, between: str, categorical: Collection[str]) -> Prepared:
    checks.choice("between", between, ("rows", "columns"))
    raw = as_raw(data, metric, categorical)
    table, kinds = (
        raw.coded() if isinstance(raw, Variables) else (raw, np.zeros(len(raw.columns), bool))
    )
    if kinds.any() and (metric != "gower" or between == "columns"):
        raise InputError(
            f"{table.name} has categorical variables ({name_some(_chosen(table.columns, kinds))}), "
            "which only --metric gower takes, and only between rows"
        )
    if between == "rows":
        return Prepared(table, kinds, "row")
    return Prepared(table.transposed(), np.zeros(len(table.rows), dtype=bool), "column")


def _transform(prepared: Prepared, step: str) -> None:
    """One step, on the quantitative variables."""
    if prepared.categorical.all():
        raise InputError(f"{prepared.table.name} has no quantitative variable for {step}")
    if step in _BY_SPREAD:
        prepared.drop_constants()
    else:
        prepared.require_no_negatives(step)
    if step in BY_TOTALS:
        prepared.require_content(step)
    values = prepared.table.values.copy()
    measured = values[:, ~prepared.categorical]
    change = standardised if step == "standardise" else partial(transformed, step=step)
    values[:, ~prepared.categorical] = change(measured)
    prepared.table = replace(prepared.table, values=values)


def _chosen(labels: Sequence[str], which: Mask) -> list[str]:
    return [labels[k] for k in np.flatnonzero(which).tolist()]
