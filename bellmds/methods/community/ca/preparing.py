"""From the user's table to the one that is analysed, and the supplementary points beside it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Mask
from bellmds.core.errors import InputError, name_some, suggestion
from bellmds.methods.community.ca.coding import checked_levels, pseudo_species
from bellmds.methods.shared.design import indicator_table
from bellmds.tables.community import (
    NEW_DATA,
    WAY_OUT,
    Abundances,
    Community,
    as_abundances,
    as_community,
    named_like,
    new_samples,
    row_totals,
    with_transform,
)
from bellmds.tables.door import as_variables
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import Labels, Names, as_answers, as_names
from bellmds.tables.table import NotNumbersError
from bellmds.tables.variables import Variables


@dataclass(frozen=True, eq=False)
class Prepared:
    community: Community
    extra_rows: Abundances  # supplementary rows by active columns
    extra_columns: Abundances  # supplementary columns by active rows
    original: Abundances  # before pseudo-species were made or anything was set aside
    active: tuple[str, ...]  # the variables or species that are fitted
    multiple: bool
    cut_levels: tuple[float, ...]
    doubts: tuple[str, ...]

    def new_rows(self, data: Any) -> Abundances:
        """More rows in the form of the data, coded alike, less the columns that were set aside."""
        if self.multiple:
            return _indicators(as_variables(data, NEW_DATA, self.active), self.active, "")[0]
        table = new_samples(data, self.original)
        table = _without_columns(table, set(self.original.columns) - set(self.active))
        return pseudo_species(table, self.cut_levels)[0] if self.cut_levels else table

    def new_columns(self, data: Any) -> Abundances:
        """More columns, transposed, less the rows that were not fitted."""
        if self.original.steps:
            raise InputError(
                "new columns cannot be placed after a transform. Add them to the table, and name "
                "them in supplementary_columns."
            )
        table = named_like(as_abundances(data, NEW_DATA).transposed(), self.original.transposed())
        return _without_columns(table, set(self.original.rows) - set(self.community.rows))


def prepare(
    data: Any,
    *,
    supplementary_rows: Names,
    supplementary_columns: Names,
    multiple: bool,
    categorical: Names,
    variables: Names | None,
    cut_levels: Iterable[float],
    transform: str | Sequence[str],
    drop_empty: bool,
    labels: Labels,
    column_labels: Labels,
) -> Prepared:
    levels, aside = checked_levels(cut_levels), as_names(supplementary_columns)
    chosen = None if variables is None else as_names([*as_names(variables), *aside])
    multiple = bool(checks.choice("multiple", multiple, (False, True)) or as_names(categorical))
    if multiple and (levels or transform):
        raise InputError(
            "--cut-levels and --transform apply to abundances, not to a multiple analysis of "
            "categories"
        )
    if multiple:
        answers = as_answers(data, as_names(categorical), labels, column_labels)
        names = tuple(answers.columns) if chosen is None else chosen
        table, owners = _indicators(answers, names, None if drop_empty else WAY_OUT, aside)
        original = table
    else:
        given = _counts(data, labels, column_labels)
        refuse_proximities(given)
        table = original = with_transform(given, transform)
        if chosen is not None:
            table = table.take(columns=np.flatnonzero(_among(table.columns, chosen, "column")))
        table, owners = pseudo_species(table, levels) if levels else (table, list(table.columns))
    is_extra_row = _among(table.rows, as_names(supplementary_rows), "row")
    is_extra_column = _among(owners, aside, "column")
    active = as_names(name for name in owners if name not in aside)
    parts = _split(table, is_extra_row, is_extra_column, drop_empty)
    return Prepared(*parts[:3], original, active, multiple, levels, parts[3])


def _counts(data: Any, labels: Labels, column_labels: Labels) -> Abundances:
    try:
        return as_abundances(data, labels=labels, column_labels=column_labels)
    except NotNumbersError as error:
        raise InputError(
            f"{str(error).rstrip('.')}. For a table of categories, add --multiple."
        ) from None


def _indicators(
    answers: Variables, names: Sequence[str], way_out: str | None, aside: Sequence[str] = ()
) -> tuple[Abundances, list[str]]:
    """Missing answers are refused, unless `way_out` is None or their variable is set `aside`."""
    for name in names:
        missing = np.flatnonzero(np.isnan(answers[name].values))
        if len(missing) and way_out is not None and name not in aside:
            rows = name_some(answers.rows[i] for i in missing)
            raise InputError(f"{answers.name}: {name} is missing for {rows}. {way_out}".strip())
    return indicator_table(answers, names, optional=aside)


def _among(labels: Sequence[str], names: Sequence[str], noun: str) -> Mask:
    known, wanted = set(labels), set(names)
    if unknown := [name for name in names if name not in known]:
        hint = suggestion(unknown[0], known)
        raise InputError(f"the table has no {noun} {name_some(unknown)}.{hint}")
    return np.array([label in wanted for label in labels], dtype=bool)


def _without_columns(table: Abundances, unwanted: set[str]) -> Abundances:
    kept = np.flatnonzero([name not in unwanted for name in table.columns])
    return table.take(columns=kept) if unwanted else table


def _split(
    table: Abundances, is_extra_row: Mask, is_extra_column: Mask, drop_empty: bool
) -> tuple[Community, Abundances, Abundances, tuple[str, ...]]:
    if is_extra_row.all() or is_extra_column.all():
        raise InputError(
            "nothing is left to analyse, because every row or every column is supplementary"
        )
    rows, columns = np.flatnonzero(~is_extra_row), np.flatnonzero(~is_extra_column)
    body = table.take(columns=columns) if is_extra_column.any() else table
    community = as_community(
        body.take(rows=rows) if is_extra_row.any() else body, drop_empty=drop_empty
    )
    extra_rows = body.take(rows=np.flatnonzero(is_extra_row))
    extra_columns = table.take(columns=np.flatnonzero(is_extra_column))
    extra_columns = extra_columns.take(rows=rows[community.kept_rows]).transposed()
    keep_rows = row_totals(extra_rows) > 0 if drop_empty else np.ones(len(extra_rows.rows), bool)
    keep_columns = row_totals(extra_columns) != 0
    lost = [
        label
        for part, keep in ((extra_rows, keep_rows), (extra_columns, keep_columns))
        for label in np.array(part.rows, dtype=object)[~keep]
    ]
    doubts = [f"Left out supplementary points that are empty or incomplete: {name_some(lost)}."]
    return (
        community,
        extra_rows.take(rows=np.flatnonzero(keep_rows)),
        extra_columns.take(rows=np.flatnonzero(keep_columns)),
        tuple(doubts if lost else ()),
    )
