"""Finding the table among the blank rows, titles and footnotes around it."""

from dataclasses import replace

import numpy as np

from bellmds.core.errors import counted
from bellmds.tables.cells import EMPTY, TEXT
from bellmds.tables.grid import Grid
from bellmds.tables.options import BLANK, Reading

MOST_TITLE_LINES = 50
_LINKS = frozenset({"of", "the", "and", "in", "for", "from", "between", "among", "by", "with"})


def trimmed(grid: Grid, reading: Reading, *, keep_lone_label: bool = False) -> Grid:
    """With `keep_lone_label`, one cell just above the data stays: a triangle may begin so."""
    filled = (grid.values != EMPTY).any(axis=1)
    used = np.flatnonzero(filled)
    grid = grid.take_rows(slice(used[0], used[-1] + 1))
    if blank := len(grid.values) - len(used):
        grid = grid.take_rows(filled[used[0] : used[-1] + 1])
        if not grid.source.form:  # which empties the lines that are no data
            grid = grid.noting(f"{counted(blank, 'blank row')} passed over")
    if footnotes := _footnotes(grid):
        grid = grid.take_rows(slice(-footnotes))
        grid = grid.noting(f"{counted(footnotes, 'line')} of footnotes passed over")
    grid = _without_empty_columns(grid)
    if reading.skip is None and (titles := _titles(grid, keep_lone_label)):
        lines = tuple(" ".join(" ".join(grid.row(k)).split()) for k in range(titles))
        grid, title = replace(grid, titles=lines), lines[0][:60]
        more = f" and {counted(titles - 1, 'more line')}" * (titles > 1)
        grid = grid.take_rows(slice(titles, None)).noting(f'the title "{title}"{more} passed over')
        grid = _without_empty_columns(grid)
    return grid


def _without_empty_columns(grid: Grid) -> Grid:
    filled = (grid.values != EMPTY).any(axis=0)
    used = np.flatnonzero(filled)
    grid = grid.take_columns(slice(used[0], used[-1] + 1))
    if gaps := grid.values.shape[1] - len(used):
        grid = grid.take_columns(filled[used[0] : used[-1] + 1])
        grid = grid.noting(f"{counted(gaps, 'empty column')} passed over")
    return grid


def _footnotes(grid: Grid) -> int:
    """How many rows of mere words stand below a gap at the end, in one paragraph or several."""
    rows = len(grid.values)
    starts = np.flatnonzero((np.diff(grid.lines) > 1) & (grid.values.shape[1] > 1)) + 1
    near = (int(first) for first in starts if rows - first <= MOST_TITLE_LINES)
    return next((rows - first for first in near if _are_footnotes(grid, first)), 0)


def _are_footnotes(grid: Grid, first: int) -> bool:
    tail, above = grid.values[first:], grid.values[first - 1]
    if not np.isfinite(above).any():
        return False
    words = (tail == TEXT).sum(axis=1)
    if grid.source.delimiter == BLANK:
        prose = words > (above == TEXT).sum() + 1
    else:
        prose = (words == 1) & ((tail != EMPTY).sum(axis=1) == 1)
    named = "".join(grid.row(first)) in grid.row(0)  # the last label of an upper triangle
    return bool(prose.all()) and not named


class _Top:
    """The first rows of a grid, among which the table begins."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.values = grid, grid.values[:MOST_TITLE_LINES]
        self.extents = extents = grid.extents
        self.filled = (self.values != EMPTY).sum(axis=1)
        self.words = (grid.values[:, 1:] == TEXT).sum(axis=1)  # not counting a label
        self.width = max(
            extents[len(extents) // 2 :].max(), extents[self.words == 0].max(initial=0)
        )
        self.by_blanks = grid.source.delimiter == BLANK

    def has_open_corner(self, row: int) -> bool:
        return bool(self.values[row, 0] == EMPTY)

    def is_prose(self, row: int) -> bool:
        """Where blanks part the cells, only its words tell a sentence from a header."""
        if not self.by_blanks or self.words[row] < 2 or self.words[row] <= self.words[-1]:
            return False
        return 0 < sum(word in _LINKS for word in self.grid.row(row)[1:]) <= self.filled[row] / 2

    def is_wide(self, row: int) -> bool:
        """Whether the row has about as many cells as the table."""
        width, widths = self.width, self.grid.widths
        fits = self.extents[row] <= width + 1 or widths[row] == widths[-1]
        least = width - 1 if width > 2 or self.has_open_corner(row) else width
        return bool(fits and self.filled[row] >= least - 2 * (width > 8)) and not self.is_prose(row)

    def is_header(self, row: int) -> bool:
        return self.is_wide(row) and bool(0 < self.words[row] >= (self.filled[row] - 1) / 2)

    def is_data(self, row: int) -> bool:
        return not self.words[row] and (self.filled[row] > 1 or self.values[row, 0] != TEXT)

    def touches_next(self, row: int) -> bool:
        return bool(self.grid.lines[row + 1] == self.grid.lines[row] + 1)

    def is_wide_title(self, row: int) -> bool:
        """A title may happen to have about as many words as the header below it."""
        below = row + 1
        if below >= len(self.values) - 1 or self.words[below + 1 :].any():
            return False
        if self.values[row, 0] != TEXT or np.isfinite(self.values[below, 1:]).any():
            return False
        if self.width == 1:
            return bool(self.values[below, 0] == TEXT)
        stands_out = self.filled[row] < self.filled[below] or self.has_open_corner(below)
        stands_out = stands_out or self.by_blanks or not self.touches_next(row)
        return self.is_header(row) and self.is_header(below) and bool(stands_out)


def _titles(grid: Grid, keep_lone_label: bool) -> int:
    """How many rows stand above the header, or above the data if there is none."""
    top = _Top(grid)
    first = next((row for row in range(len(top.values)) if top.is_wide(row)), 0)
    first += top.is_wide_title(first)
    heads_triangle = top.filled[first] > 4 and 0 < top.filled[first + 1 :][:1].sum() < 4
    if top.is_header(first) or top.has_open_corner(first) or heads_triangle:
        # Above a header even "Year 1982" is title. Bare numbers never are.
        return next((row for row in range(first) if TEXT not in top.values[row]), first)
    first = next((row for row in range(first) if top.is_data(row)), first)
    above = first - 1
    if first and top.touches_next(above):
        if top.filled[above] == 1:  # a triangle's first label, or R's header of one column
            return (
                above
                if keep_lone_label or (top.width == 2 and " " not in grid.row(above)[0])
                else first
            )
        if not top.by_blanks:  # a faulty header must not pass for a title
            return above
    return first
