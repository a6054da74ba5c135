"""Tables whose columns are quantitative or categorical."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError, name_some, suggestion
from bellmds.tables.advice import advice, listed
from bellmds.tables.sheets.cells import number_text
from bellmds.tables.table import (
    Table,
    array_table,
    checked_labels,
    frame_labels,
    is_frame,
    natural_order,
    numbered,
)

_OF_GROUPS = re.compile("(?i)(cluster|segment|group)s?")
_OF_COUNTS = re.compile("(?i)freq(uency)?|counts?|n")
_MOST_CODES = 10  # unless they are numbered in a run, as subjects are


@dataclass(frozen=True, eq=False)
class Variable:
    """One column. A categorical one holds positions in `categories`. NaN is missing."""

    name: str
    values: Array
    categories: tuple[str, ...] | None = None
    texts: np.ndarray | None = None  # numbers as they were written, in case they are names
    fault: str = ""  # why it cannot be used as it stands, unless it is named as categorical

    def names(self) -> list[str]:
        """Each value as text. A missing one is empty."""
        if self.categories is not None:
            codes = np.nan_to_num(self.values, nan=-1).astype(int)
            return list(map((*self.categories, "").__getitem__, codes.tolist()))
        texts = map(number_text, self.values) if self.texts is None else self.texts
        return ["" if np.isnan(v) else str(t) for v, t in zip(self.values, texts, strict=True)]

    def take(self, which: Indices) -> "Variable":
        texts = None if self.texts is None else self.texts[which]
        return replace(self, values=self.values[which], texts=texts)

    def per_group(self, groups: Indices) -> "Variable | None":
        """Its value in each of the numbered groups, if that is the same throughout each."""
        first = self.take(np.unique(groups, return_index=True)[1])
        return first if np.array_equal(first.values[groups], self.values, equal_nan=True) else None

    def without_unused_categories(self) -> "Variable":
        if self.categories is None:
            return self
        used = np.unique(self.values[~np.isnan(self.values)])
        codes = np.searchsorted(used, self.values) + 0 * self.values  # which keeps NaN
        return replace(self, values=codes, categories=tuple(self.categories[int(k)] for k in used))

    def checked(self) -> "Variable":
        if self.fault:
            raise InputError(self.fault)
        return self


def categorised(variable: Variable) -> Variable:
    """With its numbers as the names of categories, in rising order. 1.1 is not 1.10."""
    if variable.categories is not None:
        return replace(variable, fault="")
    # Only one of each value is written out, which is slow.
    keys = variable.values if variable.texts is None else variable.texts.astype(str)
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    names = variable.take(firsts).names()
    sizes = {name: size for name, size in zip(names, variable.values[firsts], strict=True) if name}
    levels = sorted(sizes, key=lambda name: (sizes[name], name))
    codes = {name: float(code) for code, name in enumerate(levels)}
    # A program that stores whole numbers as floats writes 1 as 1.0.
    if len(set(whole := [name.removesuffix(".0") for name in levels])) == len(levels):
        levels = whole if all(size % 1 == 0 for size in sizes.values()) else levels
    values = np.array([codes.get(name, np.nan) for name in names])[places]
    return Variable(variable.name, values, tuple(levels))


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
            known, near = name_some(self.columns), suggestion(column, self.columns)
            way_out = " Put commas between names." if "+" in column else near
            raise InputError(f"{self.name} has no variable {column!r}; it has {known}.{way_out}")
        return self.columns[column].checked()

    def coded(self) -> tuple[Table, Mask]:
        """The values as one table, and which of its columns are codes of categories."""
        values = np.column_stack([one.checked().values for one in self.columns.values()])
        labelled = self.rows_labelled, self.columns_labelled
        table = Table(values, self.rows, tuple(self.columns), self.name, *labelled, self.notes)
        are_codes = [one.categories is not None for one in self.columns.values()]
        return array_table(table), np.array(are_codes)

    def texts(self) -> dict[str, list[str]]:
        """The cells of the columns of categories."""
        return {name: one.names() for name, one in self.columns.items() if one.categories}

    def take_rows(self, which: Indices) -> "Variables":
        columns = {n: v.take(which) for n, v in self.columns.items()}
        return replace(self, columns=columns, rows=tuple(self.rows[i] for i in which))

    def without_unused_categories(self) -> "Variables":
        columns = {name: one.without_unused_categories() for name, one in self.columns.items()}
        return replace(self, columns=columns)


def array_variables(data: Any, name: str = "data", categorical: Collection[str] = ()) -> Variables:
    """Variables from a DataFrame, a Table, a mapping of columns or an array.

    Columns of text are categorical, as are those named in `categorical`, and whole numbers under a
    heading such as cluster.
    """
    variables = data if isinstance(data, Variables) else _converted(data, name)
    columns = dict(variables.columns)
    for column, one in variables.columns.items():
        if _OF_GROUPS.fullmatch(column) and not np.nansum(one.values % 1) and not one.fault:
            columns[column] = categorised(one)
    for column in [categorical] if isinstance(categorical, str) else categorical:
        columns[str(column)] = categorised(columns.get(str(column)) or variables[str(column)])
    return replace(variables, columns=columns)


def _converted(data: Any, name: str) -> Variables:
    if isinstance(data, Table):
        columns = {c: Variable(c, data.values[:, k]) for k, c in enumerate(data.columns)}
        labels = data.rows, data.name, data.rows_labelled, data.notes, data.columns_labelled
        return Variables(columns, *labels)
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
        is_long = array.dtype.kind in "iu" and array.size and array.max() > 2**53  # for a float
        return Variable(name, array.astype(float), texts=array.astype(str) if is_long else None)
    cells = np.array(column.to_list() if hasattr(column, "to_list") else column, dtype=object)
    absent = column.isna() if hasattr(column, "isna") else [c is None or c != c for c in cells]
    present = ~np.asarray(absent, dtype=bool)
    values = np.full(len(cells), np.nan)
    if any(isinstance(cell, str | bool | np.bool_) for cell in cells):
        texts = [*map(str, cells[present])]
        place = {level: k for k, level in enumerate(sorted(sorted(set(texts)), key=natural_order))}
        values[present] = [place[text] for text in texts]
        return Variable(name, values, tuple(place))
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


def respelled(names: Iterable[str]) -> tuple[str, str] | None:
    """Two names that differ only in case, spacing or a final full stop."""
    spellings: dict[str, str] = {}
    for name in names:
        if (other := spellings.setdefault(bare_word(name), name)) != name:
            return other, name
    return None


def spelling_fault(table: str, column: str, categories: Iterable[str]) -> str:
    if not (pair := respelled(categories)):
        return ""
    return (
        f"{table}: {column} has both {pair[0]!r} and {pair[1]!r}. If they are one category, spell "
        f"them alike.{advice(f'If they are two, use --categorical {listed([column])}.')}"
    )


def frequency_column(table: Variables) -> str | None:
    """One that counts the cases of each row, as where R writes a table of counts as records."""
    for name, one in table.columns.items():
        if _OF_COUNTS.fullmatch(name) and one.categories is None and len(table.columns) > 2:
            rest = np.transpose([o.values for o in table.columns.values() if o is not one])
            if len(np.unique(rest, axis=0)) == len(rest):
                return name
    return None


def quantity_doubts(variables: Iterable[Variable]) -> list[str]:
    """Groups that are numbered 1, 2, 3, ... would be fitted as one straight line."""
    names = [one.name for one in variables if one.categories is None and may_be_codes(one.values)]
    if not names:
        return []
    hold, were = ("hold", "were") if names[1:] else ("holds", "was")
    way_out = advice(f"If the numbers stand for groups, use --categorical {listed(names[:8])}.")
    said = f"{name_some(names)} {hold} few different numbers, and {were} fitted as a quantity."
    return [said + way_out]


def may_be_codes(values: Array) -> bool:
    numbers = values[~np.isnan(values)]
    levels, times = np.unique(numbers, return_counts=True)
    if not 3 <= len(levels) <= len(numbers) / 2:
        return False
    if (levels % 1).any():  # doses or dates, if each comes many times and is short to write
        is_repeated = bool(times.min() >= 3 and times.mean() >= 5)
        return is_repeated and all(float(f"{x:.5g}") == x for x in levels)
    return len(levels) <= _MOST_CODES or bool((np.diff(levels) == 1).mean() > 0.8)
