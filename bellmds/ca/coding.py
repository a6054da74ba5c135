"""Tables that are recoded as 0 and 1 before the analysis: categories, and pseudo-species."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bellmds import checks
from bellmds.arrays import is_sparse
from bellmds.errors import InputError, name_some
from bellmds.ordination.design import category_name
from bellmds.tables.community import Abundances, stored
from bellmds.tables.table import checked_labels
from bellmds.tables.variables import Variables

_MOST_DENSE_CELLS = 1_000_000


def indicator_table(
    variables: Variables, names: Sequence[str], optional: Sequence[str] = ()
) -> tuple[Abundances, list[str]]:
    """A column for each category, and the variable of each column.

    A missing answer leaves NaN in its variable's first column, or 0 if that is `optional`.
    """
    chosen = [variables[name] for name in names]
    if numeric := [variable.name for variable in chosen if variable.categories is None]:
        raise InputError(
            f"{variables.name}: multiple correspondence analysis needs categories, but these "
            f"variables hold fractions: {name_some(numeric)}. Name them in --categorical if the "
            "numbers are codes, or leave them out with --variables."
        )
    sizes = [len(variable.categories or ()) for variable in chosen]
    if not chosen or 0 in sizes:
        raise InputError(f"{variables.name}: there must be variables, each with some answer")
    codes = np.column_stack([variable.values for variable in chosen])
    places = np.nan_to_num(codes).astype(np.intp) + np.cumsum([0, *sizes[:-1]])
    cells = np.where(np.isnan(codes), [0 if name in optional else np.nan for name in names], 1.0)
    shape = (len(codes), sum(sizes))
    if shape[0] * shape[1] <= _MOST_DENSE_CELLS:
        values = np.zeros(shape)
        np.put_along_axis(values, places, cells, axis=1)
    else:
        from scipy.sparse import csr_array

        starts = np.arange(0, codes.size + 1, len(chosen))
        values = csr_array((cells.ravel(), places.ravel(), starts), shape)
    pairs = [(v, code) for v, size in zip(chosen, sizes, strict=True) for code in range(size)]
    columns = checked_labels((category_name(*pair) for pair in pairs), len(pairs), variables.name)
    table = Abundances(values, variables.rows, columns, variables.name, variables.rows_labelled)
    return table, [variable.name for variable, _ in pairs]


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
