"""Tables of abundances, samples by species: accepting them, and the checks that all need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Mask, Matrix, is_sparse
from bellmds.core.errors import InputError, counted, name_some
from bellmds.numerics.correspondence.axes import linked_rows
from bellmds.tables.advice import Sides, advice
from bellmds.tables.aligning import labelled_like, matched_variables, places_of
from bellmds.tables.door import as_table, is_path, opened
from bellmds.tables.labels import Labels, left_out, relabelled
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import Table, frame_labels, is_frame, numbered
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
        if not is_sparse(self.values):
            return self.values
        rows, columns = self.values.shape
        checks.require_memory(8.0 * rows * columns, f"{self.name} as a dense table")
        return self.values.toarray()

    def take(self, rows: Indices | None = None, columns: Indices | None = None) -> "Abundances":
        table = self
        if rows is not None:
            labels = tuple(self.rows[i] for i in rows)
            table = replace(table, values=table.values[rows], rows=labels)
        if columns is not None:
            labels = tuple(self.columns[j] for j in columns)
            table = replace(table, values=table.values[:, columns], columns=labels)
        return table

    def transposed(self) -> "Abundances":
        values = self.values.T.tocsr() if is_sparse(self.values) else self.values.T
        return Abundances(
            values, self.columns, self.rows, self.name, self.columns_labelled, self.rows_labelled
        )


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
            doubts.append(
                f"Left out {counted(len(rows), 'sample')}, empty or with missing values: "
                f"{name_some(rows)}."
            )
        if columns := self.dropped_columns:
            doubts.append(
                f"Left out {counted(len(columns), 'empty column')} (species that never occur): "
                f"{name_some(columns)}."
            )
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
    table = data if isinstance(data, Abundances) else _converted(data, name)
    table = relabelled(table, labels, column_labels)
    if (negative := stored(table.values) < 0).any():
        place, value = table.describe_first(negative)
        raise InputError(
            f"{place}: the value {value:g} is negative{_and_more(negative)}. Abundances must be "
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
        own = column_ranges(
            table.values[rows] if 0 < len(rows) < len(table.rows) else table.values, step
        )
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
    """Refuse missing cells and empty rows, by label."""
    totals = row_totals(table)
    if np.isnan(totals).any():
        missing = np.isnan(stored(table.values))
        place, _ = table.describe_first(missing)
        raise InputError(
            f"{place}: the value is missing{_and_more(missing)}. If it means absence, write 0."
            + advice("To read all empty cells as 0, use --empty zero.")
            + _if_most_remain(way_out, totals > 0)
        )
    if empty := [table.rows[i] for i in np.flatnonzero(totals == 0)]:
        raise InputError(
            f"{table.name} has {counted(len(empty), 'empty ' + noun)}: {name_some(empty)}."
            + _if_most_remain(way_out, totals > 0)
        )


def _if_most_remain(way_out: str, usable: Mask) -> str:
    return advice(way_out) if way_out and 2 * usable.sum() >= len(usable) else ""


def stored(values: Matrix) -> Array:
    """The cells that a dense or sparse matrix holds in memory."""
    return values.data if is_sparse(values) else values


def row_totals(table: Table) -> Array:
    with np.errstate(over="ignore"):
        totals = table.values @ np.ones(len(table.columns))
        if np.isinf(np.nansum(totals)):
            raise InputError(f"{table.name}: the values are too large to add up")
    return totals


def _converted(data: Any, name: str) -> Abundances:
    if is_path(data) or (is_frame(data) and not is_sparse_frame(data)):
        data = opened(data, name).abundances()
    if isinstance(data, Couplets):
        from scipy.sparse import coo_array

        values = _compressed(coo_array((data.values, data.places), data.shape), data.name)
        table = Abundances(
            values, data.rows, data.columns, data.name, data.rows_labelled, data.columns_labelled
        )
    elif is_frame(data):
        rows, rows_labelled = frame_labels(data.index, data.shape[0], f"{name}, rows")
        columns, columns_labelled = frame_labels(data.columns, data.shape[1], f"{name}, columns")
        values = _compressed(data.sparse.to_coo(), name)
        table = Abundances(values, rows, columns, name, rows_labelled, columns_labelled)
    elif is_sparse(data):
        values = _compressed(data, name)
        rows, columns = map(numbered, values.shape)
        table = Abundances(values, rows, columns, name, False, False)
    else:
        t = as_table(data, name)
        labelled = t.rows_labelled, t.columns_labelled
        return Abundances(t.values, t.rows, t.columns, t.name, *labelled, said=t.said)
    if (infinite := np.isinf(values.data)).any():
        raise InputError(f"{table.describe_first(infinite)[0]}: the value is infinite")
    return table


def is_sparse_frame(frame: Any) -> bool:
    return hasattr(frame, "sparse") and all(dtype.fill_value == 0 for dtype in frame.dtypes)


def _compressed(matrix: Any, name: str) -> Matrix:
    """Our own copy, as floats, with each non-zero cell stored once."""
    from scipy.sparse import csr_array

    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(f"{name} must have rows and columns, but its shape is {matrix.shape}")
    if matrix.dtype.kind == "c":
        raise InputError(f"{name} must be an array of numbers: it holds complex numbers")
    checks.require_memory(200.0 * sum(matrix.shape) + 40.0 * matrix.nnz, f"analysing {name}")
    values = csr_array(matrix.astype(np.float64))
    values.sum_duplicates()
    values.eliminate_zeros()
    return values


def _community(given: Abundances, transform: str | Sequence[str], rows: Indices) -> Community:
    if not len(rows):
        raise InputError(f"every sample of {given.name} is empty or has missing values")
    source = with_transform(given, transform, rows)
    table = source if len(rows) == len(source.rows) else source.take(rows=rows)
    columns = np.flatnonzero(np.ones(len(rows)) @ table.values > 0)
    if len(columns) < len(source.columns):
        table = table.take(columns=columns)
    return Community(
        table.values,
        table.rows,
        table.columns,
        table.name,
        table.rows_labelled,
        table.columns_labelled,
        source=source,
        given=given,
        transform=transform,
        kept_rows=rows,
        kept_columns=columns,
        groups=tuple(linked_rows(table.values)),
    )


def _and_more(faulty: Mask) -> str:
    return f" (and {faulty.sum() - 1} more)" if faulty.sum() > 1 else ""


def in_sample_order(variables: Variables, community: Community) -> Variables:
    source = community.source
    if source.rows_labelled:
        variables = labelled_like(variables, source.rows)
    if not _both_labelled(variables, community):
        matched = matched_variables(variables, source.rows, source.name, labelled=False)
        return matched.take_rows(community.kept_rows)
    dropped = places_of(variables.rows, source.rows)  # these need no row in env, but may have one
    dropped = np.delete(dropped, community.kept_rows)
    variables = variables.take_rows(np.setdiff1d(np.arange(len(variables.rows)), dropped))
    variables = replace(variables, rows_labelled=True)
    sides = Sides(source.name, source.rows, source.columns)
    return matched_variables(variables, community.rows, source.name, table=sides)


def _both_labelled(variables: Variables, community: Community) -> bool:
    """pandas' own 0, 1, 2, ... count as labels if the other table has the same, shuffled."""
    if variables.rows_labelled and community.rows_labelled:
        return True
    return "0" in variables.rows and set(variables.rows) == set(community.source.rows)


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
