"""A file's lines, and the values of their cells from the fastest reader that suits them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, repeat
from typing import Any

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.parallel import in_threads
from bellmds.progress import progress, progress_counter
from bellmds.tables.cells import Converter
from bellmds.tables.lines import Lines, joined
from bellmds.tables.options import BLANK
from bellmds.tables.short_cells import short_cells

BLOCK_CELLS = 50_000  # so many cells exist as strings at a time
SHORT_FROM, _MOST_SHORT = 20_000, 10_000_000  # cells, between which `short_cells` is the fastest
COMPILED_FROM = 2_000_000  # cells; for fewer, the compiled reader loads for longer than it saves
_FEW_DISTINCT = 3000  # values in a block
_BATCH = 32  # blocks, between two reports of progress
_MOST_BYTES = 12  # in the average cell, labels included, for `short_cells` to be tried

_Reader = Callable[[bytes | memoryview, int, str, Converter], tuple[Array, Indices] | None]


@dataclass(frozen=True)
class Form:
    """What a named format says of its cells. Each has a header."""

    note: str
    label: int | None = 0  # the column that names the rows
    left_out: tuple[int, ...] = ()  # columns that are no data
    categorical: tuple[str, ...] = ()
    samples_in_columns: bool = False
    # For the columns where the format says so, the only words that mean a missing value.
    missing: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Source:
    """A file's lines, and how to cut one into cells."""

    name: str
    lines: Sequence[Any]
    split: Callable[..., list[str]]  # (line, most cuts that are needed = -1)
    notes: tuple[str, ...]
    delimiter: str | None = None  # None for a worksheet
    form: Form | None = None

    def first_rows(self, count: int) -> list[tuple[int, list[str]]]:
        """The places and cells of the first lines that hold anything. There is at least one."""
        rows = (
            (k, [*map(str.strip, self.split(line))]) for k, line in enumerate(self.lines) if line
        )
        return list(islice((row for row in rows if any(row[1])), count)) or [(0, [""])]

    def without(self, places: Iterable[int]) -> "Source":
        """With these lines emptied, so that the others keep their numbers."""
        lines = list(self.lines)
        for place in places:
            lines[place] = lines[place][:0]
        return replace(self, lines=lines)

    def formed(self, form: Form) -> "Source":
        return replace(self, form=form, notes=(*self.notes, form.note))

    def split_many(self, lines: Sequence[Any], cuts: int = -1) -> tuple[list[str], Indices]:
        """The cells of all these lines in one list, and how many each line has."""
        mark = self.delimiter
        if cuts < 0 and mark and mark != BLANK and '"' not in (joined := mark.join(lines)):
            return joined.split(mark), 1 + np.fromiter(map(str.count, lines, repeat(mark)), np.intp)
        if mark and mark != BLANK and '"' not in "".join(lines):
            rows = list(map(str.split, lines, repeat(mark), repeat(cuts)))
        else:
            rows = [self.split(line, cuts) for line in lines]
        return list(chain.from_iterable(rows)), np.fromiter(map(len, rows), np.intp)


def cell_blocks(
    source: Source, first: int, converter: Converter
) -> Iterator[tuple[Array, Indices]]:
    """For some lines at a time, the values of their cells and how many each line has."""
    lines, mark = source.lines, source.delimiter
    sample = lines[first :: 1 + len(lines) // 5]
    width = max(map(len, map(source.split, sample)), default=0) + 1
    step = 1 + 4 * BLOCK_CELLS // width
    if mark and (read := _fast_reader(source, first, step, width * len(lines), converter)):
        yield from _fast_blocks(source, first, step, read, converter)
        return
    start, step = first, 1
    with progress_counter(f"reading {source.name}") as advance:
        while start < len(lines):
            cells, counts = source.split_many(lines[start : start + step])
            yield converter.values(cells), counts
            start += step
            step = max(1, min(2 * step, step * BLOCK_CELLS // max(len(cells), 1)))
            advance()


def _content(lines: Sequence[str], start: int, stop: int) -> tuple[bytes | memoryview, int]:
    """The bytes of some lines, and how many lines they are."""
    stop = min(stop, len(lines))
    content = lines.block(start, stop) if isinstance(lines, Lines) else joined(lines[start:stop])
    return content, stop - start


def _fast_reader(
    source: Source, first: int, step: int, cells: int, converter: Converter
) -> _Reader | None:
    """The one that suits the file's size and its first block, if any does."""
    mark = str(source.delimiter)
    if not mark.isascii() or mark == "+" or cells < SHORT_FROM or first >= len(source.lines):
        return None
    if cells < _MOST_SHORT and mark != BLANK:
        content, lines = _content(source.lines, first, first + step)
        is_terse = len(content) / lines < _MOST_BYTES * cells / len(source.lines)
        found = short_cells(content, lines, mark, converter) if is_terse else None
        if found and (cells < COMPILED_FROM or len(np.unique(found[0])) < _FEW_DISTINCT):
            return short_cells
    if cells < COMPILED_FROM:
        return None
    from bellmds.tables.plain_text import plain_cells

    return plain_cells


def _fast_blocks(
    source: Source, first: int, step: int, read: _Reader, converter: Converter
) -> Iterator[tuple[Array, Indices]]:
    def block(start: int) -> tuple[Array, Indices]:
        content = _content(source.lines, start, start + step)
        if found := read(*content, str(source.delimiter), converter):
            return found
        cells, counts = source.split_many(source.lines[start : start + step])
        return converter.values(cells), counts

    starts = range(first, len(source.lines), step)
    for batch in progress(range(0, len(starts), _BATCH), f"reading {source.name}"):
        yield from in_threads(block, starts[batch : batch + _BATCH])
