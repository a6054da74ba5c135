"""The distances of new rows of raw data from the rows that were fitted."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.errors import InputError, quietly
from bellmds.tables.aligning import label_order
from bellmds.tables.distances.computing import between_rows
from bellmds.tables.door import as_variables
from bellmds.tables.table import Table, numbered
from bellmds.tables.variables import Variable, Variables


def to_fitted_rows(new: Any, raw: Any, fitted: Table, options: Mapping[str, Any]) -> Table:
    """(new rows, fitted rows). `fitted` is `between_rows(raw, **options)`.

    A metric or transform that rests on the whole table gives an answer only if the new rows leave
    the distances between the old ones as they were.
    """
    if isinstance(new, list | tuple | np.ndarray):
        new = np.atleast_2d(np.asarray(new, dtype=object))
    raw, added = as_variables(raw), as_variables(new, "the new points")
    position = {label: k for k, label in enumerate(raw.rows)}
    raw = raw.take_rows(np.array([position[label] for label in fitted.rows]))
    names, wanted = tuple(added.columns), tuple(raw.columns)
    labelled = all(these != numbered(len(these)) for these in (names, wanted))
    order = label_order(names, wanted, f"the columns of {added.name}", raw.name, labelled=labelled)
    pairs = zip(wanted, order, strict=True)
    columns = {name: _joined(raw[name], added[names[k]], added.name) for name, k in pairs}
    rows = (*(f"{label} (fitted)" for label in raw.rows), *added.rows)
    with quietly():  # the doubts were given at fitting
        both = between_rows(Variables(columns, rows, added.name), **options).values
    count = len(raw.rows)
    if np.abs(both[:count, :count] - fitted.values).max() > 1e-10 * fitted.values.max():
        raise InputError(
            f"{added.name} cannot be placed: this metric or transform rests on the whole table, "
            "and the new rows would change the distances between the fitted ones. Fit all the "
            "rows together, or scale the variables beforehand."
        )
    return Table(both[count:, :count], added.rows, fitted.rows, added.name)


def _joined(old: Variable, new: Variable, table: str) -> Variable:
    if old.categories is None and new.categories is None:
        return replace(old, values=np.concatenate([old.values, new.values]))
    if old.categories is None:
        raise InputError(f"{table}, column {old.name}: holds text, but was fitted as numbers")
    cells = [name or None for one in (old, new) for name in one.names()]
    return as_variables({old.name: cells})[old.name]
