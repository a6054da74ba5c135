"""Tables of abundances, samples by species: accepting them, and the checks that all need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Mask, Matrix, is_sparse
from bellmds.core.errors import InputError, counted, name_some
from bellmds.numerics.correspondence.axes import linked_rows
from bellmds.tables.advice import Sides, advice
from bellmds.tables.aligning import labelled_like, matched_variables, places_of
from bellmds.tables.door import as_table, needs_reading, opened
from bellmds.tables.labels import Labels, left_out, relabelled
from bellmds.tables.sparse import Couplets, as_couplets, is_sparse_frame
from bellmds.tables.table import Table, and_more, require_complete
from bellmds.tables.table import stored as stored
from bellmds.tables.transforms import MAKE_NEGATIVES, column_ranges, parse_transforms, transformed
from bellmds.tables.variables import Variables

WAY_OUT = "Use --drop-empty (drop_empty=True) to leave such samples out."
_MOST_GROUPS_NAMED = 6


@dataclass(frozen=True, eq=False)
class Abundances(Table):
    """Numbers that are not negative, dense or sparse (CSR)."""

    values: Matrix
    # Each transform that it went through, with the ranges of the columns before that step.
    steps: tuple[tuple[str, Mapping[str, Array]], ...] = ()

    def dense(self) -> Array:
        return Couplets.of(self).dense().values if is_sparse(self.values) else self.values

    def take(self, rows: Indices | None = None, columns: Indices | None = None) -> Self:
        table = self if rows is None else self.take_rows(rows)
        return table if columns is None else table.take_columns(columns)


@dataclass(frozen=True, eq=False, kw_only=True)
class Community(Abundances):
    """A complete table in which every sample and every species has a positive total."""

    source: Abundances  # before anything was left out
    given: Abundances  # and before any transform
    transform: str | Sequence[str]
    kept_rows: Indices  # positions in the source
    kept_columns: Indices
    groups: tuple[Indices, ...]  # sets of samples with no species in common, the largest first

    @property
    def dropped_rows(self) -> tuple[str, ...]:
        return left_out(self.source.rows, self.kept_rows)

    @property
    def dropped_columns(self) -> tuple[str, ...]:
        return left_out(self.source.columns, self.kept_columns)

    @property
    def doubts(self) -> list[str]:
        doubts = []
        if rows := self.dropped_rows:
            count = counted(len(rows), "sample")
            doubts.append(f"Left out {count}, empty or with missing values: {name_some(rows)}.")
        if columns := self.dropped_columns:
            count = counted(len(columns), "empty column")
            doubts.append(f"Left out {count} (species that never occur): {name_some(columns)}.")
        if len(self.groups) > 1:
            named = [f"({name_some((self.rows[i] for i in g), 5)})" for g in self.groups]
            doubts.append(
                f"{self.name} is disconnected: its samples fall into {len(named)} groups that "
                f"share no species: {name_some(named, _MOST_GROUPS_NAMED)}. The data do not say "
                "how far apart the groups lie, so analyse each by itself."
            )
        return doubts

    def without_rows(self, unwanted: Mask) -> "Community":
        """Less these samples, and less any species that occurred only in them."""
        return _community(self.given, self.transform, self.kept_rows[~unwanted])


def as_community(
    data: Any,
    *,
    drop_empty: bool = False,
    labels: Labels = None,
    column_labels: Labels = None,
    transform: str | Sequence[str] = (),
) -> Community:
    """Check a table for analysis. Empty species are left out, and named in its `doubts`.

    Samples that are empty or have missing values are refused, unless `drop_empty` is set.
    """
    table = as_abundances(data, labels=labels, column_labels=column_labels)
    if not checks.choice("drop_empty", drop_empty, (False, True)):
        require_usable_rows(table, WAY_OUT)
    found = _community(table, transform, np.flatnonzero(row_totals(table) > 0))
    emptied = ~(row_totals(found) > 0)  # as range can do
    if emptied.any() and not drop_empty:
        require_usable_rows(found, WAY_OUT)
    return found.without_rows(emptied) if emptied.any() else found


def as_abundances(
    data: Any, name: str = "data", *, labels: Labels = None, column_labels: Labels = None
) -> Abundances:
    """From an array, DataFrame, Table or scipy sparse matrix. Negative cells are refused."""
    if needs_reading(data) and not is_sparse_frame(data):
        data = opened(data, name).abundances()
    if not isinstance(data, Abundances):
        data = (as_couplets(data, name) or as_table(data, name)).recast(Abundances)
    table: Abundances = relabelled(data, labels, column_labels)
    if (negative := stored(table.values) < 0).any():
        place, value = table.describe_first(negative)
        raise InputError(
            f"{place}: the value {value:g} is negative{and_more(negative)}. Abundances must be "
            "zero or more, so give the table as it was before any centring or standardising."
        )
    return table


def with_transform(
    table: Abundances, transform: str | Sequence[str], rows: Indices | None = None
) -> Abundances:
    """Only `rows`, by default those without gaps, set the ranges of the columns."""
    if rows is None and transform:
        rows = np.flatnonzero(row_totals(table) > 0)
    for step in parse_transforms(transform):
        if step.startswith(MAKE_NEGATIVES):
            raise InputError(
                f"the transform {step} makes some values negative, and abundances cannot be "
                "negative. Choose another, such as log1p or sqrt."
            )
        assert rows is not None
        is_part = 0 < len(rows) < len(table.rows)
        own = column_ranges(table.values[rows] if is_part else table.values, step)
        steps = (*table.steps, (step, dict(zip(table.columns, own.T, strict=True))))
        table = replace(table, values=transformed(table.values, step, own), steps=steps)
    return table


def new_samples(data: Any, fitted: Abundances) -> Abundances:
    """More rows for the table `fitted`, transformed as it was."""
    table = named_like(as_abundances(data, NEW_DATA), fitted)
    for step, ranges in fitted.steps:
        own = np.array([ranges.get(name, (0.0, 1.0)) for name in table.columns]).T
        table = replace(table, values=transformed(table.values, step, own))
    return table


def require_usable_rows(table: Abundances, way_out: str = "", noun: str = "sample") -> None:
    """Refuse missing cells and empty rows, with `way_out` if most rows would remain."""
    totals = row_totals(table)
    way_out = advice(way_out) if way_out and 2 * (totals > 0).sum() >= len(totals) else ""
    zeros = advice("To read all empty cells as 0 (but not NA), use --empty zero.")
    require_complete(table, f"If it means absence, write 0.{zeros}{way_out}")
    if empty := [table.rows[i] for i in np.flatnonzero(totals == 0)]:
        count = counted(len(empty), f"empty {noun}")
        raise InputError(f"{table.name} has {count}: {name_some(empty)}.{way_out}")


def row_totals(table: Table) -> Array:
    with np.errstate(over="ignore"):
        totals = table.values @ np.ones(len(table.columns))
        if np.isinf(np.nansum(totals)):
            raise InputError(f"{table.name}: the values are too large to add up")
    return totals


def _community(given: Abundances, transform: str | Sequence[str], rows: Indices) -> Community:
    if not len(rows):
        raise InputError(f"every sample of {given.name} is empty or has missing values")
    source = with_transform(given, transform, rows)
    table = source if len(rows) == len(source.rows) else source.take(rows=rows)
    columns = np.flatnonzero(np.ones(len(rows)) @ table.values > 0)
    if len(columns) < len(source.columns):
        table = table.take(columns=columns)
    kept = {"kept_rows": rows, "kept_columns": columns, "groups": tuple(linked_rows(table.values))}
    return table.recast(Community, source=source, given=given, transform=transform, **kept)


def in_sample_order(variables: Variables, community: Community) -> Variables:
    source = community.source
    if source.rows_labelled:
        variables = labelled_like(variables, source.rows)
    # pandas' own 0, 1, 2, ... count as labels if the other table has the same, shuffled.
    are_alike = "0" in variables.rows and set(variables.rows) == set(source.rows)
    if not (are_alike or (variables.rows_labelled and community.rows_labelled)):
        matched = matched_variables(variables, source.rows, source.name, labelled=False)
        return matched.take_rows(community.kept_rows)
    dropped = places_of(variables.rows, source.rows)  # these need no row in env, but may have one
    dropped = np.delete(dropped, community.kept_rows)
    variables = variables.take_rows(np.setdiff1d(np.arange(len(variables.rows)), dropped))
    variables = replace(variables, rows_labelled=True)
    sides = Sides(source.name, source.rows, source.columns)
    return matched_variables(variables, community.rows, source.name, table=sides)


NEW_DATA = "the new data"


def named_like(table: Abundances, fitted: Abundances) -> Abundances:
    """`table` with the column labels of `fitted`, by position, unless both have their own."""
    if table.columns_labelled and fitted.columns_labelled:
        return table
    if len(table.columns) != len(fitted.columns):
        raise InputError(
            f"{table.name} has {len(table.columns)} values for each point where {fitted.name} "
            f"has {len(fitted.columns)}, and they cannot be matched by label"
        )
    return replace(table, columns=fitted.columns)
