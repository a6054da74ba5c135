"""Reading one table of a printout, across page breaks and wrapped columns."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bellmds.compare.figures import Figures
from bellmds.compare.quantities import Kind, Quantity
from bellmds.compare.tokens import Cell, Line, closing_cells
from bellmds.errors import counted

_MOST_TEXT_LINES = 8  # between a heading and its first row, or between two rows
_TINY = 1e-15  # our listings round a table of such values to three digits of the largest
_SERIAL = re.compile(r"(\d{1,9})(?:\.(?= )|(?=[-+ *]))")
_CLOSING_WORDS = re.compile(r"(?: [A-Za-z]+)+$")


class DamagedTableError(Exception):
    """Says which line is wrong, and how."""


class PrintedTable(NamedTuple):
    figures: Figures
    columns: list[str]  # the last words of its header, one for each column, if there are enough
    end: int  # the index of the first line after it


@dataclass
class _Row:
    line: Line
    serial: int | None
    stub_start: int
    cells: list[Cell]  # those of its first line; a label may account for the first of them
    continued: list[Cell] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.cells) + len(self.continued)

    @property
    def bare(self) -> bool:
        return self.cells[0].start == 0


@dataclass
class _Block:
    """The rows under one header: all of a table, or the columns that fitted the page."""

    header: list[str]
    rows: list[_Row]

    def width(self) -> int:
        usual = Counter(row.width for row in self.rows).most_common(1)[0][0]
        if "label" in self.header:  # which may end in what looks like a value
            return min(usual, len(self.header) - self.header.index("label") - 1) or usual
        return usual


def read_table(
    lines: Sequence[Line],
    start: int,
    is_heading: Callable[[int], bool],
    quantity: Quantity,
) -> PrintedTable | None:
    """The table that begins at or soon after `lines[start]` and before the next heading."""
    symbols = quantity.name == "coordinates"  # may have plot symbols that no header names

    def row_at(index: int) -> _Row | None:
        return _row(lines[index], quantity.kind) if index < len(lines) else None

    for first in range(start, min(start + _MOST_TEXT_LINES + 1, len(lines))):
        row, following = row_at(first), row_at(first + 1)
        header = lines[first - 1].text.lower().split() if first else []
        if row and row.serial is not None:
            blocks, end = _numbered_blocks(lines, first, _Block(header, [row]), row_at, is_heading)
        elif row and following and following.serial is None and following.width == row.width:
            blocks, end = [_Block(header, [])], first
            while (row := row_at(end)) and not is_heading(end):
                blocks[0].rows.append(row)
                end += 1
            if not blocks[0].rows:
                return None
        elif is_heading(first):
            return None
        else:
            continue
        names = [word for block in blocks for word in block.header[-block.width() :]]
        return PrintedTable(
            _joined([_figures(block, symbols) for block in blocks], row), names, end
        )
    return None


def _row(line: Line, kind: Kind) -> _Row | None:
    serial = _SERIAL.match(line.text)
    stub_start = serial.end() if serial else 0
    text = line.text
    cells = closing_cells(text)
    if cells and kind is Kind.SPECTRUM:  # large eigenvalues have no decimals
        cells = closing_cells(text, whole_numbers=True)
    if not cells and kind is Kind.COLUMN:  # a remark may follow the values
        cells = closing_cells(_CLOSING_WORDS.sub("", text))
    cells = [one for one in cells if one.start >= stub_start]
    if not cells or (not serial and "=" in text):
        return None
    return _Row(line, serial and int(serial[1]), stub_start, cells)


def _numbered_blocks(
    lines: Sequence[Line],
    first: int,
    block: _Block,
    row_at: Callable[[int], _Row | None],
    is_heading: Callable[[int], bool],
) -> tuple[list[_Block], int]:
    """Rows go on past other text if their numbers do. Numbers that begin again are a new block."""
    blocks, seen, end = [block], {block.rows[0].serial}, first + 1
    between: list[list[str]] = []  # the lines of text since the last row
    for index in range(first + 1, len(lines)):
        row, last, words = row_at(index), block.rows[-1], lines[index].text.lower().split()
        following = (last.serial or 0) + 1
        if row and row.bare and not between:
            last.continued += row.cells
        elif row is None or row.serial is None:
            if words == block.header and (row := row_at(index + 1)) and row.serial not in seen:
                continue  # repeated on a new page
            if not between and words[0] == str(following) and "." in lines[index].text:
                raise DamagedTableError(f"line {lines[index].number} does not end in numbers")
            if is_heading(index) or len(between) == _MOST_TEXT_LINES:
                break
            between.append(words)
            continue
        elif row.serial not in seen:
            if between and row.serial != following:
                break
            block.rows.append(row)
        elif _wraps(blocks, between):
            blocks.append(block := _Block(between[-1] if between else block.header, [row]))
            seen = set()
        else:
            break
        seen.add(block.rows[-1].serial)
        between, end = [], index + 1
    return blocks, end


def _wraps(blocks: list[_Block], between: list[list[str]]) -> bool:
    """Whether the text between two runs of rows announces further columns of one table."""
    if not between:
        return True
    header, earlier = between[-1], blocks[-1].header
    numerals = [word for word in header if word.isdecimal()]
    if numerals and numerals[0] == str(1 + sum(block.width() for block in blocks)):
        return True
    return len(between) == 1 and header[:1] == earlier[:1] and header != earlier


def _figures(block: _Block, symbols: bool) -> Figures:
    width = block.width()
    stubs, cells = [], []
    for row in block.rows:
        own = _with_overflows_parted(row.cells + row.continued, width)
        if len(own) < width or (len(own) > width and row.continued):
            raise _ragged(row, width)
        cells.append(own[-width:])
        stubs.append(row.line.text[row.stub_start : own[-width].start].strip())
    firsts = [stub.partition(" ")[0] for stub in stubs]
    unnamed_symbols = symbols and "label" not in block.header and all(len(s) == 1 for s in firsts)
    if "symbol" in block.header or unnamed_symbols:
        stubs = [stub.partition(" ")[2] for stub in stubs]
    if any(stubs) and not all(stubs):
        usually = sum(map(bool, stubs)) > len(stubs) / 2
        odd = next(
            row for row, stub in zip(block.rows, stubs, strict=True) if bool(stub) != usually
        )
        raise DamagedTableError(f"line {odd.line.number} is not laid out like the other rows")
    table = np.array(cells)
    values, units = table[..., 0], table[..., 1]
    if not any(re.search(r"[\d.][ED][-+]?\d", row.line.text, re.IGNORECASE) for row in block.rows):
        # Without exponents, a cell with fewer decimals than its column has only lost its zeros.
        finest = np.where(units > 0, units, np.inf).min(axis=0)
        units = np.where(np.isfinite(values), finest, units)
    elif 0 < (largest := np.nanmax(np.abs(values), initial=0.0)) < _TINY:
        units = np.maximum(units, 10.0 ** (math.floor(math.log10(largest)) - 2))
    serials = tuple(k if row.serial is None else row.serial for k, row in enumerate(block.rows, 1))
    return Figures(values, units, serials, tuple(stubs) if any(stubs) else None)


def _with_overflows_parted(cells: list[Cell], width: int) -> list[Cell]:
    """One run of stars may fill several fields."""
    stars = [k for k, one in enumerate(cells) if math.isinf(one.unit)]
    if len(stars) != 1 or len(cells) >= width:
        return cells
    return cells[: stars[0]] + [cells[stars[0]]] * (width - len(cells)) + cells[stars[0] :]


def _ragged(row: _Row, width: int) -> DamagedTableError:
    found = counted(row.width, "number")
    return DamagedTableError(f"line {row.line.number} ends in {found}, and other rows in {width}")


def _joined(blocks: list[Figures], first_row: _Row | None) -> Figures:
    first = blocks[0]
    for block in blocks[1:]:
        if block.serials != first.serials or block.labels not in (None, first.labels):
            place = f" at line {first_row.line.number}" if first_row else ""
            raise DamagedTableError(f"the wrapped columns of the table{place} differ in their rows")
    values = np.hstack([block.values for block in blocks])
    return Figures(values, np.hstack([b.units for b in blocks]), first.serials, first.labels)
