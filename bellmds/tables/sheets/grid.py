"""The cells of a file, less the titles and footnotes around them. Nothing is known of labels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, islice

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted
from bellmds.tables.options import BLANK, Reading
from bellmds.tables.sheets.cells import (
    EMPTY,
    TEXT,
    Converter,
    decimal_votes,
    grouped_count,
    labels_of,
)
from bellmds.tables.sheets.text import BLOCK_CELLS, Sheet, cell_blocks

_SAMPLE_CELLS = 10_000  # that are searched for the decimal mark
MOST_TITLE_LINES = 50
_LINKS = frozenset({"of", "the", "and", "in", "for", "from", "between", "among", "by", "with"})


@dataclass(frozen=True, eq=False)
class Grid:
    """Some rows and columns of a sheet. `values` are coded as in `cells`."""

    sheet: Sheet
    values: Array
    lines: Indices  # where each row and column stands in the sheet
    fields: Indices
    widths: Indices  # how many cells each row's line has, empty ones included
    notes: tuple[str, ...]
    titles: tuple[str, ...] = ()
    is_chosen: bool = False  # the user has chosen its columns

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def headings(self) -> tuple[str, ...]:
        """The titles above the table, the sheet's name and the file's."""
        return (*self.titles, *self.name.split(", sheet ")[::-1])

    @property
    def is_turned(self) -> bool:
        """Whether its format has the samples in the columns."""
        return bool(self.sheet.form and self.sheet.form.samples_in_columns)

    @property
    def extents(self) -> Indices:
        """The length of each row up to its last filled cell."""
        found = np.full(len(self.values), width := self.values.shape[1])
        short = np.flatnonzero((self.values[:, -1:] == EMPTY).any(axis=1))
        ends = (self.values[short] != EMPTY) * np.arange(1, width + 1)
        found[short] = ends.max(axis=1, initial=0)
        return found

    @property
    def room(self) -> Indices:
        """How many of these columns each line has, even if empty. A worksheet has them all."""
        if self.sheet.delimiter is None:
            return np.full(len(self.lines), len(self.fields))
        return np.searchsorted(np.sort(self.fields), self.widths)

    def noting(self, *notes: str) -> "Grid":
        return replace(self, notes=(*self.notes, *notes))

    def take_rows(self, rows: slice | Mask | Indices) -> "Grid":
        values, lines, widths = self.values[rows], self.lines[rows], self.widths[rows]
        return replace(self, values=values, lines=lines, widths=widths)

    def take_columns(self, columns: slice | Mask | Indices) -> "Grid":
        return replace(self, values=self.values[:, columns], fields=self.fields[columns])

    def with_first(self, column: int) -> "Grid":
        """With this column, which names the rows, moved to the front."""
        order = np.r_[column, :column, column + 1 : len(self.fields)]
        note = f"labels in column {self.fields[column] + 1}"
        return self.take_columns(order).noting(note) if column else self

    def row(self, row: int) -> list[str]:
        cells = self.sheet.split(self.sheet.lines[self.lines[row]])
        return labels_of([cells[k] if k < len(cells) else "" for k in self.fields.tolist()])

    def column(self, column: int) -> list[str]:
        labels, codes = self.coded([column])
        return [labels[code] for code in codes[:, 0].tolist()]

    def coded(self, columns: Sequence[int]) -> tuple[list[str], Indices]:
        """The distinct texts of some columns, and for each cell the position of its text."""
        fields = self.fields[list(columns)]
        codes = np.empty((len(self.lines), len(fields)), dtype=np.intp)
        seen: dict[str, int] = defaultdict(count().__next__)
        most = int(fields.max()) + 1
        step = 1 + BLOCK_CELLS // len(self.fields)
        for first in range(0, len(codes), step):
            lines = [self.sheet.lines[k] for k in self.lines[first : first + step].tolist()]
            cells, widths = self.sheet.split_many(lines, most if len(self.fields) > 8 else -1)
            for k, field in enumerate(fields.tolist()):
                if widths.min() == widths.max() > field:
                    texts = cells[field :: widths[0]]
                else:
                    places = np.where(field < widths, np.cumsum(widths) - widths + field, -1)
                    texts = [cells[place] if place >= 0 else "" for place in places.tolist()]
                codes[first : first + step, k] = np.fromiter(map(seen.__getitem__, texts), np.intp)
        position: dict[str, int] = defaultdict(count().__next__)  # "a" and " a" are one label
        if (labels := labels_of(texts := list(seen))) == texts:
            return labels, codes
        merged = np.array([position[label] for label in labels], dtype=np.intp)
        return list(position), merged[codes]

    def line(self, row: int) -> str:
        """The place of a row, for a message."""
        word = "row" if self.sheet.delimiter is None else "line"
        return f"{self.name}, {word} {self.lines[row] + 1}"

    def place(self, row: int, column: int) -> str:
        return f"{self.line(row)}, column {self.fields[column] + 1}"


def make_grid(sheet: Sheet, reading: Reading) -> Grid:
    first = reading.skip or 0
    decimal = _decimal_mark(sheet, range(first, len(sheet.lines)), reading)
    blocks = list(cell_blocks(sheet, first, Converter(decimal, reading.missing_code)))
    if not any((cells != EMPTY).any() for cells, _ in blocks):
        raise InputError(f"{sheet.name}: holds no data{f' after --skip {first}' if first else ''}")
    width = np.concatenate([counts for _, counts in blocks])
    shape = len(width), int(width.max())
    size = f"{sheet.name}, of {shape[0]:,} by {shape[1]:,} cells,"
    require_memory(24 * shape[0] * shape[1], size)
    values, end = np.empty(shape), shape[0]
    while blocks:
        cells, counts = blocks.pop()
        rows, end = values[end - len(counts) : end], end - len(counts)
        rows[:] = EMPTY
        rows[np.arange(shape[1]) < counts[:, None]] = cells
    if decimal is None and values.size > _SAMPLE_CELLS:  # the sample may have missed every mark
        dotted = (k for k in range(1, shape[0]) if "." in sheet.lines[first + k])
        marked = (first + k for k in dotted if (values[k, 1:] > np.floor(values[k, 1:])).any())
        if places := [*islice(marked, 99)]:
            _decimal_mark(sheet, [*range(first, first + min(20, shape[0])), *places], reading)
    notes = [*sheet.notes, "decimal commas"] if decimal == "," else [*sheet.notes]
    if first:
        notes.append(f"the first {first} lines skipped" if first > 1 else "line 1 skipped")
    lines = np.arange(first, first + shape[0])
    return Grid(sheet, values, lines, np.arange(shape[1]), width, tuple(notes))


def _decimal_mark(sheet: Sheet, places: Sequence[int], reading: Reading) -> str | None:
    """Judged from a sample. A cell elsewhere that does not fit is refused, never misread."""
    middle = places[len(places) // 2 :][:5]
    width = max((len(sheet.split(sheet.lines[k])) for k in middle), default=1)
    step = 1 + len(places) * width // _SAMPLE_CELLS
    rows = [sheet.split(sheet.lines[k]) for k in places[::step]]
    points, commas, doubtful = decimal_votes(cell for row in rows[1:] for cell in row[1:])
    has_corner = len(rows) > 1 and rows[0][:1] == [""] and len(rows[0]) > 1
    if not (points or commas or doubtful or has_corner):  # labels may look like 1.1, so come last
        points, commas, doubtful = decimal_votes(chain.from_iterable(rows))
    shown = "," if commas > points else "." if points else None
    if mark := reading.settle(reading.decimal, shown):
        return mark
    usual = "," if sheet.delimiter == ";" else "."
    cell = next((cell for mark, cell in doubtful.items() if mark != usual), None)
    if doubtful and not cell and sheet.delimiter:  # a worksheet's numbers have no marks
        cell = grouped_count([row[1:] for row in rows[1:]])
    if cell:
        mark, other = ("point", "comma") if "." in cell else ("comma", "point")
        commas_part = " If commas separate the cells, use --delimiter comma."
        raise InputError(
            f"{sheet.name}: {cell!r} may be {cell[:-4]}{cell[-3:]} or a number with three "
            f"decimals. If its {mark} sets off thousands, use --decimal {other}; if not, "
            f"--decimal {mark}.{commas_part if sheet.delimiter == BLANK else ''}"
        )
    return "," if "," in doubtful else "." if doubtful else None


def trimmed(grid: Grid, reading: Reading, *, keep_lone_label: bool = False) -> Grid:
    """With `keep_lone_label`, one cell just above the data stays: a triangle may begin so."""
    filled = (grid.values != EMPTY).any(axis=1)
    used = np.flatnonzero(filled)
    grid = grid.take_rows(slice(used[0], used[-1] + 1))
    if blank := len(grid.values) - len(used):
        grid = grid.take_rows(filled[used[0] : used[-1] + 1])
        if not grid.sheet.form:  # which empties the lines that are no data
            grid = grid.noting(f"{counted(blank, 'blank row')} passed over")
    if footnotes := _footnotes(grid):
        grid = grid.take_rows(slice(-footnotes))
        grid = grid.noting(f"{counted(footnotes, 'line')} of footnotes passed over")
    grid = _without_empty_columns(grid)
    if reading.skip is None and (titles := _titles(grid, keep_lone_label)):
        lines = tuple(" ".join(" ".join(grid.row(k)).split()) for k in range(titles))
        grid, title = replace(grid, titles=lines), lines[0][:60]
        more = f" and {counted(titles - 1, 'more line')}" if titles > 1 else ""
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
    if grid.sheet.delimiter == BLANK:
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
        self.width = np.r_[extents[len(extents) // 2 :], extents[self.words == 0]].max()
        self.by_blanks = grid.sheet.delimiter == BLANK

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
            is_header = top.width == 2 and " " not in grid.row(above)[0]
            return above if keep_lone_label or is_header else first
        if not top.by_blanks:  # a faulty header must not pass for a title
            return above
    return first
