"""Lists with two labels and a value on each line: pairs of points, or the cells of a table."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted
from bellmds.tables.advice import advice, listed, warn
from bellmds.tables.classify import margins
from bellmds.tables.classify.describing import JUDGE
from bellmds.tables.classify.parts import (
    Parts,
    as_values,
    missing_note,
    require_numbers,
    require_rectangle,
)
from bellmds.tables.options import Reading
from bellmds.tables.pairs import Pairs
from bellmds.tables.sheets.cells import EMPTY, TEXT
from bellmds.tables.sheets.grid import Grid, trimmed
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import LABEL_HEADING, Table
from bellmds.tables.variables import respelled

_PAIR_HEADINGS = re.compile(
    r"(?i)i j|from to|row col(umn)?|first second|source target|(?P<stem>\w{2,})[1ai] (?P=stem)[2bj]"
)


def is_pair_list(grid: Grid, reading: Reading) -> bool:
    """Whether the grid has two columns of labels and one of values."""
    if reading.own_layout == "pairs":
        return True
    grid = _without_serials(grid)
    values = grid.values
    if values.shape[1] == 3 and len(values) > 1 and (values[0, :2] == EMPTY).all():
        return True
    if values.shape[1] != 3 or values[0, 0] == EMPTY or reading.own_layout:
        return False
    body = values[int(has_list_header(grid)) :]
    if not len(body) or (body[:, 1] == EMPTY).any():
        return False
    if 2 * (body[:, 1] == TEXT).sum() > len(body) or all(TEXT in body[:, k] for k in (0, 1)):
        return True
    ends = body[:, :2]
    if not np.isfinite(ends).all() or not margins.are_whole(ends):
        return False
    if values[0, 2] == TEXT and _PAIR_HEADINGS.fullmatch(" ".join(grid.row(0)[:2])):
        return True
    points, codes = np.unique(ends, return_inverse=True)
    first, second = codes.reshape(ends.shape).T
    distinct = len(np.unique(first * len(points) + second))
    if len(body) <= 4:  # as small as a matrix
        pairs = {frozenset(pair) for pair in ends.tolist() if pair[0] != pair[1]}
        return len(body) == len(pairs) == len(points) == 3 and not np.array_equal(body, body.T)
    if distinct < len(points) - 1 or not np.isin(first, second).any():
        return False
    own = body[first == second, 2]
    if reading.layout == "pairs" or (distinct > 0.9 * len(body) and len(np.unique(own)) < 2):
        return True
    raise InputError(
        f"{grid.name}: three columns of numbers may be a list of pairs or raw data. For pairs "
        "use --layout pairs." + advice("For raw data name a distance with --metric.")
    )


def has_list_header(grid: Grid) -> bool:
    """pandas heads the values of a stacked matrix with a 0, and a typing slip is no heading."""
    top = grid.values[0]
    if top[0] == top[1] == EMPTY or (top[2] == 0 and EMPTY in top[:2]):
        return True
    if top[2] != TEXT and not (top[2] == 0 and top[0] == top[1] == TEXT and len(grid.values) > 3):
        return False
    _, ends = grid.take_rows(slice(10_000)).coded([0, 1])
    return not np.isin(ends[0], ends[1:]).any()


def _without_serials(grid: Grid) -> Grid:
    values = grid.values
    is_list = values.shape[1] == 4 and (TEXT in values[1:, 2] or margins.is_serial(values[1:, 0]))
    return without_line_numbers(grid, 3) if is_list else grid


def without_line_numbers(grid: Grid, width: int) -> Grid:
    """R and pandas number the lines of a list of so many columns, in one more without a name."""
    values = grid.values
    if values.shape[1] != width + 1:
        return grid
    if margins.has_short_header(grid):
        values = np.vstack([np.roll(values[0], 1), values[1:]])
    if values[0, 0] != EMPTY:
        return grid
    return replace(grid, values=values).take_columns(slice(1, None))


def _columns_advice(grid: Grid) -> str:
    numeric = np.flatnonzero((grid.values[1:, 2:] != TEXT).all(axis=0))
    if not len(numeric):
        return ""
    roles = ",".join(map(str, grid.fields[[0, 1, 2 + numeric[0]]] + 1))
    return advice(f"Name the columns of the two labels and the value, as with --columns {roles}.")


def refuse_wide_list(grid: Grid) -> None:
    """Pairs with several values each, as Mash, FastANI and BLAST write them."""
    body = grid.values[1:]
    if body.shape[1] > 3 and len(body) and (body[:, :2] == TEXT).all() and TEXT not in body[:, 2]:
        first, second = grid.take_rows(slice(1, 10_000)).coded([0, 1])[1].T
        both_repeat = max(len(np.unique(first)), len(np.unique(second))) < len(first)
        if np.isin(first, second).any() or both_repeat:
            raise InputError(
                f"{grid.name} is a list of pairs with more than one column after the labels."
                + _columns_advice(grid)
            )


def list_body(grid: Grid, reading: Reading, needs: str) -> tuple[bool, Grid]:
    """Whether a list has a header, and its other lines. `needs` refuses one that lacks a label."""
    header = bool(reading.settle(reading.header, has_list_header(grid)))
    body = grid.take_rows(slice(int(header), None))
    if not len(body.values):
        raise InputError(f"{grid.name}: holds a header, but no data")
    if (gaps := (body.values[:, :2] == EMPTY).any(axis=1)).any():
        raise InputError(f"{body.line(int(gaps.argmax()))}: {needs}")
    return header, body


def grid_pairs(grid: Grid, reading: Reading) -> Pairs:
    grid = _without_serials(grid)
    if grid.values.shape[1] != 3:
        raise InputError(
            f"{grid.name}: a list of pairs has two labels and a value on each line, "
            f"but this has {counted(grid.values.shape[1], 'column')}.{_columns_advice(grid)}"
        )
    header, body = list_body(grid, reading, "a pair needs two labels")
    require_rectangle(Parts(body, None, ("first", "second", "value")))
    require_numbers(body.take_columns(slice(2, None)))
    labels, first, second = _points(body)
    values = as_values(body.values[:, 2])
    size = f"a list of {counted(len(values), 'pair')} of {counted(len(labels), 'point')}"
    gaps = missing_note(int(np.isnan(values).sum()))
    notes = (*grid.notes, "a header" if header else "no header", size, *gaps)
    return Pairs(labels, first, second, values, grid.name, notes, _headings(grid, header))


def _headings(grid: Grid, has_header: bool) -> tuple[str, ...]:
    return (*grid.row(0)[2:], *grid.headings) if has_header else grid.headings


def grid_pair_lists(grid: Grid, reading: Reading) -> dict[str, Pairs]:
    """By source, the pairs in a list of source, two labels and value. Else nothing."""
    grid = without_line_numbers(trimmed(grid, reading), 4)
    if grid.values.shape[1] != 4 or len(grid.values) < 6 or EMPTY in grid.values[:, 0]:
        return {}
    if len(judges := [k for k, name in enumerate(grid.row(0)) if JUDGE.fullmatch(name)]) == 1:
        grid = grid.take_columns(np.array([*judges, *(k for k in range(4) if k not in judges)]))
    rest = grid.take_columns(slice(1, None))
    if not is_pair_list(rest, replace(reading, layout="pairs", yielding=True)):
        return {}
    pairs = grid_pairs(rest, reading)
    names, codes = grid.take_rows(slice(-len(pairs.values), None)).coded([0])
    if 2 * len(names) > len(codes):
        return {}
    pairs = replace(pairs, notes=(*pairs.notes, "a column of sources"))
    return {
        name: replace(pairs.take(codes[:, 0] == code), name=f"{grid.name}, {name}")
        for code, name in enumerate(names)
    }


def _points(body: Grid) -> tuple[tuple[str, ...], Indices, Indices]:
    """Numbers go in rising order, and other labels in that of the matrix they were listed from."""
    numbers = body.values[:, :2]
    if (np.abs(numbers) < 1e15).all() and margins.are_whole(numbers):  # quicker than by text
        _, places, ranks = np.unique(numbers, return_index=True, return_inverse=True)
        texts, codes = body.take_rows(places // 2).coded([0, 1])
        spelled = codes[np.arange(len(places)), places % 2].tolist()
        first, second = ranks.reshape(-1, 2).T.copy()
        return tuple(texts[code] for code in spelled), first, second
    labels, ends = body.coded([0, 1])
    key = _first_places(ends[:, ::-1], len(labels))  # right for a lower triangle
    if (key[ends[:, 0]] < key[ends[:, 1]]).any():
        key = _first_places(ends, len(labels))
    order = np.argsort(key, kind="stable")
    rank = np.argsort(order)
    return tuple(labels[k] for k in order.tolist()), rank[ends[:, 0]], rank[ends[:, 1]]


def _first_places(ends: Indices, points: int) -> Array:
    places = np.full(points, np.inf)
    np.minimum.at(places, ends.ravel(), np.arange(ends.size, dtype=float))
    return places


def roles_advice(width: int, last: int) -> str:
    """For records of so many columns, whose value may stand in the `last`."""
    if width == 3:
        return advice("If so, use --layout long.")
    return advice(
        "Say which columns hold the row's name, the column's name and the value, as with --layout "
        f"long --columns 1,2,{last}."
    )


def advice_on_repeats(grid: Grid) -> str:
    """For a table that was refused, if its first column repeats as that of records does."""
    labels, width = grid.column(0), grid.values.shape[1]
    numeric = grid.fields[2:][(grid.values[1:, 2:] != TEXT).all(axis=0)]
    repeats = len(labels) > 2 and 2 * len(set(labels)) <= len(labels) + 1
    if not (len(numeric) and repeats) or "" in labels[1:]:
        return ""
    way_out = roles_advice(width, int(numeric[-1]) + 1)
    if width > 3 and set(labels[1:]) & set(grid.column(1)[1:]):  # both keys name the same things
        way_out = _columns_advice(grid)
    return f". The lines look like records, each with two names and a value.{way_out}"


def are_records(grid: Grid, reading: Reading) -> bool:
    """Whether a trimmed grid can be nothing else, as it repeats what would be row labels."""
    if reading.own_layout == "long":
        return True
    grid = without_line_numbers(grid, 3)
    if grid.values.shape[1] != 3 or len(grid.values) < 5:
        return False
    if reading.layout == "long":
        return TEXT in grid.values[1:, 1] or has_keys(grid.values[1:])
    keys = grid.values[1:, :2]
    if reading.row_labels or TEXT in grid.values[1:, 2] or EMPTY in keys:
        return False
    headed = grid.values[0, 2] == TEXT and LABEL_HEADING.fullmatch(grid.row(0)[0])
    if TEXT not in keys and not (headed and reading.row_labels is None):
        return False
    # Where only the first column is text, the second may be a measurement with repeated labels.
    return margins.are_whole(keys) and has_keys(grid.take_rows(slice(1, None)).coded([0, 1])[1])


def has_keys(values: Array | Indices) -> bool:
    """Whether the first two columns each repeat, but never together."""
    first, second = (np.unique(values[:, k], return_inverse=True)[1] for k in (0, 1))
    counts = first.max() + 1, second.max() + 1
    repeats = min(counts) > 1 and max(counts) <= 0.75 * len(values)
    return bool(repeats and len(np.unique(first * counts[1] + second)) == len(values))


def pivoted(grid: Grid, reading: Reading, *, abundances: bool) -> Table:
    """Rows and columns are in the order of their first records. Repeated counts are added."""
    grid = without_line_numbers(grid, 3)
    if (width := grid.values.shape[1]) != 3:
        way_out = roles_advice(width, int(grid.fields[-1]) + 1) if width > 3 else ""
        raise InputError(
            f"{grid.name}: in the long layout each line has a row's name, a column's name and a "
            f"value, but this table has {counted(width, 'column')}.{way_out}"
        )
    header, body = list_body(grid, reading, "a record needs a row and a column")
    require_numbers(body.take_columns(slice(2, None)))
    (rows, first), (columns, second) = (body.coded([k]) for k in (0, 1))
    for place, pair in zip(grid.fields + 1, map(respelled, (rows, columns)), strict=False):
        both = f"{grid.name}, column {place}: has both {' and '.join(map(repr, pair or ()))}"
        if pair and reading.layout != "long":
            raise InputError(
                f"{both}. If they are one name, spell them alike; if two, use --layout long."
            )
        if pair:
            warn(f"{both}, which were taken as two names.")
    cells, numbers, times = np.unique(first * len(columns) + second, False, True, True)
    values: Any = np.bincount(numbers.ravel(), as_values(body.values[:, 2], reading.empty))
    shape, zero = (len(rows), len(columns)), abundances or reading.empty == "zero"
    size = f"{counted(shape[0], 'row')} by {counted(shape[1], 'column')}"
    notes = [*grid.notes, f"{counted(len(first), 'record')} of {size}"]
    if times.max() > 1:
        if not (abundances or reading.pooling):
            earlier, later = np.flatnonzero(numbers == times.argmax())[:2]
            way_out = f"Use --average {listed(grid.row(0)[:1])}, or --sum." if header else ""
            raise InputError(
                f"{body.line(later)}: {' and '.join(body.row(later)[:2])} already have a record, "
                f"in {body.line(earlier).rpartition(', ')[2]}.{advice(way_out)}"
            )
        are_means = reading.pooling == "average"
        values = values / times if are_means else values
        repeated = counted(int((times > 1).sum()), "cell")
        notes.append(f"repeated records {'averaged' if are_means else 'summed'} in {repeated}")
    if absent := shape[0] * shape[1] - len(values):
        notes.append(f"{counted(absent, 'absent record')} {'read as 0' if zero else 'missing'}")
    places = cells // shape[1], cells % shape[1]
    facts: Any = {"notes": tuple(notes), "headings": _headings(grid, header)}
    if zero:
        return Couplets.at(values, places, (rows, columns), grid.name, **facts)
    require_memory(8.0 * shape[0] * shape[1], f"{grid.name} as a table")
    table = np.full(shape, np.nan)
    table[places] = values
    return Table(table, tuple(rows), tuple(columns), grid.name, **facts)
