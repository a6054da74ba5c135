"""One row of a printed table: its serial number, and the ways in which the rest can be read."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from bellmds.compare.scanning import Repair, as_figures
from bellmds.compare.tokens import Cell, Line, Word, cell, closing_cells
from bellmds.results.quantities import Kind

_SERIAL = re.compile(r"(\d{1,9})(?:\.?$|(?=[-+*]))")
_PLAIN = re.compile(r"-?\d*\.\d+")
_A_DECIMAL = re.compile(r"[.,]\w*\d|\d[.,]\w")
_MOST_PIECES_OF_A_SERIAL = 4


class Field(NamedTuple):
    """Words that may be one number. `heads` could also be the end of a label before it."""

    heads: list[Word]
    body: list[Word]


class Version(NamedTuple):
    """A row as a label and its values."""

    stub: str
    cells: list[Cell]
    repairs: list[Repair]
    heads: int = 0  # how many words before the first value were taken to be its beginning
    whole_field: bool = False  # those words stand nearer to the value than to what precedes them


@dataclass
class Row:
    line: Line
    kind: Kind
    serial: int | None
    words: list[Word]  # after the serial number
    repairs: list[Repair] = field(default_factory=list)  # of the serial number
    continued: list["Row"] = field(default_factory=list)
    legible: bool = True

    def __post_init__(self) -> None:
        self._plain = self._plain_cells()
        self.own_width = len(self._plain) or self._count()
        if not self.own_width and self.kind is Kind.COLUMN:  # a remark may follow the values
            while self.words and _is_text(self.words[-1].text):
                self.words.pop()
            self.own_width = self._count()

    @property
    def width(self) -> int:
        return self.own_width + sum(row.own_width for row in self.continued)

    @property
    def spaced(self) -> bool:
        """Whether wide gaps part its columns, so that a single blank may lie inside a number."""
        return any(word.apart for word in self.words)

    @property
    def bare(self) -> bool:
        return self.serial is None and not next(self.versions(self.own_width)).stub

    def versions(self, width: int, skip: int = 0) -> Iterator[Version]:
        """The readings with `width` values, leaving out the first `skip` words."""
        more = [next(row.versions(row.own_width)) for row in self.continued]
        cells, repairs = [c for v in more for c in v.cells], [r for v in more for r in v.repairs]
        if self.legible and (own := width - len(cells)) > 0:
            for one in self._own_versions(own, self.words[skip:]):
                yield one._replace(cells=one.cells + cells, repairs=one.repairs + repairs)

    def _own_versions(self, width: int, words: list[Word]) -> Iterator[Version]:
        if self._plain and width <= min(len(self._plain), len(words)):
            stub = " ".join(word.text for word in words[:-width])
            yield Version(stub, self._plain[-width:], [], whole_field=True)
            return
        if not self.spaced and (version := self._version([[word] for word in words], width)):
            yield version
        fields = fields_of(words)
        first = max(len(fields) - width, 0)
        heads = fields[first].heads if fields else []
        for taken in range(len(heads) + 1):
            kept = len(heads) - taken
            groups = [one.heads + one.body for one in fields]
            groups[first : first + 1] = [
                *([word] for word in heads[:kept]),
                *(group[kept:] for group in groups[first : first + 1]),
            ]
            if version := self._version(groups, width):
                yield version._replace(heads=taken, whole_field=not kept and groups[first][0].apart)

    def _plain_cells(self) -> list[Cell]:
        """Most rows end in clean, well parted decimals, and have only one reading."""
        cells = []
        for word in reversed(self.words):
            if not (word.apart and _PLAIN.fullmatch(word.text)):
                if self.kind is Kind.SPECTRUM or not (word.apart and word.text.isalnum()):
                    return []
                break
            cells.append(cell(word.text))
        return cells[::-1]

    def _count(self) -> int:
        joined = self._cells([one.heads + one.body for one in fields_of(self.words)])[1]
        single = [] if self.spaced else self._cells([[word] for word in self.words])[1]
        return max(len(joined), len(single))

    def _cells(self, groups: Sequence[Sequence[Word]]) -> tuple[list[str], list[Cell]]:
        texts = [mended("".join(word.text for word in group)) for group in groups]
        cells = closing_cells(" ".join(texts))
        if cells and self.kind is Kind.SPECTRUM:  # large eigenvalues have no decimals
            texts = [as_figures(text) or text for text in texts]
            cells = closing_cells(" ".join(texts), whole_numbers=True)
        return texts, cells

    def _version(self, groups: Sequence[Sequence[Word]], width: int) -> Version | None:
        texts, cells = self._cells(groups)
        cells = _with_overflows_parted(cells, width)[-width:]
        if len(cells) < width:
            return None
        stub, repairs = [], []
        starts = accumulate((len(text) + 1 for text in texts), initial=0)
        for group, text, start in zip(groups, texts, starts, strict=False):
            printed = " ".join(word.text for word in group)
            if start + len(text) <= cells[0].start:
                stub.append(printed)
                continue
            stub.append(printed[: max(cells[0].start - start, 0)])
            if printed != text:
                repairs.append(Repair(self.line.number, printed, text))
        return Version(" ".join(filter(None, stub)), cells, repairs)


def row_of(line: Line, kind: Kind, numbered: bool = True, after: int | None = None) -> Row:
    """With a serial number if it may be `numbered`. `after` is that of the row just above."""
    words = line.words
    serial = _SERIAL.match(as_figures(words[0].text) or "") if numbered else None
    if not serial:
        return Row(line, kind, None, words)
    digits, count = serial[1], 1
    if rest := words[0].text[serial.end() :]:  # a value touches it
        words = [Word(words[0].text[: len(digits)], False), Word(rest, False), *words[1:]]
    elif after is not None and int(digits) <= after:
        digits, count = _rejoined_serial(words, after) or (digits, 1)
    printed = " ".join(word.text for word in words[:count]).rstrip(".")
    repairs = [Repair(line.number, printed, digits)] * (printed != digits)
    return Row(line, kind, int(digits), words[count:], repairs)


def _rejoined_serial(words: list[Word], after: int) -> tuple[str, int] | None:
    """`1 2` below row 11, and how many words it is."""
    for count in range(2, min(_MOST_PIECES_OF_A_SERIAL + 1, len(words))):
        digits = as_figures("".join(word.text for word in words[:count])) or ""
        if words[count - 1].apart or not digits.isdecimal() or len(digits) > 9:
            break
        if int(digits) == after + 1 or (int(digits) > after >= 5 and words[count].apart):
            return digits, count
    return None


def has_a_decimal(line: Line) -> bool:
    return bool(_A_DECIMAL.search(line.text))


def mended(word: str) -> str:
    """The word in figures, if it is a decimal number or the mark of a missing one."""
    figures = as_figures(word) or ""
    is_value = re.search(r"\.\d|^--$", figures) or re.search(r"\d\.$", word)
    return figures if figures and is_value else word


def fields_of(words: Sequence[Word]) -> list[Field]:
    """The words, with the pieces of each broken number together."""
    figures = [as_figures(word.text) for word in words]
    longest = max((_decimals(one) for one in figures if one), default=0)
    fields: list[Field] = []
    last = ""  # the figures of the last field, while it may go on
    for at, (word, piece) in enumerate(zip(words, figures, strict=True)):
        if not piece or not last or word.apart or "*" in piece + last:
            goes_on = False
        elif piece[0] in "+-":
            goes_on = last[-1] in "EeDd" or last + piece == "--"
        elif "." in piece:
            goes_on = "." not in last and last != "--"
        else:
            goes_on = _decimals(last) < longest or not _opens_a_number(words[at:], figures[at:])
        if not goes_on:
            fields.append(Field([], [word]))
        elif piece and "." in piece:
            fields[-1] = Field(fields[-1].body, [word])
        else:
            fields[-1].body.append(word)
        last = (last if goes_on else "") + (piece or "")
    return fields


def _opens_a_number(words: Sequence[Word], figures: Sequence[str | None]) -> bool:
    """Whether the first of these words could be the whole part of a decimal that follows."""
    for word, piece in zip(words[1:], figures[1:], strict=True):
        if word.apart or not piece or piece[0] in "+-":
            break
        if "." in piece:
            return True
    return False


def _decimals(figures: str) -> int:
    return len(figures.partition(".")[2])


def _is_text(word: str) -> bool:
    return as_figures(word) is None and word.replace("|", "I").isalnum()


def _with_overflows_parted(cells: list[Cell], width: int) -> list[Cell]:
    """One run of stars may fill several fields."""
    stars = [k for k, one in enumerate(cells) if math.isinf(one.unit)]
    if len(stars) != 1 or len(cells) >= width:
        return cells
    return cells[: stars[0]] + [cells[stars[0]]] * (width - len(cells)) + cells[stars[0] :]
