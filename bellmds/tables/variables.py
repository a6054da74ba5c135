"""Tables whose columns are quantitative or categorical."""

import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.arrays import Array, Indices, Mask
from bellmds.errors import InputError, announce, name_some, suggestion
from bellmds.tables.table import (
    Table,
    array_table,
    checked_labels,
    frame_labels,
    is_frame,
    numbered,
)


@dataclass(frozen=True, eq=False)
class Variable:
    """One column. A categorical one holds positions in `categories`. NaN is missing."""

    name: str
    values: Array
    categories: tuple[str, ...] | None = None


@dataclass(frozen=True, eq=False)
class Variables:
    columns: Mapping[str, Variable]
    rows: tuple[str, ...]
    name: str = "data"
    rows_labelled: bool = True
    notes: tuple[str, ...] = ()
    columns_labelled: bool = True

    def __getitem__(self, column: str) -> Variable:
        if column not in self.columns:
            raise InputError(
                f"{self.name} has no variable {column!r}; it has {name_some(self.columns)}."
                + (
                    " Put commas between names."
                    if "+" in column
                    else suggestion(column, self.columns)
                )
            )
        return self.columns[column]

    def coded(self) -> tuple[Table, Mask]:
        """The values as one table, and which of its columns are codes of categories."""
        values = np.column_stack([one.values for one in self.columns.values()])
        labelled = self.rows_labelled, self.columns_labelled
        table = Table(values, self.rows, tuple(self.columns), self.name, *labelled, self.notes)
        return array_table(table), np.array(
            [v.categories is not None for v in self.columns.values()]
        )

    def take_rows(self, which: Indices) -> "Variables":
        columns = {n: replace(v, values=v.values[which]) for n, v in self.columns.items()}
        return replace(self, columns=columns, rows=tuple(self.rows[i] for i in which))

    def without_unused_categories(self) -> "Variables":
        columns = dict(self.columns)
        for name, variable in self.columns.items():
            if variable.categories is not None:
                used = np.unique(variable.values[~np.isnan(variable.values)])
                codes = np.searchsorted(used, variable.values) + 0 * variable.values  # keeps NaN
                categories = tuple(variable.categories[int(code)] for code in used)
                columns[name] = Variable(name, codes, categories)
        return replace(self, columns=columns)


def array_variables(data: Any, name: str = "data", categorical: Collection[str] = ()) -> Variables:
    """Variables from a DataFrame, a Table, a mapping of columns or an array.

    Columns of text are categorical, as are those named in `categorical`.
    """
    variables = data if isinstance(data, Variables) else _converted(data, name)
    columns = dict(variables.columns)
    for column in [categorical] if isinstance(categorical, str) else categorical:
        variable = variables[str(column)]
        if variable.categories is None:
            levels = np.unique(variable.values[~np.isnan(variable.values)])
            codes = np.searchsorted(levels, variable.values) + 0 * variable.values  # keeps NaN
            names = tuple(f"{level:.15g}" for level in levels)
            columns[variable.name] = Variable(variable.name, codes, names)
    return replace(variables, columns=columns)


def _converted(data: Any, name: str) -> Variables:
    if isinstance(data, Table):
        columns = {c: Variable(c, data.values[:, k]) for k, c in enumerate(data.columns)}
        return Variables(
            columns, data.rows, data.name, data.rows_labelled, data.notes, data.columns_labelled
        )
    if is_frame(data) or isinstance(data, Mapping):
        keys = list(data.columns if is_frame(data) else data)
        names = checked_labels(keys, len(keys), f"{name}, columns")
        cells = [data[key] for key in keys]
    else:
        array = data if _is_numeric(data) else np.asarray(data, dtype=object)
        cells = list(array.reshape(len(array), -1).T) if array.ndim in (1, 2) and array.size else []
        names = numbered(len(cells))
    if len({np.shape(column) for column in cells}) != 1 or np.ndim(cells[0]) != 1:
        raise InputError(f"{name} must have one or more columns, all of one length")
    index = getattr(data, "index", None) if is_frame(data) else None
    rows, labelled = frame_labels(index, len(cells[0]), f"{name}, rows")
    columns = {n: column_variable(n, column, name) for n, column in zip(names, cells, strict=True)}
    return Variables(columns, rows, name, labelled, (), is_frame(data) or isinstance(data, Mapping))


def _is_numeric(data: Any) -> bool:
    return type(data) is np.ndarray and data.dtype.kind in "fiu"


def column_variable(name: str, column: Any, table: str) -> Variable:
    if hasattr(column, "isna") and hasattr(column, "cat"):  # pandas keeps their order
        used = column.cat.remove_unused_categories().cat
        codes = np.where(used.codes < 0, np.nan, used.codes)
        return Variable(name, codes, tuple(map(str, used.categories)))
    if _is_numeric(array := getattr(column, "values", column)) and not np.isinf(array).any():
        return Variable(name, array.astype(float))
    cells = np.array(column.to_list() if hasattr(column, "to_list") else column, dtype=object)
    absent = column.isna() if hasattr(column, "isna") else [c is None or c != c for c in cells]
    present = ~np.asarray(absent, dtype=bool)
    values = np.full(len(cells), np.nan)
    if any(isinstance(cell, str | bool | np.bool_) for cell in cells):
        levels, values[present] = np.unique(cells[present].astype(str), return_inverse=True)
        return Variable(name, values, tuple(map(str, levels)))
    try:
        values[present] = cells[present]
    except (TypeError, ValueError):
        raise InputError(f"{table}, column {name}: must hold numbers or text") from None
    if np.isinf(values).any():
        raise InputError(f"{table}, column {name}: holds an infinite value")
    return Variable(name, values)


def plainly_spaced(names: Iterable[str]) -> dict[str, str]:
    """Each name, or the one among them that differs only by having single plain blanks."""
    plain = {name: " ".join(name.split()) for name in names}
    return {name: same if same in plain else name for name, same in plain.items()}


def bare_word(name: str) -> str:
    """What is left of a name without its case, its spacing and a final full stop."""
    word = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
    return word if len(word) > 2 else name  # Aa is not AA


def doubt_spellings(table: str, column: str, categories: Iterable[str]) -> None:
    spellings: dict[str, str] = {}
    for category in categories:
        if spellings.setdefault(word := bare_word(category), category) != category:
            announce(
                [
                    f"{table}: {column} has both {spellings[word]!r} and {category!r}, "
                    "which were taken as two categories."
                ]
            )
