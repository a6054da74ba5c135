"""A grid as proximities: a square, a triangle or a list of pairs."""

import re
from dataclasses import replace
from itertools import compress, product

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.advice import warn
from bellmds.tables.classify import margins
from bellmds.tables.classify.lists import grid_pairs, is_pair_list, refuse_wide_list
from bellmds.tables.classify.parts import (
    Parts,
    as_values,
    cut,
    missing_note,
    require_numbers,
    require_rectangle,
)
from bellmds.tables.doubts import TOTAL, without_totals
from bellmds.tables.options import MATRIX_LAYOUTS, Reading
from bellmds.tables.pairs import Pairs
from bellmds.tables.sheets.cells import EMPTY, TEXT
from bellmds.tables.sheets.grid import Grid, trimmed
from bellmds.tables.square import squared
from bellmds.tables.table import AmbiguityError, Table, numbered

Labels = tuple[str, ...]


def grid_proximities(grid: Grid, reading: Reading) -> Table | Pairs:
    if reading.layout not in (None, *MATRIX_LAYOUTS):
        listed = reading.layout in ("pairs", "long")
        reading = replace(reading, layout="pairs" if listed else None)
    table = trimmed(grid, reading)
    if is_pair_list(table, reading):
        return grid_pairs(table, reading)
    refuse_wide_list(table)
    if reading.layout == "pairs":  # said of another file
        reading = replace(reading, layout=None)
    if table.lines[0]:
        longer = trimmed(grid, reading, keep_lone_label=True)
        if len(longer.values) > len(table.values) and _begins_with_label(longer, reading):
            table = longer
    table = margins.with_labels_first(_without_row_numbers(table), reading)
    faults = []
    for header, labels in _margin_choices(table, reading):
        try:
            return _matrix(cut(table, header, labels), reading)
        except AmbiguityError:
            raise
        except InputError as error:
            faults.append(error)
    raise faults[0]


def _without_row_numbers(grid: Grid) -> Grid:
    """Journals print a number and a name before each row, and head the columns by the numbers."""
    values = grid.values
    if min(values.shape) < 4 or (values[1:, 1] != TEXT).any():
        return grid
    counts = np.array_equal(values[1:, 0], np.arange(1, len(values)))
    return grid.take_columns(slice(1, None)).noting("numbered rows") if counts else grid


def _begins_with_label(grid: Grid, reading: Reading) -> bool:
    """Whether a lone first cell is the first label of a lower triangle, and not a title."""
    if TEXT not in grid.values[1:, 0] or side_of(grid.values[1:, 1:]) != "lower":
        return False
    if excess := grid.values.shape[0] - grid.values.shape[1]:
        return bool(excess == 1 and grid.values.shape[1] > 2)  # the last pair is missing
    if reading.own_layout:
        return reading.own_layout.endswith("no-diagonal")
    return not shows_diagonal(grid.values[1:, 1:])


def _margin_choices(grid: Grid, reading: Reading) -> list[tuple[bool, bool]]:
    """(header, row labels), likeliest first. Where the labels are numbers, the shape decides."""
    values, lengths = grid.values, grid.extents
    header, labels = margins.shown_margins(grid, reading)
    if header is None and len(values) > 3 and lengths[1] < min(lengths[0] - 1, lengths[-1]):
        header = True  # a long row above a lower triangle
    if not (header or labels):
        if header is None and _are_numbered(grid, values[0, : lengths[0]], values[1:], "row"):
            header = True
        if labels is None and _are_numbered(grid, values[:, 0], values[:, 1:], "column"):
            labels = True

    def is_credible(has_header: bool, has_labels: bool) -> bool:
        top, side = values[0, has_labels : lengths[0]], values[has_header:, 0]
        if has_header and has_labels and not (header or labels):
            return False  # any symmetric matrix would fit
        guessed = compress((top, side), (has_header and not header, has_labels and not labels))
        return all(map(margins.could_be_labels, guessed))

    choices = product(*([False, True] if known is None else [known] for known in (header, labels)))
    credible = [(top, side) for top, side in choices if is_credible(top, side)]
    if header and labels is None and values[0, 0] == TEXT and TEXT not in values[0, 1:]:
        credible.reverse()  # one word and then numbers: the word is a corner
    return credible


def _are_numbered(grid: Grid, edge: Array, rest: Array, what: str) -> bool:
    """Whether the first row or column holds the points' numbers, where the shape cannot tell.

    A triangle with those but no diagonal has the shape of one with a diagonal but no numbers.
    """
    values = grid.values
    if len(edge) < 3 or TEXT in edge or not margins.could_be_labels(edge):
        return False
    if len(values) != values.shape[1] or EMPTY not in values[[0, -1, -1], [-1, -1, 1]]:
        return False
    if falls(grid.extents):
        values = right_aligned(values, grid.extents)
    if side_of(values) and shows_diagonal(values):
        return False
    if margins.rises(edge) and margins.are_whole(rest):
        flags = margins.HEADER_FLAGS if what == "row" else margins.LABEL_FLAGS
        raise InputError(
            f"{grid.name}: the first {what} holds the rising whole numbers {edge[0]:.0f}, "
            f"{edge[1]:.0f}, ..., which may be labels or data. Say which with {flags}."
        )
    telling = len(edge) >= margins.TELLING_RUN or (np.diff(edge) == 1).all()
    return bool(telling) and not margins.are_whole(rest)


def _matrix(parts: Parts, reading: Reading) -> Table:
    require_numbers(parts.body)
    parts = _respelled(_named_as_rows(parts))
    values, notes = _in_place(parts, reading), (*parts.body.notes, parts.note)
    if reading.empty == "zero":
        values = with_empty_as_zero(values)
    if half := _half_without_diagonal(values, parts, reading):
        values, parts = half[0], replace(parts, rows=half[1], columns=half[1])
    table = replace(parts.table(as_values(values)), notes=notes)
    return completed(_without_strays(table, reading), reading)


def _without_strays(table: Table, reading: Reading) -> Table:
    """Less the totals, and a few last rows or columns, such as Other, that name no point."""
    if TOTAL.fullmatch(table.rows[-1]) and table.rows == table.columns:
        return without_totals(table, reading)
    count = min(table.values.shape)
    strays = (*table.rows[count:], *table.columns[count:])
    is_named = table.rows_labelled and {*table.rows[:count]} == {*table.columns[:count]}
    if not (is_named and 0 < 2 * len(strays) < count) or table.rows[:count] == numbered(count):
        return table
    warn(f"{table.name}: left out {name_some(strays)}, which only one side of the matrix has.")
    return table.take_rows(np.arange(count)).take_columns(np.arange(count))


def _named_as_rows(parts: Parts) -> Parts:
    """Columns headed 1, 2, ... over rows that have names are those rows, in order."""
    rows, columns = parts.rows, parts.columns
    if not (rows and columns) or len(rows) - len(columns) not in (0, 1) or {*rows} & {*columns}:
        return parts
    numbers = tuple(re.sub(r"^[VX(\[]|[.)\]]$", "", name) for name in columns)
    for first in range(len(rows) - len(columns) + 1):
        if numbers == numbered(len(rows))[first : first + len(columns)] and not rows[0].isdecimal():
            body = parts.body.noting("columns numbered as the rows")
            return replace(parts, columns=rows[first : first + len(columns)], body=body)
    return parts


def _respelled(parts: Parts) -> Parts:
    """A header that is the row labels but for case, or as R rewrites names (X434, New.York)."""
    rows, columns = parts.rows, parts.columns
    if not rows or not columns or len(rows) != len(columns) or set(rows) == set(columns):
        return parts
    plain = [re.sub(r"^x(?=\d)|[\W_]", "", name.casefold()) for name in (*rows, *columns)]
    if plain[: len(rows)] != plain[len(rows) :] or len(set(plain)) < len(rows):
        return parts
    return replace(parts, columns=rows, body=parts.body.noting("columns spelled as the rows are"))


def _in_place(parts: Parts, reading: Reading) -> Array:
    """The body with each value under its column, and no row too short for its shape."""
    body = parts.body
    values, width = body.values, len(parts.columns or body.fields)
    if reading.own_layout == "square":
        require_rectangle(parts)
    elif falls(body.room):
        values = right_aligned(values, body.room, len(parts.columns or ()))
    elif len(values) > 2 and values[0, 0] != EMPTY and falls(body.extents):
        values = right_aligned(values, body.extents, len(parts.columns or ()))
    elif side_of(values) == "lower" and body.extents.max() <= width:
        needed = np.arange(len(values)) + (np.diagonal(values) != EMPTY).any()
        for row in np.flatnonzero(body.room < np.minimum(needed, width)).tolist():
            raise InputError(
                f"{body.line(row)}: {counted(body.room[row], 'value')}, where this row of the "
                f"triangle needs {needed[row]}. Write NA for a missing value."
            )
    else:
        require_rectangle(parts)
    if values.shape[1] > width and (values[:, width:] != EMPTY).any():
        require_rectangle(parts)
    return values[:, :width]


def _half_without_diagonal(
    values: Array, parts: Parts, reading: Reading
) -> tuple[Array, Labels | None] | None:
    """A triangle that lacks a row or a column, set into its full square, and the points' labels."""
    rows, columns = parts.rows, parts.columns
    height, width = values.shape
    if reading.own_layout == "square":
        return None
    if rows and columns and rows != columns:
        for labels in (rows, columns, (columns[0], *rows), (rows[0], *columns)):
            runs = (labels, labels[:-1], labels[1:])
            if rows in runs and columns in runs and len(set(labels)) == len(labels):
                top, left = labels.index(rows[0]), labels.index(columns[0])
                if (square := embedded(values, len(labels), top, left)) is not None:
                    return square, labels
        return None
    if height == width:
        return _beyond_the_edge(values, parts, reading)
    named = rows or columns
    offsets = [(0, 0), (0, 1), (1, 0)] if abs(height - width) == 1 else []
    if height - width == 2 and (np.diff(parts.body.fields) == 1).all():  # the last pair is missing
        offsets = [(0, 0)]
    for top, left in offsets:
        if named and (square := embedded(values, len(named), top, left)) is not None:
            return square, named
    return None


def _beyond_the_edge(
    values: Array, parts: Parts, reading: Reading
) -> tuple[Array, Labels | None] | None:
    """A triangle that fills a square's half may still lack its diagonal, and have a point more."""
    side = side_of(values)
    if not np.isfinite(np.diagonal(values)).any():
        return None
    if side is None or (parts.rows and parts.columns and not _corner_may_be_label(parts)):
        return None
    shown = shows_diagonal(values)
    said = None if reading.layout in (None, "square") else "no-" not in str(reading.layout)
    diagonal = reading.settle(said, shown)
    if diagonal is None and not (parts.rows or parts.columns):
        diagonal = False if _has_empty_edges(parts.body, side) else None
    elif diagonal is None:
        diagonal = True
    if diagonal is None:
        raise AmbiguityError(
            f"{parts.body.name}: this triangle has {len(values)} points if it includes the "
            f"diagonal, and {len(values) + 1} if not. Say which with --layout {side} or "
            f"--layout {side}-no-diagonal."
        )
    if diagonal:
        return None
    labels = None
    if parts.rows and parts.columns:
        labels = (parts.corner, *parts.rows)
    elif parts.rows or parts.columns:
        raise AmbiguityError(
            f"{parts.body.name}: the triangle seems to lack its diagonal, and would then need "
            f"{len(values) + 1} labels, not {len(values)}. If it has one, use --layout {side}."
        )
    square = embedded(values, len(values) + 1, side == "lower", side == "upper")
    return None if square is None else (square, labels)


def _corner_may_be_label(parts: Parts) -> bool:
    """All the names may head a ragged triangle whose first, empty, row was left out."""
    ragged = parts.body.room[0] < parts.body.room[-1]
    return bool(ragged and parts.corner and parts.corner not in (parts.rows or ()))


def _has_empty_edges(body: Grid, side: str) -> bool:
    """Whether the row and the column that hold only the diagonal were written, as empty cells."""
    sheet, points = body.sheet, len(body.values) + 1
    line = body.lines[0] - 1 if side == "lower" else body.lines[-1] + 1
    if not 0 <= line < len(sheet.lines) or (body.widths != points).any():
        return False
    cells = sheet.split(sheet.lines[line])
    return len(cells) == points and not "".join(cells).strip()


def side_of(values: Array, *, strict: bool = False) -> str | None:
    """The half that holds all the numbers, if one does. If `strict`, none is on the diagonal."""
    if min(values.shape) > 1 and np.isfinite([values[0, -1], values[-1, 0]]).all():
        return None
    numbers = np.isfinite(values)
    if not np.triu(numbers, int(not strict)).any():
        return "lower"
    return None if np.tril(numbers, -int(not strict)).any() else "upper"


def falls(lengths: Indices) -> bool:
    """Whether the rows are those of an upper triangle, pushed to the left."""
    return len(lengths) > 1 and lengths[-1] <= 1 and bool((np.diff(lengths) == -1).all())


def right_aligned(values: Array, lengths: Indices, width: int = 0) -> Array:
    width = max(width, int(lengths[0]))
    aligned = np.full((len(values), width), EMPTY)
    for row, length in enumerate(lengths.tolist()):
        aligned[row, width - length :] = values[row, :length]
    return aligned


def shows_diagonal(triangle: Array) -> bool | None:
    """Whether the long edge of a triangle holds each point's value with itself. None if it may."""
    edge = np.diagonal(triangle)
    edge = np.where(np.isinf(edge), np.nan, edge)
    if np.isnan(edge).all() or not np.nan_to_num(edge).any():
        return True
    inner = np.where(np.isfinite(triangle), np.abs(triangle), 0.0)
    np.fill_diagonal(inner, 0.0)
    if (edge == edge[0]).all():
        return True if len(edge) > 2 and edge[0] >= inner.max() else None
    roots = np.sqrt(np.abs(edge))  # covariances obey Cauchy's inequality
    return None if (inner <= 1.001 * np.outer(roots, roots)).all() else False


def embedded(values: Array, points: int, top: int, left: int) -> Array | None:
    """`values` at this offset in a square, if that puts them all on one side of its diagonal."""
    rows, columns = values.shape
    if top + rows > points or left + columns > points:
        return None
    square = np.full((points, points), EMPTY)
    square[top : top + rows, left : left + columns] = values
    return square if side_of(square, strict=True) else None


def with_empty_as_zero(values: Array) -> Array:
    """A triangle's other half and the diagonal stay empty."""
    offsets = np.arange(len(values))[:, None] - np.arange(values.shape[1])
    below, above, side = offsets > 0, offsets < 0, side_of(values)
    wanted = below if side == "lower" else above if side == "upper" else below | above
    return np.where(wanted & (values == EMPTY), 0.0, values)


def completed(table: Table, reading: Reading) -> Table:
    """A square table with a triangle mirrored, and with notes of its form."""
    table = squared(table)
    values, points = table.values, len(table.rows)
    side, off_diagonal = side_of(values), ~np.eye(points, dtype=bool)
    said = reading.layout.partition("-")[0] if reading.layout in MATRIX_LAYOUTS else None
    if side is None and (said is None or reading.yielding):
        zeros = _half_of_zeros(values)
        if zeros and not said:
            raise AmbiguityError(
                f"{table.name}: the {zeros} half holds only zeros, which may be data or filler. "
                f"Use --layout {'lower' if zeros == 'upper' else 'upper'} if they are filler, "
                "and --layout square if they are data."
            )
        side = said if zeros else None
    elif said and not reading.yielding:
        if side and said not in (side, "square") and np.isfinite(values[off_diagonal]).any():
            raise AmbiguityError(f"{table.name}: --layout says {said}, but that half is empty")
        side = said
    unit = "value"
    if side in ("lower", "upper"):
        half = values if side == "lower" else values.T
        values = np.where(np.tri(points, dtype=bool), half, half.T)
        if (reading.own_layout or "").endswith("no-diagonal"):
            np.fill_diagonal(values, np.nan)
        diagonal = "without" if np.isnan(np.diagonal(values)).all() else "with"
        form = f"the {side} triangle of {counted(points, 'point')}, {diagonal} the diagonal"
        off_diagonal, unit = np.tril(off_diagonal), "pair"
    else:
        form = f"a square matrix of {counted(points, 'point')}"
    missing = int((np.isnan(values) & off_diagonal).sum())
    return replace(table, values=values).noting(form, *missing_note(missing, unit))


def _half_of_zeros(values: Array) -> str | None:
    """The half that is all zeros while the other is mostly not."""
    points = len(values)
    if points < 3 or (values[0, -1] and values[-1, 0]):
        return None
    above, below = np.count_nonzero(np.triu(values, 1)), np.count_nonzero(np.tril(values, -1))
    if min(above, below) or 4 * max(above, below) <= points * (points - 1):
        return None
    return "lower" if above else "upper"
