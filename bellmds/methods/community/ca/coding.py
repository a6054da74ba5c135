"""Tables that are recoded as 0 and 1 before the analysis: categories, and pseudo-species."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import is_sparse
from bellmds.core.errors import InputError, name_some
from bellmds.methods.shared.design import indicator_table
from bellmds.tables import community
from bellmds.tables.community import NEW_DATA, Abundances, as_abundances, named_like
from bellmds.tables.door import as_variables
from bellmds.tables.variables import Variables


@dataclass(frozen=True, eq=False)
class Coding:
    """How the data became the analysed table, so that new points can go the same way."""

    original: Abundances  # before pseudo-species were made or anything was set aside
    active: tuple[str, ...]  # the variables or species that are fitted
    multiple: bool
    cut_levels: tuple[float, ...]

    def new_rows(self, data: Any) -> Abundances:
        if self.multiple:
            answers = as_variables(data, NEW_DATA, self.active)
            require_answers(answers, self.active)
            return indicator_table(answers, self.active)[0]
        table = community.new_samples(data, self.original)
        table = _without_columns(table, set(self.original.columns) - set(self.active))
        return pseudo_species(table, self.cut_levels)[0]

    def new_columns(self, data: Any, fitted_rows: Sequence[str]) -> Abundances:
        """Transposed."""
        if self.original.steps:
            raise InputError(
                "new columns cannot be placed after a transform. Add them to the table, and name "
                "them in supplementary_columns."
            )
        table = named_like(as_abundances(data, NEW_DATA).transposed(), self.original.transposed())
        return _without_columns(table, set(self.original.rows) - set(fitted_rows))


def require_answers(answers: Variables, names: Collection[str], way_out: str = "") -> None:
    for name in names:
        gaps = np.flatnonzero(np.isnan(answers[name].values))
        if rows := name_some(answers.rows[i] for i in gaps):
            raise InputError(f"{answers.name}: {name} is missing for {rows}. {way_out}".strip())


def _without_columns(table: Abundances, unwanted: set[str]) -> Abundances:
    kept = np.flatnonzero([name not in unwanted for name in table.columns])
    return table.take(columns=kept) if unwanted else table


def pseudo_species(table: Abundances, levels: Sequence[float]) -> tuple[Abundances, list[str]]:
    """A column for each species and level, and the species of each column.

    A cell is 1 where the species is present with at least that abundance.
    """
    if not levels:
        return table, [*table.columns]
    cells = community.stored(table.values)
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
