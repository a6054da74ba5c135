"""Finding the table among the blank rows, titles and footnotes around it."""

import numpy as np

from bellmds.errors import counted
from bellmds.tables.cells import EMPTY, TEXT
from bellmds.tables.grid import Grid
from bellmds.tables.options import BLANK, Reading

MOST_TITLE_LINES = 50


def trimmed(grid: Grid, reading: Reading, *, keep_lone_label: bool = False) -> Grid:
    """With `keep_lone_label`, one cell just above the data stays: a triangle may begin so."""
    filled = (grid.values != EMPTY).any(axis=1)
    used = np.flatnonzero(filled)
    grid = grid.take_rows(slice(used[0], used[-1] + 1))
    if blank := len(grid.values) - len(used):
        grid = grid.take_rows(filled[used[0] : used[-1] + 1])
        grid = grid.noting(f"{counted(blank, 'blank row')} passed over")
    if footnotes := _footnotes(grid):
        grid = grid.take_rows(slice(-footnotes))
        grid = grid.noting(f"{counted(footnotes, 'line')} of footnotes passed over")
    grid = _without_empty_columns(grid)
    if reading.skip is None and (titles := _titles(grid, keep_lone_label)):
        title = " ".join(" ".join(grid.row(0)).split())[:60]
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
    """How many rows of mere words stand below a gap at the end."""
    gaps = np.flatnonzero(np.diff(grid.lines) > 1)
    if not len(gaps) or grid.values.shape[1] == 1:
        return 0
    first = int(gaps[-1]) + 1
    tail, above = grid.values[first:], grid.values[first - 1]
    if len(tail) > MOST_TITLE_LINES or not np.isfinite(above).any():
        return 0
    words = (tail == TEXT).sum(axis=1)
    if grid.source.delimiter == BLANK:
        prose = words > (above == TEXT).sum() + 1
    else:
        prose = (words == 1) & ((tail != EMPTY).sum(axis=1) == 1)
    named = "".join(grid.row(first)) in grid.row(0)  # the last label of an upper triangle
    return len(tail) if prose.all() and not named else 0


def _titles(grid: Grid, keep_lone_label: bool) -> int:
    """How many rows stand above the header, or above the data if there is none."""
    values, extents = grid.values[:MOST_TITLE_LINES], grid.extents
    filled, words = (values != EMPTY).sum(axis=1), (values[:, 1:] == TEXT).sum(axis=1)
    only_numbers = ~(grid.values[:, 1:] == TEXT).any(axis=1)
    width = max(extents[len(extents) // 2 :].max(), extents[only_numbers].max(initial=0))
    last = len(extents) - 1

    def is_wide(row: int) -> bool:
        fits = extents[row] <= width + 1 or grid.widths[row] == grid.widths[last]
        open_corner = values[row, 0] == EMPTY and grid.fields[0] == 0
        least = width - 1 if width > 2 or open_corner else width
        return bool(fits and filled[row] >= least - 2 * (width > 8))

    def is_header(row: int) -> bool:
        return is_wide(row) and bool(2 * words[row] >= filled[row] - 1 and words[row])

    first = next((row for row in range(len(values)) if is_wide(row)), 0)
    if first < len(values) - 1 and is_header(first) and is_header(first + 1):
        apart = grid.lines[first + 1] > grid.lines[first] + 1 or grid.source.delimiter == BLANK
        shorter = filled[first] < filled[first + 1] or values[first + 1, 0] == EMPTY
        if (apart or shorter) and only_numbers[first + 2 :].all() and first + 1 < last:
            first += 1  # a title that happens to have about as many words as the header
    # Above a header all is title, but rows of a label and numbers are data where there is none.
    headed = (
        is_header(first)
        or values[first, 0] == EMPTY
        or 1 < filled[first + 1 :][:1].sum() < 4 < filled[first]
    )
    for row in range(first):
        has_data = not words[row] and (filled[row] > 1 or values[row, 0] != TEXT)
        if has_data and not (headed and (values[row] == TEXT).any()):
            lone = row and filled[row - 1] == 1 and grid.lines[row] == grid.lines[row - 1] + 1
            return row - bool(keep_lone_label and lone)
    if width == 2 and first and filled[first - 1] == 1 and not is_header(first):
        return first - (values[first, 0] != EMPTY)  # R's header of one column, or a lone label
    return first
