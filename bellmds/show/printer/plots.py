"""Character plots with framed, ticked axes."""

import math
import string
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, cycle
from typing import NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.show.printer.listing import Listing, Verbatim
from bellmds.show.printer.numbers import significant

SYMBOLS = "123456789" + string.ascii_uppercase
OVERPRINT = "*"
CELL_SHAPE = 10 / 6  # a printer sets 10 characters and 6 lines to the inch
_MARGIN = 11  # for the numbers on the upright axis
_MOST_ROWS = 45
_MOST_OVERPRINTS_LISTED = 40
_MOST_POINTS_IN_A_KEY = 200


class Marks(NamedTuple):
    """Points to plot, (count, 2 or more). Only labelled ones are listed when they overprint."""

    positions: Array
    symbols: Sequence[str] | str  # a character per point, or one for all
    labels: Sequence[str] | None = None


def plot_symbols(count: int, first: int = 0) -> list[str]:
    """1 to 9, then A to Z, and round again."""
    return [SYMBOLS[(first + k) % len(SYMBOLS)] for k in range(count)]


def plot_key(listing: Listing, *layers: Marks) -> None:
    """Which symbol stands for which label."""
    entries = [
        f"{listing.cased(symbol)} {label}"
        for marks in layers
        if marks.labels is not None
        for label, symbol in zip(marks.labels, cycle(marks.symbols))
    ]
    if 0 < len(entries) <= _MOST_POINTS_IN_A_KEY:
        listing.heading("key to the plot symbols")
        width = max(map(len, entries)) + 3
        across = max(1, (listing.width - 2) // width)
        for first in range(0, len(entries), across):
            line = "".join(entry.ljust(width) for entry in entries[first : first + across])
            listing.line(Verbatim("  " + line))


def plot_planes(
    listing: Listing,
    title: str,
    *layers: Marks,
    every_plane: bool = True,
    with_origin: bool = False,
) -> None:
    """Maps of every plane, or of axis 1 against each other. One dimension is drawn on a line."""
    dims = layers[0].positions.shape[1]
    if dims == 1:
        on_a_line = [m._replace(positions=np.pad(m.positions, ((0, 0), (0, 1)))) for m in layers]
        plot(listing, title, "dimension 1", "", *on_a_line, is_map=True, with_origin=with_origin)
    for pair in combinations(range(dims), 2):
        if every_plane or pair[0] == 0:
            plane = [marks._replace(positions=marks.positions[:, pair]) for marks in layers]
            across, up = (f"dimension {axis + 1}" for axis in pair)
            plot(listing, title, across, up, *plane, is_map=True, with_origin=with_origin)


def plot(
    listing: Listing,
    title: str,
    across: str,
    up: str,
    *layers: Marks,
    is_map: bool = False,
    with_origin: bool = False,
    whole_across: bool = False,
) -> None:
    """One plot. A map has equal scales. Later layers print over unlabelled earlier ones.

    `whole_across` puts ticks only at whole numbers, for a count such as the dimensions.
    """
    by_axis = [np.ascontiguousarray(marks.positions[:, :2].T) for marks in layers]  # for speed
    shown = [np.isfinite(axes).all(axis=0) for axes in by_axis]
    points = [
        axes.compress(keep, axis=1).clip(-1e300, 1e300).T
        for axes, keep in zip(by_axis, shown, strict=True)
    ]
    extremes = [[each.min(axis=0), each.max(axis=0)] for each in points if len(each)]
    if with_origin or not extremes:
        extremes.append([np.zeros(2), np.zeros(2)])
    frame = _frame(np.vstack(extremes), listing.width, is_map)._replace(whole_across=whole_across)
    grid = np.full((frame.rows, frame.columns), " ")
    if is_map:
        frame.draw_axes(grid)
    occupants: dict[tuple[int, int], list[str]] = defaultdict(list)
    for marks, keep, positions in zip(layers, shown, points, strict=True):
        rows, columns = frame.cells(positions)
        one_for_all = isinstance(marks.symbols, str)
        grid[rows, columns] = marks.symbols if one_for_all else np.array(marks.symbols)[keep]
        if marks.labels is not None:
            for row, column, k in zip(rows, columns, np.flatnonzero(keep).tolist(), strict=True):
                occupants[row, column].append(marks.labels[k])
    crowded = {cell: labels for cell, labels in sorted(occupants.items()) if len(labels) > 1}
    for cell in crowded:
        grid[cell] = OVERPRINT
    listing.keep_together(frame.rows + 8)
    listing.heading(f"plot of {title}: {across} across" + (f", {up} up" if up else ""))
    for line in frame.lines(grid, listing.width):
        listing.line(line)
    _list_overprints(listing, frame, crowded)


class _Frame(NamedTuple):
    low: Array  # the value at the bottom left cell
    unit: Array  # the value of one column and of one row
    columns: int
    rows: int
    whole_across: bool = False

    def cells(self, positions: Array) -> tuple[Indices, Indices]:
        """Rows, counted from the bottom, and columns."""
        cells = _nearest((positions - self.low) / self.unit).clip(
            0, (self.columns - 1, self.rows - 1)
        )
        return cells[:, 1], cells[:, 0]

    def draw_axes(self, grid: np.ndarray) -> None:
        row, column = _nearest(np.clip(-self.low / self.unit, -1, 1000))[::-1]
        if 0 <= row < self.rows:
            grid[row, ::2] = "."
        if 0 <= column < self.columns:
            grid[:, column] = "."

    def ticks(self, axis: int, spacing: int) -> dict[int, str]:
        """Round values at least `spacing` cells apart, by their cell."""
        low, unit, cells = self.low[axis], self.unit[axis], (self.columns, self.rows)[axis]
        power = 10.0 ** math.floor(math.log10(spacing * unit))
        step = next(power * m for m in (1, 2, 5, 10) if power * m >= spacing * unit * 0.999)
        step = max(step, 1) if self.whole_across and axis == 0 else step
        first, last = math.ceil(low / step), math.floor((low + (cells - 1) * unit) / step)
        values = np.arange(first, last + 1) * step
        places = _nearest((values - low) / unit).tolist()
        return {place: significant(v, 10) for place, v in zip(places, values, strict=True)}

    def lines(self, grid: np.ndarray, page_width: int) -> list[str]:
        across, up = self.ticks(0, 10), self.ticks(1, 4)
        if len(up) < 3 and self.rows > 5:  # a low map needs closer ticks to show its scale
            up = self.ticks(1, 2)
        margin = max([_MARGIN, *(len(text) + 1 for text in up.values())])
        edge = "".join("+" if column in across else "-" for column in range(self.columns))
        lines = [border := f"{'':{margin}}+{edge}+"]
        for row in reversed(range(self.rows)):
            side, marks = "+" if row in up else "I", "".join(grid[row].tolist())
            lines.append(f"{up.get(row, ''):>{margin - 1}} {side}{marks}{side}")
        numbers = ""
        for column, text in across.items():
            start = margin + 1 + column - len(text) // 2
            if len(numbers) < start <= page_width - len(text):  # else it would stand askew
                numbers = numbers.ljust(start) + text
        return [*lines, border, numbers]


def _nearest(cells: Array) -> Indices:
    # The nudge keeps a value halfway between two cells from flipping with its last bit.
    return np.floor(cells + 0.500001).astype(int)


def _frame(points: Array, page_width: int, is_map: bool) -> _Frame:
    low, high = points.min(axis=0).astype(float), points.max(axis=0).astype(float)
    middle = low / 2 + high / 2
    span = np.maximum(high - low, 1e-6 * np.abs(middle))
    span = np.where(span > 1e-290, span, 0.0 if is_map and span.max() > 1e-290 else 1.0)
    room = np.array([min(page_width - _MARGIN - 8, 101), _MOST_ROWS if is_map else 37])
    unit = span / (room - 5)
    if is_map:
        unit = max(unit[0], unit[1] / CELL_SHAPE) * np.array([1, CELL_SHAPE])
        room = np.minimum(room, np.maximum(2 * np.ceil(span / unit / 2 - 1e-6) + 5, (41, 5)))
    return _Frame(middle - unit * (room - 1) / 2, unit, int(room[0]), int(room[1]))


def _list_overprints(
    listing: Listing, frame: _Frame, crowded: dict[tuple[int, int], list[str]]
) -> None:
    if crowded:
        listing.blank()
        listing.line(f"overprinted points, shown as {OVERPRINT}")
    for (row, column), labels in list(crowded.items())[:_MOST_OVERPRINTS_LISTED]:
        x, y = (
            significant(round(float(value), -math.floor(math.log10(unit))), 10)
            for value, unit in zip(frame.low + frame.unit * (column, row), frame.unit, strict=True)
        )
        more = f" and {len(labels) - 12} more" if len(labels) > 12 else ""
        place = listing.cased(f"near ({x}, {y})")
        listing.paragraph(Verbatim(f"  {place}: {', '.join(labels[:12])}{listing.cased(more)}"))
    if len(crowded) > _MOST_OVERPRINTS_LISTED:
        listing.line(f"  and at {len(crowded) - _MOST_OVERPRINTS_LISTED} more places")
