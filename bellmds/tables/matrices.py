"""A grid as proximities: a square, a triangle or a list of pairs."""

import re
from dataclasses import replace
from itertools import product

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted
from bellmds.tables import margins, triangles
from bellmds.tables.cells import EMPTY, TEXT
from bellmds.tables.grid import Grid
from bellmds.tables.margins import Parts
from bellmds.tables.options import MATRIX_LAYOUTS, Reading
from bellmds.tables.pairs import Pairs, grid_pairs, is_pair_list, refuse_wide_list
from bellmds.tables.square import squared
from bellmds.tables.table import AmbiguityError, Table, numbered
from bellmds.tables.trimming import trimmed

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
            return _matrix(margins.cut(table, header, labels), reading)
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
    if TEXT not in grid.values[1:, 0] or triangles.side_of(grid.values[1:, 1:]) != "lower":
        return False
    if excess := grid.values.shape[0] - grid.values.shape[1]:
        return bool(excess == 1 and grid.values.shape[1] > 2)  # the last pair is missing
    if reading.layout and not reading.yielding:
        return reading.layout.endswith("no-diagonal")
    return not triangles.shows_diagonal(grid.values[1:, 1:])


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
        return (header is not None or not has_header or margins.could_be_labels(top)) and (
            labels is not None or not has_labels or margins.could_be_labels(side)
        )

    either = [False, True]
    choices = product(
        either if header is None else [header], either if labels is None else [labels]
    )
    credible = [choice for choice in choices if is_credible(*choice)]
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
    if len(values) != values.shape[1] or EMPTY not in (
        values[0, -1],
        values[-1, -1],
        values[-1, 1],
    ):
        return False
    if triangles.falls(grid.extents):
        values = triangles.right_aligned(values, grid.extents)
    if triangles.side_of(values) and triangles.shows_diagonal(values):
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
    margins.require_numbers(parts.body)
    parts = _respelled(_named_as_rows(parts))
    values = _in_place(parts, reading)
    if reading.empty == "zero":
        values = triangles.with_empty_as_zero(values)
    rows, columns = parts.rows, parts.columns
    half = _half_without_diagonal(values, parts, reading)
    if half is not None:
        values, rows = half
        columns = rows
    table = Table(
        margins.numbers(values),
        rows or numbered(values.shape[0]),
        columns or numbered(values.shape[1]),
        parts.body.name,
        rows is not None,
        columns is not None,
        (*parts.body.notes, parts.note),
        (parts.corner, *parts.body.headings),
    )
    return triangles.completed(squared(table), reading)


def _named_as_rows(parts: Parts) -> Parts:
    """Columns headed 1, 2, ... over rows that have names are those rows, in order."""
    rows, columns = parts.rows, parts.columns
    if (
        not rows
        or not columns
        or len(rows) - len(columns) not in (0, 1)
        or set(rows) & set(columns)
    ):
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
    plain = [
        [re.sub(r"^x(?=\d)|[\W_]", "", one.casefold()) for one in both] for both in (rows, columns)
    ]
    if plain[0] != plain[1] or len(set(plain[0])) < len(rows):
        return parts
    return replace(parts, columns=rows, body=parts.body.noting("columns spelled as the rows are"))


def _in_place(parts: Parts, reading: Reading) -> Array:
    """The body with each value under its column, and no row too short for its shape."""
    body = parts.body
    values, width = body.values, len(parts.columns or body.fields)
    if reading.layout != "square" or reading.yielding:
        if triangles.falls(body.room):
            values = triangles.right_aligned(values, body.room, len(parts.columns or ()))
        elif len(values) > 2 and values[0, 0] != EMPTY and triangles.falls(body.extents):
            values = triangles.right_aligned(values, body.extents, len(parts.columns or ()))
        elif triangles.side_of(values) == "lower" and body.extents.max() <= width:
            needed = np.arange(len(values)) + (np.diagonal(values) != EMPTY).any()
            if (short := body.room < np.minimum(needed, width)).any():
                row = int(short.argmax())
                raise InputError(
                    f"{body.line(row)}: {counted(body.room[row], 'value')}, where this row of the "
                    f"triangle needs {needed[row]}. Write NA for a missing value."
                )
        else:
            margins.require_rectangle(parts)
    else:
        margins.require_rectangle(parts)
    if values.shape[1] > width and (values[:, width:] != EMPTY).any():
        margins.require_rectangle(parts)
    return values[:, :width]


def _half_without_diagonal(
    values: Array, parts: Parts, reading: Reading
) -> tuple[Array, Labels | None] | None:
    """A triangle that lacks a row or a column, set into its full square, and the points' labels."""
    rows, columns = parts.rows, parts.columns
    height, width = values.shape
    if reading.layout == "square" and not reading.yielding:
        return None
    if rows and columns and rows != columns:
        for labels in (rows, columns, (columns[0], *rows), (rows[0], *columns)):
            runs = (labels, labels[:-1], labels[1:])
            if rows in runs and columns in runs and len(set(labels)) == len(labels):
                top, left = labels.index(rows[0]), labels.index(columns[0])
                if (square := triangles.embedded(values, len(labels), top, left)) is not None:
                    return square, labels
        return None
    if height == width:
        return _beyond_the_edge(values, parts, reading)
    named = rows or columns
    offsets = [(0, 0), (0, 1), (1, 0)] if abs(height - width) == 1 else []
    if height - width == 2 and (np.diff(parts.body.fields) == 1).all():  # the last pair is missing
        offsets = [(0, 0)]
    for top, left in offsets:
        if named and (square := triangles.embedded(values, len(named), top, left)) is not None:
            return square, named
    return None


def _beyond_the_edge(
    values: Array, parts: Parts, reading: Reading
) -> tuple[Array, Labels | None] | None:
    """A triangle that fills a square's half may still lack its diagonal, and have a point more."""
    side = triangles.side_of(values)
    if not np.isfinite(np.diagonal(values)).any():
        return None
    if side is None or (parts.rows and parts.columns and not _corner_may_be_label(parts)):
        return None
    shown = triangles.shows_diagonal(values)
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
    square = triangles.embedded(values, len(values) + 1, side == "lower", side == "upper")
    return None if square is None else (square, labels)


def _corner_may_be_label(parts: Parts) -> bool:
    """All the names may head a ragged triangle whose first, empty, row was left out."""
    ragged = parts.body.room[0] < parts.body.room[-1]
    return bool(ragged and parts.corner and parts.corner not in (parts.rows or ()))


def _has_empty_edges(body: Grid, side: str) -> bool:
    """Whether the row and the column that hold only the diagonal were written, as empty cells."""
    source, points = body.source, len(body.values) + 1
    line = body.lines[0] - 1 if side == "lower" else body.lines[-1] + 1
    if not 0 <= line < len(source.lines) or (body.widths != points).any():
        return False
    cells = source.split(source.lines[line])
    return len(cells) == points and not "".join(cells).strip()
