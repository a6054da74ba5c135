"""Several sources in one table: stacked matrices, ratings of pairs, placings and sortings."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.classify import margins
from bellmds.tables.classify.columns import with_corner
from bellmds.tables.classify.matrices import completed, grid_proximities
from bellmds.tables.options import Reading
from bellmds.tables.pairs import Pairs
from bellmds.tables.sheets.cells import EMPTY, TEXT
from bellmds.tables.sheets.grid import Grid
from bellmds.tables.square import worst_asymmetry
from bellmds.tables.table import Table, numbered

_BETWEEN_NAMES = (r"\s*:\s*", r"\s+(?:vs?\.?|-|x)\s+", r"_vs?_", r"\s*[-–/|]\s*", r"_+", r"\.")
_COORDINATE = re.compile(r"(?i)(?:(?<![a-z])(?:d|dim|axis)[ _.]?([12])$|(?<![a-z])([xy])(?![a-z]))")


def grid_stack(grid: Grid, reading: Reading) -> dict[str, Table]:
    """Matrices one under another, parted by their names, headers, blank rows or size."""
    grid = grid.take_rows((grid.values != EMPTY).any(axis=1))
    grid = grid.take_columns((grid.values != EMPTY).any(axis=0))
    grid = with_corner(grid) if _header_rows(grid) == 1 else grid
    grid, starts, names = _by_source_column(grid)
    top = starts[0] if starts else _header_rows(grid)
    starts = starts or _by_labels(grid, top) or _by_breaks(grid, top) or _by_size(grid, top)
    tables = []
    for block in _blocks(grid, starts):
        found = grid_proximities(block, replace(reading, layout=None, skip=None))
        tables.append(found.square() if isinstance(found, Pairs) else found)
    names = names or [_title(table, grid) for table in tables]
    if not all(names) or len(set(names)) < len(names):
        names = list(numbered(len(tables)))
    notes = (*grid.notes, counted(len(tables), "stacked matrix", "stacked matrices"))
    return {
        name: replace(table, name=f"{grid.name}, {name}", notes=(*notes, table.notes[-1]))
        for name, table in zip(names, tables, strict=True)
    }


def _blocks(grid: Grid, starts: list[int]) -> Iterator[Grid]:
    """The rows of each matrix. One without a header of its own gets that of the first."""
    header = np.flatnonzero((grid.values[: starts[0]] != EMPTY).sum(axis=1) > 2)[-1:]
    for first, last in pairwise([0, *starts[1:], len(grid.values)]):
        rows = np.arange(first, last)
        titles = _header_rows(block := grid.take_rows(rows))
        if first and not ((block.values[:titles] != EMPTY).sum(axis=1) > 2).any():
            block = grid.take_rows(np.r_[rows[:titles], header, rows[titles:]])
        yield block


def of_stack(table: Table) -> dict[str, Table]:
    """As `grid_stack`, for an array, in which only their size parts the matrices."""
    rows, size = table.values.shape
    _require_whole_matrices(rows, size, table.name)
    square = replace(table, rows=table.columns, rows_labelled=table.columns_labelled)
    return {
        str(k): completed(replace(square, values=values, name=f"{table.name}, {k}"), Reading())
        for k, values in enumerate(table.values.reshape(-1, size, size), 1)
    }


def is_evident(table: Table) -> bool:
    """Whether a block of numbers can only be a matrix of proximities."""
    return len(table.rows) > 2 and not worst_asymmetry(table.values)


def _title(table: Table, grid: Grid) -> str:
    """The line above a matrix, or else its corner."""
    own = table.headings[: len(table.headings) - len(grid.headings)]
    return next(filter(None, own[::-1]), "")


def _header_rows(grid: Grid) -> int:
    """How many rows of titles and names stand above the first matrix."""
    values = grid.values
    count = int(np.isfinite(values).any(axis=1).argmax())
    if values[count, 0] == EMPTY and EMPTY not in values[count + 1 :, 0]:  # a header of numbers
        return count + margins.could_be_labels(values[count, 1:])
    lone = count and (values[count - 1] == TEXT).sum() == 1 and values[count, 0] == TEXT
    lone = lone and np.isfinite(values[count]).sum() == 1 and not _is_diagonal(grid, count)
    return count - bool(lone)


def _is_diagonal(grid: Grid, row: int) -> bool:
    """Whether a row's one number is on the diagonal, and so needs no label alone above it."""
    ends = [grid.values[k, grid.extents[k] - 1] for k in range(row, min(row + 3, len(grid.values)))]
    return len(set(ends)) == 1


def _by_source_column(grid: Grid) -> tuple[Grid, list[int], list[str]]:
    """If the first column names each matrix, on all its rows or on the first: the other columns,
    where the matrices start, and their names."""
    top = int((grid.values[0] == TEXT).sum() > 2 or grid.values[0, 0] == EMPTY)
    again = (grid.values == grid.values[0]).all(axis=1) & (np.arange(len(grid.values)) > 0)
    once = grid.take_rows(~again) if top else grid  # the header may be repeated
    labels = once.column(0)[top:]
    starts = [k for k, label in enumerate(labels) if label and labels[k - 1 : k] != [label]]
    names, sizes = [labels[k] for k in starts], set(np.diff([*starts, len(labels)]).tolist())
    size = max(sizes, default=0)
    fits = len(sizes) == 1 and size > 2 and 0 <= grid.values.shape[1] - size <= 2
    named = len(set(names)) == len(names) > 1 and not starts[0]
    titled = not (once.values[top:][starts, 1:] != EMPTY).any() and "" in labels
    if not (fits and named) or titled:
        return grid, [], []
    return once.take_columns(slice(1, None)), [top + start for start in starts], names


def _by_labels(grid: Grid, top: int) -> list[int]:
    """Each matrix ends with the same row label."""
    values = grid.values
    if values[-1, 0] != TEXT or not np.isfinite(values[-2:]).any():
        return []
    labels = grid.column(0)
    ends = [k + 1 for k in range(top, len(labels)) if labels[k] == labels[-1]]
    sizes = {(values[a:b, 1:] != EMPTY).any(axis=1).sum() for a, b in pairwise([top, *ends])}
    return [top, *ends[:-1]] if len(ends) > 1 and max(sizes) - min(sizes) < 2 else []


def _by_breaks(grid: Grid, top: int) -> list[int]:
    """A matrix ends before a blank row, a title or a header."""
    numeric = np.asarray(np.isfinite(grid.values).any(axis=1))
    apart = (np.diff(grid.lines) > 1) | ~numeric[1:]
    if top and np.isfinite(grid.values[top - 1]).any():  # a header of numbers
        apart |= (grid.values[1:] == grid.values[top - 1]).all(axis=1)
    starts = [int(k) + 1 for k in np.flatnonzero(apart & numeric[:-1]) if k >= top]
    starts = [start for start in starts if numeric[start:].any()]
    sizes = {numeric[a:b].sum() for a, b in pairwise([top, *starts, len(numeric)])}
    return [top, *starts] if starts and max(sizes) - min(sizes) < 2 else []  # else a stray blank


def _by_size(grid: Grid, top: int) -> list[int]:
    body = grid.values[top:]
    width = int((body != EMPTY).any(axis=0).sum())
    labelled = TEXT in body[:, 0] or (top and grid.values[top - 1, 0] == EMPTY)
    size = width - bool(labelled)
    _require_whole_matrices(len(body), size, grid.name)
    return list(range(top, len(grid.values), size))


def _require_whole_matrices(rows: int, size: int, name: str) -> None:
    if size < 2 or rows % size:
        raise InputError(
            f"{name}: its {counted(rows, 'row')} are not a whole number of matrices of "
            f"{counted(size, 'row')}. Put a blank row between the matrices."
        )


def could_be_pairs(names: Sequence[str]) -> bool:
    """Whether the names are made of a few others, which stand on either side."""
    pairs = named_pairs(names)
    return bool({first for first, _ in pairs} & {second for _, second in pairs}) and len(pairs) > 2


def named_pairs(names: Sequence[str], *, certain: bool = False) -> list[list[str]]:
    """The two stimuli in each name, by the mark that parts them all. If `certain`, by a colon."""
    for mark in _BETWEEN_NAMES[: 1 if certain else None]:
        pairs = [re.split(mark, name) for name in names]
        if all(len(pair) == 2 and all(pair) for pair in pairs):
            return pairs
    return []


def of_pair_columns(table: Table) -> dict[str, Table]:
    """A row for each source, and a column for each pair."""
    pairs = named_pairs(table.columns)
    if not pairs:
        odd = [name for name in table.columns if not named_pairs([name])] or table.columns
        raise InputError(
            f"{table.name}: each column must be named for a pair, such as A:B, with the same mark "
            f"between the two names. These are not: {name_some(odd)}."
        )
    labels = tuple(dict.fromkeys(name for pair in pairs for name in pair))
    position = {label: place for place, label in enumerate(labels)}
    first, second = np.array([[position[name] for name in pair] for pair in pairs]).T
    require_memory(8 * len(table.rows) * len(labels) ** 2, f"the matrices of {table.name}")
    notes = (*table.notes, f"a row for each source, over {counted(len(labels), 'point')}")
    pair_list = partial(Pairs, labels, first, second, notes=notes, headings=table.headings)
    rows = zip(table.rows, table.values, strict=True)
    return {source: pair_list(row, f"{table.name}, {source}").square() for source, row in rows}


def judges_of(columns: Sequence[str]) -> dict[str, Indices]:
    """Each judge's two columns, if their names show them, as X1, Y1 or J1_D1, J1_D2 do."""
    found: dict[str, dict[str, int]] = {}
    for place, name in enumerate(columns):
        marks = list(_COORDINATE.finditer(name))
        if not marks:
            return {}
        mark = marks[-1]
        judge = (name[: mark.start()] + name[mark.end() :]).strip(" _.-")
        found.setdefault(judge, {})[(mark[1] or mark[2]).lower()] = place
    whole = 2 * len(found) == len(columns) and all(len(axes) == 2 for axes in found.values())
    return {j or "1": np.array(list(axes.values())) for j, axes in found.items()} if whole else {}


def of_placings(table: Table, derive: Callable[[Table], Table] | None = None) -> dict[str, Table]:
    """Projective mapping: the distances on each judge's sheet, by default Euclidean."""
    count = len(table.columns)
    if count % 2:
        raise InputError(
            f"{table.name} has {counted(count, 'column')} of numbers, but projective mapping has "
            "an X and a Y for each judge"
        )
    in_turn = dict(zip(numbered(count // 2), np.arange(count).reshape(-1, 2), strict=True))
    sources = {}
    for judge, places in (judges_of(table.columns) or in_turn).items():
        notes = (*table.notes, "an X and a Y column for each source")
        sheet = replace(table.take_columns(places), name=f"{table.name}, {judge}", notes=notes)
        if derive:
            sources[judge] = derive(sheet)
        else:
            gaps = sheet.values[:, None] - sheet.values
            sources[judge] = _square(sheet, np.hypot(gaps[..., 0], gaps[..., 1]), "distances")
    return sources


def of_sortings(groups: Table) -> dict[str, Table]:
    """Free sorting: for each judge, 0 for two objects in one group and 1 for two apart."""
    require_memory(8 * groups.values.size * len(groups.rows), f"the matrices of {groups.name}")
    groups, sources = groups.noting("a column of groups for each source"), {}
    for judge, column in zip(groups.columns, groups.values.T, strict=True):
        own = replace(groups, name=f"{groups.name}, {judge}")
        sources[judge] = _square(own, np.sign(np.abs(column[:, None] - column)), "dissimilarities")
    return sources


def _square(table: Table, values: Array, kind: str) -> Table:
    table = replace(table, columns=table.rows, columns_labelled=table.rows_labelled)
    return replace(table, values=values, headings=(kind,))
