"""Raw data made ready for a metric: checked, cleared of empty rows and columns, and transformed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Mask, Matrix
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.advice import advice
from bellmds.tables.distances.metrics import METRICS, standardised
from bellmds.tables.distances.raw import TAKE_CATEGORIES, side_of_objects
from bellmds.tables.distances.raw import as_raw as as_raw
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import Table, require_complete
from bellmds.tables.transforms import BY_TOTALS, transformed
from bellmds.tables.variables import Variables, quantity_doubts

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

    def require_no_zeros(self, user: str) -> None:
        zero = (self.table.values == 0) & ~self.categorical
        if zero.any():
            row, column = np.argwhere(zero if self.objects == "row" else zero.T)[0]
            positive = self.table.values[self.table.values > 0]
            small = positive.min() / 2 if (positive % 1).any() else 1  # as 1 is among counts
            raise InputError(
                f"{self.as_given().cell(row, column)}: the value is 0, and {user} takes "
                f"logarithms. Add a small number to every value, as with {user}:{small:.1g}."
            )

    def require_content(self, user: str, which: Mask | None = None) -> None:
        if empty := _chosen(self.table.rows, self.empty_objects() if which is None else which):
            way_out = advice(f"Use --drop-empty to leave such {self.objects}s out.")
            raise InputError(
                f"{self.table.name}: {user} is undefined for an empty {self.objects}: "
                f"{name_some(empty)}.{' Use another metric.' if self.is_level else way_out}"
            )

    def empty_objects(self) -> Mask:
        values = self.table.values
        return np.asarray(~((values != 0) | self.categorical).any(axis=1))

    def drop_constants(self) -> None:
        values = self.table.values
        varied = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
        self.drop_variables(~varied & ~self.categorical, "constant")


def clear(prepared: Prepared, metric: str, drop_empty: bool, steps: Sequence[str] = ()) -> None:
    """Leave out, or refuse, the objects and variables that `metric` cannot use."""
    if drop_empty:
        prepared.drop_objects(np.isnan(prepared.table.values).any(axis=1), "incomplete")
        prepared.drop_objects(prepared.empty_objects(), "empty")
    elif metric != "gower":
        require_complete(prepared.as_given(), _ways_round_gaps(prepared, metric).strip())
    if len(prepared.table.rows) < 2:
        left = counted(len(prepared.table.rows), prepared.objects)
        raise InputError(f"{prepared.table.name}: distances need two objects, and it has {left}")
    prepared.drop_variables(np.isnan(prepared.table.values).all(axis=0), "wholly missing")
    if not (METRICS[metric].counts_zeros or any(step.startswith("clr") for step in steps)):
        prepared.drop_variables(~prepared.table.values.any(axis=0), "empty")


def clear_sparse(
    prepared: Prepared, values: Matrix, needs_content: str, drop_empty: bool
) -> Matrix:
    """As `clear`, for complete values that are kept apart from the labels in `prepared`."""
    table, empty, unused = prepared.table, np.diff(values.indptr) == 0, values.sum(axis=0) == 0
    if drop_empty:
        prepared.table = replace(table, values=np.empty((len(empty), 0)))
        prepared.drop_objects(empty, "empty")
        values = values[~empty]
    elif needs_content:
        prepared.require_content(needs_content, empty)
    prepared.table = replace(prepared.table, values=np.empty((0, len(unused))))
    prepared.drop_variables(unused, "empty")
    return values[:, ~unused] if unused.any() else values


def _ways_round_gaps(prepared: Prepared, metric: str) -> str:
    complete = np.asarray(~np.isnan(prepared.table.values).any(axis=1))
    if metric == "hamming":
        way_out = advice(
            "If judges sorted the objects into piles and left some out, use --layout sorting."
        )
    else:
        way_out = advice("If empty cells mean 0, use --empty zero.")
    if complete.sum() >= max(2, len(complete) / 2):
        way_out += advice(f"Use --drop-empty to leave such {prepared.objects}s out.")
    if metric != "hamming":
        way_out += advice(
            "Or use --metric gower, which compares two objects on the variables that both have."
        )
    return way_out


def transform_for(prepared: Prepared, metric: str, steps: Sequence[str]) -> None:
    demands = METRICS[metric]
    for step in steps:
        _transform(prepared, step)
    if demands.abundances:
        prepared.require_no_negatives(f"{metric}, here after {steps[-1]}," if steps else metric)
    if demands.needs_spread:
        prepared.drop_constants()


def dominance_doubts(table: Table) -> list[str]:
    """For distances that keep the columns' units."""
    values = table.values[:: 1 + len(table.rows) // 2000]
    squares = (values / (np.abs(values).max(initial=0) or 1.0)).var(axis=0)
    share = squares.max(initial=0) / (squares.sum() or 1.0)
    if not (len(squares) > 3 and share > (0.5 if len(squares) > 4 else 0.95)):
        return []
    return [
        f"The column {table.columns[squares.argmax()]} holds {share:.0%} of the variance, so it "
        "decides the result. For columns in different units use --transform standardise, and for "
        "abundances --transform hellinger."
    ]


def oriented(data: Any, metric: str, between: str, categorical: Collection[str]) -> Prepared:
    checks.choice("between", between, ("rows", "columns"))
    raw = as_raw(data, metric, categorical)
    between = side_of_objects(raw, between)
    raw = raw.dense() if isinstance(raw, Couplets) else raw
    table, kinds = (
        raw.coded() if isinstance(raw, Variables) else (raw, np.zeros(len(raw.columns), bool))
    )
    if kinds.any() and (metric not in TAKE_CATEGORIES or between == "columns"):
        raise InputError(
            f"{table.name} has categorical variables ({name_some(_chosen(table.columns, kinds))}), "
            "which only --metric gower and hamming take, and only between rows"
        )
    refuse_proximities(table)
    if between == "rows":
        mixed = isinstance(raw, Variables) and kinds.any()  # else all the numbers are surely meant
        doubts = quantity_doubts(raw.columns.values()) if mixed and metric == "gower" else []  # type: ignore[union-attr]
        return Prepared(table, kinds, "row", doubts=doubts)
    return Prepared(table.transposed(), np.zeros(len(table.rows), dtype=bool), "column")


def _transform(prepared: Prepared, step: str) -> None:
    """One step, on the quantitative variables."""
    if prepared.categorical.all():
        raise InputError(f"{prepared.table.name} has no quantitative variable for {step}")
    if step in _BY_SPREAD:
        prepared.drop_constants()
    else:
        prepared.require_no_negatives(step)
    if step == "clr":
        prepared.require_no_zeros("clr")
    if step in BY_TOTALS:
        prepared.require_content(step)
    values = prepared.table.values.copy()
    measured = values[:, ~prepared.categorical]
    change = standardised if step == "standardise" else partial(transformed, step=step)
    values[:, ~prepared.categorical] = change(measured)
    prepared.table = replace(prepared.table, values=values)


def _chosen(labels: Sequence[str], which: Mask) -> list[str]:
    return [labels[k] for k in np.flatnonzero(which).tolist()]
