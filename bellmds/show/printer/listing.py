"""A listing: pages of text and tables, written to a stream as they are made."""

import io
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import TextIO

import numpy as np

from bellmds.core.arrays import Array
from bellmds.show.printer.numbers import fortran, significant

PAGE_LINES = 60
_GAP = "  "
_NUMBER = re.compile(r"[-+.0-9Ee]{1,32}")
_BESIDE_A_STUB = 28  # columns that a long label leaves for the serial number and a value
_NOISE = (1e-40, 1e-9)  # a matrix of this size is what rounding leaves of zeros


class Verbatim(str):
    """The user's own text, such as a label: it keeps its case."""


Cell = str | int | float


class Listing:
    """All text but labels goes out in upper case, or in lower case if `lower_case` is set.

    One without a stream was not asked for, and prints nothing.
    """

    def __init__(
        self, stream: TextIO | None, program: str, *, width: int = 132, asa: bool = False
    ) -> None:
        self.is_wanted = stream is not None
        self.stream = stream or io.StringIO()
        self.program = program  # begins each page's heading
        self.title = ""
        self.lower_case = False
        self.width = width
        self.asa = asa
        self._page = 0
        self._lines_left = 0
        self._after_blank = True

    def cased(self, text: str) -> str:
        if not isinstance(text, Verbatim):
            text = text.lower() if self.lower_case else text.upper()
        if text.isprintable():
            return text[:]
        return "".join(c if c.isprintable() else " " for c in text)

    def flush(self) -> None:
        self.stream.flush()

    def page(self) -> None:
        """Begin a new page with the next line."""
        self._lines_left = 0

    def keep_together(self, lines: int) -> None:
        if self._lines_left < min(lines, PAGE_LINES - 2):
            self.page()

    def keep_table(self, rows: int, above: int) -> None:
        """Turn the page if that keeps a table whole, with the lines that go above its rows."""
        fits_a_page = rows + above - 1 <= PAGE_LINES - 2  # where no blank line is needed above
        self.keep_together(rows + above if fits_a_page else 4)

    def blank(self) -> None:
        if self._lines_left and not self._after_blank:
            self._write("")

    def line(self, text: str) -> None:
        """One line as it is laid out. What exceeds the width continues on the next."""
        if not self.is_wanted:
            return
        text = self.cased(text).rstrip()
        for first in range(0, max(len(text), 1), self.width):
            if not self._lines_left:
                self._begin_page()
            self._write(text[first : first + self.width])

    def paragraph(self, text: str) -> None:
        for line in textwrap.wrap(self.cased(text), self.width, break_on_hyphens=False):
            self.line(Verbatim(line))

    def heading(self, text: str) -> None:
        self.keep_together(7)
        self.blank()
        self.paragraph(text)
        self.blank()

    def solution(self, dims: int) -> None:
        """Open a solution. `bellmds compare` finds solutions by this heading."""
        if self._lines_left < PAGE_LINES // 2:
            self.page()
        self.heading(f"solution in {dims} dimension{'' if dims == 1 else 's'}")

    def value(self, name: str, value: Cell, decimals: int = 6) -> None:
        self.paragraph(Verbatim(f"{self.cased(name)} = {self._cell(value, decimals)}"))

    def settings(self, values: Mapping[str, Cell]) -> None:
        """Echo parameters by name, as many to a line as fit."""
        line = ""
        for name, value in values.items():
            shown = significant(value) if isinstance(value, float) else self._cell(value, 0)
            item = f"{self.cased(name)} = {shown}"
            if line and len(line) + len(item) > self.width:
                self.line(Verbatim(line))
                line = ""
            line += item + "    "
        self.line(Verbatim(line))

    def warnings(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.blank()
            self.paragraph(f"*** warning: {warning}")

    def table(
        self,
        title: str,
        header: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        decimals: int | Sequence[int] = 3,
        *,
        stubs: int = 1,
    ) -> None:
        """Columns that do not fit the page continue below, after the first `stubs` again.

        Text is set to the left and numbers to the right. `decimals` may be given per column.
        """
        if not self.is_wanted:
            return
        places = [decimals] * len(header) if isinstance(decimals, int) else decimals
        rows = list(rows)
        texts = [[self._cell(*pair) for pair in zip(row, places, strict=True)] for row in rows]
        columns: list[list[str]] = []
        for k, name in enumerate(header):
            used = sum(len(column[0]) + len(_GAP) for column in columns[:stubs])
            room = self.width - (_BESIDE_A_STUB if k < stubs else used + len(_GAP))
            cells = [self.cased(name), *(row[k] for row in texts)]
            if max(map(len, cells)) > room:
                cells = [_shortened(cell, room) for cell in cells]
            width = max(map(len, cells))
            worded = all(isinstance(row[k], str) for row in rows)
            columns.append([c.ljust(width) if worded else c.rjust(max(width, 4)) for c in cells])
        if title:
            self.keep_table(len(rows), above=4)
            self.heading(title)
        for number, block in enumerate(self._blocks(columns, stubs)):
            head, *lines = (Verbatim(_GAP + _GAP.join(cells)) for cells in zip(*block, strict=True))
            if number or not title:
                self.keep_table(len(rows), above=1 if self._after_blank else 2)
            self.blank()
            self.line(head)
            for line in lines:
                if not self._lines_left:
                    self.line(head)
                self.line(line)
        self.blank()

    def matrix(
        self,
        title: str,
        values: Array,
        labels: Sequence[str],
        columns: Sequence[str] | None = None,
        *,
        decimals: int = 3,
        stub: str = "point",
    ) -> None:
        """Rows of serial number, label and values. Columns are numbered unless named."""
        values = np.asarray(values, dtype=float)
        if values.ndim != 2:
            values = values.reshape(len(labels), -1 if values.size else 1)
        names = [str(k + 1) for k in range(values.shape[1])] if columns is None else columns
        largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
        if 0 < largest < 0.1 and not _NOISE[0] <= largest <= _NOISE[1]:  # data in small units
            decimals += int(-np.log10(largest))
        rows: list[list[Cell]] = [
            [serial, Verbatim(label), *row]
            for serial, (label, row) in enumerate(zip(labels, values.tolist(), strict=True), 1)
        ]
        self.table(title, [stub, "label", *names], rows, decimals, stubs=2)

    def _blocks(self, columns: list[list[str]], stubs: int) -> list[list[list[str]]]:
        blocks = [columns[:stubs]]
        for column in columns[stubs:]:
            used = sum(len(one[0]) + len(_GAP) for one in [*blocks[-1], column])
            if used > self.width and len(blocks[-1]) > stubs:
                blocks.append(columns[:stubs])
            blocks[-1].append(column)
        return blocks

    def _cell(self, cell: Cell, decimals: int) -> str:
        if isinstance(cell, float):
            text = fortran(cell, decimals)
            return text.lower() if self.lower_case else text
        if isinstance(cell, str):
            return self.cased(cell)
        if isinstance(cell, bool | np.bool_):
            return self.cased("yes" if cell else "no")
        return str(cell) if isinstance(cell, Integral) else self.cased(fortran(cell, decimals))

    def _begin_page(self) -> None:
        self._page += 1
        number = f"page {self._page:4}"
        room = self.width - len(number) - 2
        heading = self.cased(f"{self.program}    {self.title}")[:room].ljust(room + 2)
        control = "1" if self.asa else "\f" if self._page > 1 else ""
        self.stream.write(f"{control}{heading}{self.cased(number)}\n")
        self._lines_left = PAGE_LINES - 1
        self._write("")

    def _write(self, text: str) -> None:
        self.stream.write(f" {text}\n" if self.asa else f"{text}\n")
        self._lines_left -= 1
        self._after_blank = not text


def _shortened(cell: str, room: int) -> str:
    """A text too long for its line, without its middle. A number is never cut."""
    if len(cell) <= max(room, 12) or _NUMBER.fullmatch(cell):
        return cell
    kept = max(room, 12) - 3
    return f"{cell[: kept - kept // 3]}...{cell[-(kept // 3) :]}"
