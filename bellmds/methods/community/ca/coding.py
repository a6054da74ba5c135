"""Tables that are recoded as 0 and 1 before the analysis: categories, and pseudo-species."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import is_sparse
from bellmds.core.errors import InputError, name_some
from bellmds.tables.community import Abundances, stored


def checked_levels(cut_levels: Iterable[float]) -> tuple[float, ...]:
    if isinstance(cut_levels, str) or not isinstance(cut_levels, Iterable):
        raise InputError(f"cut_levels must be a list of numbers, not {cut_levels!r}")
    levels = tuple(checks.number("a cut level", level, 0) for level in cut_levels)
    if any(lower >= upper for lower, upper in pairwise(levels)):
        raise InputError(f"cut_levels must increase, and {name_some(levels)} do not")
    return levels


def pseudo_species(table: Abundances, levels: Sequence[float]) -> tuple[Abundances, list[str]]:
    """A column for each species and level, and the species of each column.

    A cell is 1 where the species is present with at least that abundance.
    """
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
    columns = tuple(
        f"{name}:{levels[k]:.15g}" for name, k in zip(owners, steps.tolist(), strict=True)
    )
    values = values[:, steps * len(table.columns) + species]
    return replace(table, values=values, columns=columns), owners
