"""From the data to the table that correspondence analysis fits, and to its supplementary points."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask, is_sparse
from bellmds.core.errors import InputError, name_some, suggestion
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
    stored,
    with_transform,
)
from bellmds.tables.door import as_variables
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import as_answers, as_names, left_out
from bellmds.tables.table import NotNumbersError
from bellmds.tables.variables import Variables


class Coding:
    """How the data become the analysed table, so that new points can go the same way.

    It is made from the arguments of `fit`.
    """

    def __init__(self, data: Any, multiple: bool, options: dict[str, Any]) -> None:
        self.multiple, self.levels = multiple, _checked_levels(options["cut_levels"])
        self.transform = options["transform"]
        self.aside = as_names(options["supplementary_columns"])
        if multiple and (self.levels or self.transform):
            raise InputError("--cut-levels and --transform apply to abundances, not to categories")
        named = options["variables"]
        self.chosen = None if named is None else as_names([*as_names(named), *self.aside])
        labels = {name: options[name] for name in ("labels", "column_labels")}
        if multiple:
            answers = as_answers(
                data, as_names(options["categorical"]), **labels, is_fitted=self._is_fitted
            )
            names = tuple(answers.columns) if self.chosen is None else self.chosen
            if not options["drop_empty"]:
                _require_answers(answers, [one for one in names if one not in self.aside], WAY_OUT)
            self.table, self.owners = indicator_table(answers, names, optional=self.aside)
            self.given = self.table
        else:
            try:
                self.given = as_abundances(data, **labels)
            except NotNumbersError as error:
                way_out = "For categories, add --multiple; for judges' groups, --layout sorting."
                raise InputError(f"{str(error).rstrip('.')}. {way_out}") from None
            refuse_proximities(self.given)
            self.given = with_transform(self.given, self.transform)
            self.table, self.owners = self._recoded(self.given)
        self.active = as_names(name for name in self.owners if name not in self.aside)

    def _is_fitted(self, name: str) -> bool:
        return name not in self.aside and (self.chosen is None or name in self.chosen)

    def with_values(self, values: Array) -> Abundances:
        """The table that other abundances of the same rows and columns would have given."""
        table = replace(self.given, values=values, steps=())
        return self._recoded(with_transform(table, self.transform))[0]

    def new_rows(self, data: Any) -> Abundances:
        if self.multiple:
            answers = as_variables(data, NEW_DATA, self.active)
            _require_answers(answers, self.active)
            return indicator_table(answers, self.active)[0]
        table = _without_columns(new_samples(data, self.given), self.given.columns, self.active)
        return _pseudo_species(table, self.levels)[0]

    def new_columns(self, data: Any, fitted_rows: Sequence[str]) -> Abundances:
        """Transposed."""
        if self.given.steps:
            raise InputError(
                "new columns cannot be placed after a transform. Add them to the table, and name "
                "them in supplementary_columns."
            )
        table = named_like(as_abundances(data, NEW_DATA).transposed(), self.given.transposed())
        return _without_columns(table, self.given.rows, fitted_rows)

    def _recoded(self, table: Abundances) -> tuple[Abundances, list[str]]:
        if self.chosen is not None:
            table = table.take(columns=np.flatnonzero(among(table.columns, self.chosen, "column")))
        return _pseudo_species(table, self.levels)


def _checked_levels(cut_levels: Iterable[float]) -> tuple[float, ...]:
    if isinstance(cut_levels, str) or not isinstance(cut_levels, Iterable):
        raise InputError(f"cut_levels must be a list of numbers, not {cut_levels!r}")
    levels = tuple(checks.number("a cut level", level, 0) for level in cut_levels)
    if any(lower >= upper for lower, upper in pairwise(levels)):
        raise InputError(f"cut_levels must increase, and {name_some(levels)} do not")
    return levels


def _require_answers(answers: Variables, names: Collection[str], way_out: str = "") -> None:
    for name in names:
        gaps = np.flatnonzero(np.isnan(answers[name].values))
        if rows := name_some(answers.rows[i] for i in gaps):
            raise InputError(f"{answers.name}: {name} is missing for {rows}. {way_out}".strip())


def _without_columns(table: Abundances, known: Sequence[str], fitted: Sequence[str]) -> Abundances:
    """Less those that were known but not fitted. Any that are unknown stay, to be reported."""
    unwanted = set(known) - set(fitted)
    kept = np.flatnonzero([name not in unwanted for name in table.columns])
    return table.take(columns=kept) if unwanted else table


def _pseudo_species(table: Abundances, levels: Sequence[float]) -> tuple[Abundances, list[str]]:
    """A column for each species and level, and the species of each column.

    A cell is 1 where the species is present with at least that abundance.
    """
    if not levels:
        return table, [*table.columns]
    cells = stored(table.values)
    checks.require_memory(32.0 * cells.size * len(levels), "coding the pseudo-species")
    layers = [(cells > 0) * (cells >= level) + 0 * cells for level in levels]  # keeps NaN
    if is_sparse(table.values):
        from scipy.sparse import csr_array, hstack

        pattern = (table.values.indices, table.values.indptr)
        values = hstack([csr_array((one, *pattern), table.values.shape) for one in layers], "csr")
        values.eliminate_zeros()
    else:
        values = np.hstack(layers)
    # A level that a species never reaches is no loss, but an empty species is to be reported.
    wanted = (np.ones(len(table.rows)) @ values != 0).reshape(len(levels), -1)
    wanted[0] = True
    species, steps = np.nonzero(wanted.T)
    owners = [table.columns[j] for j in species]
    columns = tuple(map("{}:{:.15g}".format, owners, np.take(levels, steps)))
    values = values[:, steps * len(table.columns) + species]
    return replace(table, values=values, columns=columns), owners


def among(labels: Sequence[str], names: Sequence[str], noun: str) -> Mask:
    known, wanted = set(labels), set(names)
    if unknown := [name for name in names if name not in known]:
        hint = suggestion(unknown[0], known)
        raise InputError(f"the table has no {noun} {name_some(unknown)}.{hint}")
    return np.array([label in wanted for label in labels], dtype=bool)


def split(
    table: Abundances, is_extra_row: Mask, is_extra_column: Mask, drop_empty: bool
) -> tuple[Community, Abundances, Abundances, list[str]]:
    """What is fitted, the supplementary rows, those columns as rows, and doubts."""
    if is_extra_row.all() or is_extra_column.all():
        raise InputError("nothing is left to analyse: every row or every column is supplementary")
    rows, columns = np.flatnonzero(~is_extra_row), np.flatnonzero(~is_extra_column)
    body = table.take(columns=columns) if is_extra_column.any() else table
    active = body.take(rows) if is_extra_row.any() else body  # a large table is not copied in vain
    fitted = as_community(active, drop_empty=drop_empty)
    across = body.take(np.flatnonzero(is_extra_row))
    down = table.take(columns=np.flatnonzero(is_extra_column))
    down = down.take(rows[fitted.kept_rows]).transposed()
    kept_rows = np.flatnonzero((row_totals(across) > 0) | (not drop_empty))
    kept_columns = np.flatnonzero(row_totals(down) != 0)
    lost = name_some(left_out(across.rows, kept_rows) + left_out(down.rows, kept_columns))
    doubts = [f"Left out supplementary points that are empty or incomplete: {lost}."]
    return fitted, across.take(kept_rows), down.take(kept_columns), doubts if lost else []
