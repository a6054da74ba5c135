"""Finding the rows of one table of a printout, across page breaks and wrapped columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bellmds.compare.blocks import Block, figures_of
from bellmds.compare.figures import Figures
from bellmds.compare.printed_rows import Row, has_a_decimal, row_of
from bellmds.compare.scanning import Names, Repair, as_figures, folded
from bellmds.compare.tokens import Line
from bellmds.results.quantities import Quantity

_MOST_TEXT_LINES = 8  # between a heading and its first row, or between two rows
_LONGEST_SERIAL = 4


class DamagedTableError(Exception):
    """Says which line is wrong, and how."""


class PrintedTable(NamedTuple):
    figures: Figures
    columns: list[str]  # the last words of its header, one for each column, if there are enough
    end: int  # the index of the first line after it
    repairs: list[Repair]


def read_table(
    lines: Sequence[Line],
    start: int,
    is_heading: Callable[[int], bool],
    quantity: Quantity,
    labels: Names | None = None,
) -> PrintedTable | None:
    """The table that begins at or soon after `lines[start]` and before the next heading.

    `labels` are those that the other side of the comparison has for it.
    """
    found = _Finder(lines, start, is_heading, quantity).blocks()
    if found is None:
        return None
    blocks, end = found
    symbols = quantity.name == "coordinates"  # may have plot symbols that no header names
    read = [figures_of(block, symbols, labels or Names()) for block in blocks]
    figures = _joined([one for one, _ in read], blocks[0].rows[0].line.number)
    names = [word for block in blocks for word in block.header[-block.width() :]]
    return PrintedTable(figures, names, end, [one for _, repairs in read for one in repairs])


@dataclass
class _Finder:
    lines: Sequence[Line]
    start: int
    is_heading: Callable[[int], bool]
    quantity: Quantity

    def blocks(self) -> tuple[list[Block], int] | None:
        """The blocks of columns, and the index of the first line after them."""
        illegible = None
        for first in range(self.start, min(self.start + _MOST_TEXT_LINES + 1, len(self.lines))):
            row = self.row(first)
            if row and self._opens_numbered(row, first):
                return self._numbered(self._opened(row, first), first + 1)
            row, following = self.row(first, numbered=False), self.row(first + 1, numbered=False)
            if row and following and following.width == row.width and not self._counted(first + 1):
                return None if self.is_heading(first) else self._unnumbered(row, first)
            if self.is_heading(first):
                break
            if self._row_of(first).serial in (0, 1) and has_a_decimal(self.lines[first]):
                illegible = illegible or self.lines[first].number
        if illegible:
            raise DamagedTableError(f"no row can be read, from line {illegible} on")
        return None

    def row(self, index: int, numbered: bool = True, after: int | None = None) -> Row | None:
        """The line, if it ends in values."""
        if index >= len(self.lines):
            return None
        row = self._row_of(index, numbered, after)
        return row if row.width and (row.serial is not None or "=" not in row.line.text) else None

    def _row_of(self, index: int, numbered: bool = True, after: int | None = None) -> Row:
        return row_of(self.lines[index], self.quantity.kind, numbered, after)

    def _header(self, first: int) -> list[str]:
        return self.lines[first - 1].text.split() if first else []

    def _counted(self, index: int) -> bool:
        row = self.row(index)
        return row is not None and row.serial is not None and not row.repairs

    def _opens_numbered(self, row: Row, index: int) -> bool:
        """A first serial number such as `l` must be told from a label such as `S1`."""
        if row.serial is None or not row.repairs or Block(self._header(index), []).place("label"):
            return row.serial is not None
        following = self.row(index + 1)
        return row.serial <= 2 and (following is None or following.serial == row.serial + 1)

    def _opened(self, row: Row, first: int) -> Block:
        """A block with its first legible row, and any illegible ones above that."""
        rows = [row]
        while first > self.start and has_a_decimal(self.lines[first - 1]):
            above, serial = self._row_of(first - 1), rows[0].serial
            if serial is None and "=" in above.line.text:
                break
            if serial is not None and not (serial == 2 or above.serial == serial - 1):
                break
            rows.insert(0, replace(above, serial=serial and serial - 1, legible=False))
            first -= 1
        gaps = sum(word.apart for word in self.lines[first - 1].words[1:]) if first else 0
        return Block(self._header(first), rows, gaps)

    def _unnumbered(self, row: Row, first: int) -> tuple[list[Block], int]:
        block, end = self._opened(row, first), first + 1
        while end < len(self.lines) and not self.is_heading(end):
            line, goes_on = self.lines[end], self.row(end + 1, numbered=False)
            if found := self.row(end, numbered=False):
                block.rows.append(found)
            elif goes_on and block.has_header(line.text.split()):
                pass  # repeated on a new page
            elif has_a_decimal(line) and "=" not in line.text and _like(line, block.rows[-1].line):
                block.rows.append(replace(self._row_of(end, numbered=False), legible=False))
            else:
                break
            end += 1
        return [block], end

    def _numbered(self, block: Block, end: int) -> tuple[list[Block], int]:
        """Rows go on past other text if their numbers do. Numbers that restart are a new block."""
        blocks, seen = [block], {row.serial for row in block.rows}
        between: list[list[str]] = []  # the lines of text since the last row
        for index in range(end, len(self.lines)):
            last, words = block.rows[-1], self.lines[index].text.split()
            serial = last.serial or 0
            row = self.row(index, after=None if between else serial)
            if row and not between and row.bare:
                last.continued.append(row)
            elif row is None or row.serial is None:
                below = self.row(index + 1, after=serial)
                if block.has_header(words) and below and below.serial not in seen:
                    continue  # repeated on a new page
                if lost := self._illegible(index, serial, below, between, blocks):
                    block.rows.append(lost)
                elif self.is_heading(index) or len(between) == _MOST_TEXT_LINES:
                    break
                else:
                    between.append(words)
                    continue
            elif row.serial not in seen:
                if between and row.serial != serial + 1:
                    break
                block.rows.append(row)
            elif _wraps(blocks, between):
                if between and has_a_decimal(self.lines[index - 1]):
                    blocks.append(block := self._opened(row, index))
                else:
                    blocks.append(block := Block(between[-1] if between else block.header, [row]))
                seen = {one.serial for one in block.rows}
            else:
                break
            seen.add(block.rows[-1].serial)
            between, end = [], index + 1
        return blocks, end

    def _illegible(
        self,
        index: int,
        after: int,
        below: Row | None,
        between: list[list[str]],
        blocks: list[Block],
    ) -> Row | None:
        """The line as the next row, if its place shows that it is one."""
        line = self.lines[index]
        if between or not has_a_decimal(line) or self.is_heading(index):
            return None
        row, first = self._row_of(index, after=after), line.words[0].text
        if row.serial is not None and row.serial > after and _like(line, blocks[-1].rows[-1].line):
            return replace(row, legible=False)
        garbled_serial = row.width and len(first) <= _LONGEST_SERIAL and not first.isalpha()
        if row.serial == after + 1 or (below and below.serial == after + 2) or garbled_serial:
            return replace(row, serial=after + 1, legible=False) if "=" not in line.text else None
        return None


def _like(line: Line, row: Line) -> bool:
    """Whether a line has about the words and the figures of a row."""
    digits = [sum(map(str.isdigit, one.text)) for one in (line, row)]
    return abs(len(line.words) - len(row.words)) <= 2 and 2 * digits[0] >= digits[1]


def _wraps(blocks: list[Block], between: list[list[str]]) -> bool:
    """Whether the text between two runs of rows announces further columns of one table."""
    if not between:
        return True
    if len(between) == 2 and "." in "".join(between[1]):  # its first row is illegible
        between = between[:1]
    header, earlier = between[-1], blocks[-1]
    numerals = [one for one in map(as_figures, header) if one and one.isdecimal()]
    if numerals and numerals[0] == str(1 + sum(block.width() for block in blocks)):
        return True
    opens_alike = [*map(folded, header[:1])] == [*map(folded, earlier.header[:1])]
    return len(between) == 1 and opens_alike and not earlier.has_header(header)


def _joined(blocks: list[Figures], line: int) -> Figures:
    first = blocks[0]
    labels = first.labels
    for block in blocks[1:]:
        alike = block.serials == first.serials and bool(labels or not block.labels)
        if alike and labels and block.labels:
            pairs = list(zip(labels, block.labels, strict=True))
            alike = all(not (a and b) or folded(a) == folded(b) for a, b in pairs)
            labels = tuple(a or b for a, b in pairs)
        if not alike:
            raise DamagedTableError(
                f"the wrapped columns of the table at line {line} differ in their rows"
            )
    return Figures(
        np.hstack([block.values for block in blocks]),
        np.hstack([block.units for block in blocks]),
        first.serials,
        labels,
        unread=tuple(line for block in blocks for line in block.unread),
    )
