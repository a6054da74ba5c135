"""A column of numbers holds the labels if it names the rows of another input too."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from bellmds.core.contexts import holding
from bellmds.tables.aligning import could_be_ranks
from bellmds.tables.classify import margins
from bellmds.tables.options import Reading
from bellmds.tables.sheets.cells import TEXT, number_text, plain_label
from bellmds.tables.sheets.grid import Grid
from bellmds.tables.table import Table

_MOST_COLUMNS = 200  # that are searched


_FEWEST_ROWS = 3


class Outline(NamedTuple):
    """The header of an input, and the cells below any one heading."""

    header: Sequence[str]
    column: Callable[[int], Sequence[str]]


Peek = Callable[[], Outline | None]


_peeks: ContextVar[Sequence[Peek]] = ContextVar("peeks", default=())


@contextmanager
def read_together(peeks: Iterable[Peek]) -> Iterator[None]:
    """Tables that are read in this block may consult these inputs, which are opened only then."""
    with holding(_peeks, [cache(peek) for peek in peeks]):
        yield


def with_key_first(grid: Grid, reading: Reading) -> tuple[Grid, Reading]:
    """If a column of numbers names the rows of another input too, it holds the labels."""
    said = reading.row_labels is not None and not reading.yielding
    if said or len(_peeks.get()) < 2 or grid.values[0, 0] != TEXT:
        return grid, reading
    header, labels = margins.shown_margins(grid, reading)
    if labels or header is False:
        return grid, reading
    key = _key(Outline(grid.row(0), lambda k: grid.column(k)[1:]), grid.values[1:])
    if key is None:
        return grid, reading
    return grid.with_first(key), replace(reading, header=True, row_labels=True, yielding=False)


def keyed(table: Table) -> Table:
    """As `with_key_first`, for a table that was read by itself."""
    if table.rows_labelled or not table.columns_labelled or len(_peeks.get()) < 2:
        return table
    own = table_outline(table)
    if (key := _key(own, table.values)) is None:
        return table
    rest = table.take_columns(np.delete(np.arange(len(table.columns)), key))
    return replace(rest, rows=tuple(own.column(key)), rows_labelled=True)


def table_outline(table: Table) -> Outline:
    if table.rows_labelled:
        return Outline(("", *table.columns), lambda k: () if k else table.rows)
    return Outline(table.columns, lambda k: [*map(number_text, table.values[:, k])])


def _key(own: Outline, values: np.ndarray) -> int | None:
    count, searched = len(values), values[:, :_MOST_COLUMNS]
    ordered = np.sort(searched, axis=0)
    distinct = (ordered[1:] != ordered[:-1]).sum(axis=0) + 1
    distinct[[0, -1]] = count  # 1.1 and 1.10 are different labels, and so are two very long numbers
    places = np.flatnonzero(np.isfinite(searched).all(axis=0) & (distinct > 0.8 * count))
    if count < _FEWEST_ROWS or values.shape[1] < 2 or not len(places):
        return None
    for k in places.tolist():
        if len(set(cells := own.column(k))) < count:
            continue
        others = (one for peek in _peeks.get() if (one := peek()))
        if any(_joins(own.header[k], k, cells, o) for o in others if [*o.header] != [*own.header]):
            return int(k)
    return None


def _joins(heading: str, place: int, cells: Sequence[str], other: Outline) -> bool:
    own = set(map(plain_label, cells))
    headings = [name.casefold() for name in other.header]
    if heading.casefold() in headings and 0 in (place, at := headings.index(heading.casefold())):
        theirs = [*map(plain_label, other.column(at))]
        shared = len(own.intersection(theirs))
        if len(set(theirs)) == len(theirs) and shared > 0.8 * min(len(own), len(theirs)):
            return True
    if len(own) < margins.TELLING_RUN or could_be_ranks(heading, own):
        return False
    return any(own <= set(map(plain_label, side)) for side in (other.column(0), other.header))
