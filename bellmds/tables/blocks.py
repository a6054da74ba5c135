"""A file's lines, and the values of their cells from the fastest reader that suits them."""

import struct
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, repeat, starmap
from typing import Any

import numpy as np
import orjson

from bellmds.core.arrays import Array, Indices
from bellmds.core.progress import progress_counter
from bellmds.tables.cells import Converter
from bellmds.tables.options import BLANK

BLOCK_CELLS = 50_000  # so many cells exist as strings at a time
_FEWEST_LINES = 4


@dataclass(frozen=True)
class Form:
    """What a named format says of its cells. Each has a header."""

    note: str
    label: int | None = 0  # the column that names the rows
    left_out: tuple[int, ...] = ()  # columns that are no data
    categorical: tuple[str, ...] = ()
    samples_in_columns: bool = False
    lineages: tuple[int, ...] = ()  # the columns that classify the taxa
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
    start, step = first, 1
    with progress_counter(f"reading {source.name}") as advance:
        while start < len(source.lines):
            lines = source.lines[start : start + step]
            if not (block := _plain_block(source, lines, converter)):
                cells, counts = source.split_many(lines)
                block = converter.values(cells), counts
            yield block
            start += step
            step = max(1, min(2 * step, step * BLOCK_CELLS // max(len(block[0]), 1)))
            advance()


def _plain_block(
    source: Source, lines: Sequence[str], converter: Converter
) -> tuple[Array, Indices] | None:
    """Lines that hold nothing but numbers after their first cell, which read fast as JSON."""
    if not source.delimiter or converter.decimal == "," or len(lines) < _FEWEST_LINES:
        return None
    mark = None if source.delimiter == BLANK else source.delimiter
    try:
        heads, rests = zip(*(line.split(mark, 1) for line in lines), strict=True)
        # JSON would read true and false as numbers, and a comma as the end of a cell.
        others = any(sign in rest for rest in rests for sign in "tf[" + "," * (mark != ","))
        if others or not all(map(str.strip, rests)) or any(head.count('"') % 2 for head in heads):
            return None
        rows = rests if mark == "," else (",".join(rest.split(mark)) for rest in rests)
        parsed = orjson.loads(f"[[{'],['.join(rows)}]]")
        pack = struct.Struct(f"{len(parsed[0])}d").pack  # thrice as fast as np.array
        numbers = np.frombuffer(bytearray().join(starmap(pack, parsed))).reshape(len(lines), -1)
    except (ValueError, struct.error):
        return None
    numbers[np.isin(numbers, converter.code_values)] = np.nan
    labels = converter.values([source.split(head)[0] for head in heads])
    return np.column_stack([labels, numbers]).ravel(), np.full(len(lines), 1 + numbers.shape[1])
