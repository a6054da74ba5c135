"""Which samples and variables take part in a biplot, and the reading of new samples."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.community.biplot.coding import Coded, require_chosen
from bellmds.tables.advice import advice
from bellmds.tables.aligning import label_order
from bellmds.tables.door import as_variables
from bellmds.tables.table import numbered
from bellmds.tables.variables import Variable, Variables, quantity_doubts


def checked_weights(weights: Any) -> dict[str, float]:
    if weights is None:
        return {}
    if not hasattr(weights, "items"):
        raise InputError("weights must map the names of variables to numbers")
    return {
        str(name): checks.number(f"the weight of {name}", weight, 0)
        for name, weight in weights.items()
    }


def chosen_variables(
    table: Variables, names: Collection[str], weights: Mapping[str, float], drop_empty: bool
) -> tuple[Variables, list[str]]:
    """The complete samples and the variables that take part and vary, with what was left out."""
    columns = {name: table[name] for name in names or table.columns}
    require_chosen("weights", weights, table, names)
    columns = {name: one for name, one in columns.items() if weights.get(name, 1.0)}
    if not columns:
        raise InputError("--weights gives every variable a weight of 0, so none is left to map")
    table, doubts = replace(table, columns=columns), []
    missing = np.isnan([one.values for one in columns.values()]).T
    if missing.any():
        incomplete = [table.rows[i] for i in np.flatnonzero(missing.any(axis=1))]
        if not drop_empty:
            way_out = (
                f"To leave out the incomplete samples ({name_some(incomplete)}), use --drop-empty."
            )
            if len(table.rows) - len(incomplete) < 3:
                way_out = "Too few samples are complete, so choose other columns with --variables."
            raise InputError(
                f"{table.name}, row {incomplete[0]}, column "
                f"{list(columns)[np.argwhere(missing)[0, 1]]}: the value is missing."
                + advice(way_out)
            )
        doubts.append(f"Samples with missing values were left out: {name_some(incomplete)}.")
        table = table.take_rows(np.flatnonzero(~missing.any(axis=1)))
    if len(table.rows) < 2:
        found = counted(len(table.rows), "complete sample")
        raise InputError(f"{table.name} has {found}, and a biplot needs at least 2")
    constant = [name for name, one in table.columns.items() if _is_constant(one.values)]
    if len(constant) == len(columns):
        raise InputError(f"{table.name}: every variable is constant: {name_some(constant)}")
    if constant:
        doubts.append(f"Constant variables were left out: {name_some(constant)}.")
    varied = {n: _without_unused(one) for n, one in table.columns.items() if n not in constant}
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


def _is_constant(values: Array) -> bool:
    """Apart from rounding, which scaling to unit range would blow up into a variable."""
    return bool(np.ptp(values) <= 1e-15 * np.abs(values).max())


def _without_unused(variable: Variable) -> Variable:
    if variable.categories is None:
        return variable
    used, codes = np.unique(variable.values, return_inverse=True)
    names = tuple(variable.categories[int(code)] for code in used)
    return Variable(variable.name, codes.astype(float), names)


def new_samples(
    data: Any, coded: Sequence[Coded], fitted_columns: Sequence[str]
) -> tuple[tuple[str, ...], list[Array], list[str]]:
    """The labels of new samples, their values as the terms take them, and doubts.

    Columns without names are taken to be those of the fitted table, in order.
    """
    name = "the new samples"
    if isinstance(data, Mapping) or hasattr(data, "keys"):
        if not any(np.ndim(data[key]) for key in data.keys()):  # noqa: SIM118 (a Series)
            data = {key: [value] for key, value in data.items()}
    elif isinstance(data, list | tuple | np.ndarray) and len(fitted_columns) > 1:
        data = np.atleast_2d(np.asarray(data, dtype=object))
    table = as_variables(data, name)
    columns = tuple(table.columns)
    if columns == numbered(len(columns)) and not set(columns) & set(fitted_columns):
        label_order(columns, fitted_columns, f"a row of {name}", "a fitted row", labelled=False)
        renamed = zip(fitted_columns, table.columns.values(), strict=True)
        table = replace(table, columns={new: replace(one, name=new) for new, one in renamed})
    values = [one.read(table[one.name], table.rows, table.name) for one in coded]
    doubts = []
    for one, column in zip(coded, values, strict=True):
        outside = np.flatnonzero((column < one.term.levels[0]) | (column > one.term.levels[-1]))
        if len(outside):
            rows = name_some(table.rows[i] for i in outside)
            doubts.append(f"New samples lie outside the fitted range of {one.name}: {rows}.")
    return table.rows, values, doubts
