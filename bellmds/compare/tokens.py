"""From the text of a printout to its lines, and from a line to its numbers."""

import math
import re
from functools import cache, lru_cache
from typing import NamedTuple

from bellmds.compare.scanning import DASHES, with_lookalikes

DECORATION = " *=:_-" + DASHES
LONGEST_HEADING = 300
_EXPONENT = r"(?:[ED][-+]?\d{1,3})"
_DECIMAL = rf"[-+]?(?:\d+\.\d*|\.\d+){_EXPONENT}?"
_NO_VALUE = r"--|[-+]?INF|NAN"
_OVERFLOW = r"\*{2,}"
_ONE_CELL = re.compile(f"{_DECIMAL}|{_NO_VALUE}|{_OVERFLOW}", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"[-+]?\d+")
_ITS_END = r"(?=[.,;:)%]?(?:\s|$)|[,;][A-Z]{4})"
_ANY_NUMBER = rf"(?:{_DECIMAL}|[-+]?\d+{_EXPONENT}?|{_NO_VALUE}|{_OVERFLOW}){_ITS_END}"
_BLANK_FOR_PLUS = re.compile(r"(\.\d+[ED]) (?=\d\d\b)", re.IGNORECASE)  # as IBM printed exponents
_FIELD_BOUNDARY = re.compile(r"(?<![\d.][EDed])(?=[-+])|(?<=\*)(?=[\d.])|(?<=[^*])(?=\*)")
_PAGE_HEADING = re.compile(
    with_lookalikes(r"(?:^|\s)page(?:\s?\d){1,6}\.?$|^-\s?\d+\s?-$") + r"|^page\s*\d+\b",
    re.IGNORECASE,
)
_RULE = re.compile(rf"[-_=*+.,\s{DASHES}]*")
_CONTROLS = " 01+-"
_CONTROLLED_TEXT = re.compile(r"[01] *([A-Za-z]|$)")
_TYPOGRAPHY = str.maketrans({"\xa0": " ", "\t": "  ", "\f": None})
_LONGEST_WORD = 1000


class Word(NamedTuple):
    text: str
    apart: bool  # more than one blank parts it from the word before


class Line(NamedTuple):
    number: int  # in the file, from 1
    text: str  # with single blanks
    spaced: str  # as it was printed

    @property
    def words(self) -> list[Word]:
        return [Word(text, len(gap) > 1) for gap, text in re.findall(r"(\s*)(\S+)", self.spaced)]


class Cell(NamedTuple):
    value: float
    unit: float  # of its last digit
    start: int = 0  # where it begins in its line


def printed_lines(text: str) -> tuple[list[Line], list[str]]:
    """The lines that say something, without carriage control; and apart, the page headings."""
    raw = [line.translate(_TYPOGRAPHY) for line in re.split(r"\r{0,2}\n|\r|\x85", text)]
    controlled = _has_carriage_control(raw)
    lines: list[Line] = []
    page_headings = []
    for number, line in enumerate(raw, 1):
        control = line[:1] if controlled and line[:1] in _CONTROLS else ""
        spaced = _BLANK_FOR_PLUS.sub(r"\1+", line[len(control) :].strip())
        words = " ".join(spaced.split())
        if _PAGE_HEADING.search(words):
            page_headings.append(words)
        elif control == "+" and lines and words in lines[-1].text:
            continue  # struck twice, for bold
        elif not _RULE.fullmatch(words):
            lines.append(Line(number, words, spaced))
    return lines, page_headings


def _has_carriage_control(lines: list[str]) -> bool:
    """Nearly every line begins with a control character, and some can be nothing else."""
    firsts = [line[0] for line in lines if line.strip()]
    controlled = sum(first in _CONTROLS for first in firsts)
    headings = sum(bool(_CONTROLLED_TEXT.match(line)) for line in lines)
    # A scanner may make 1NPUT of INPUT, but then most headings still begin with a letter.
    return controlled >= 0.9 * len(firsts) and 2 * headings > sum(map(str.isalpha, firsts))


@cache
def loose(pattern: str, scanned: bool = False, value: str = _ANY_NUMBER) -> re.Pattern[str]:
    """A pattern in either case, with any spacing for a blank and a value for NUM.

    If `scanned`, its other characters may be their lookalikes.
    """
    pattern = re.sub(r" (?![^\[\]]*\])", r"\\s*", pattern)
    first, *others = (with_lookalikes(one) if scanned else one for one in pattern.split("NUM"))
    for k, rest in enumerate(others):
        first += rf"(?P<value{k}>{value}){rest}"
    return re.compile(first, re.IGNORECASE)


def number_in(match: re.Match[str]) -> Cell:
    """What NUM matched."""
    groups = match.groupdict()
    return cell(next(text for name, text in groups.items() if text and name.startswith("value")))


@lru_cache(maxsize=1 << 14)
def cell(text: str, start: int = 0) -> Cell:
    if text[0] == "*":
        return Cell(math.nan, math.inf, start)
    digits, _, exponent = text.upper().replace("D", "E").partition("E")
    if not any(map(str.isdigit, digits)):
        return Cell(math.nan, 0.0, start)
    power = int(exponent or 0)
    unit = float(f"1e{power - len(digits.partition('.')[2])}")
    return Cell(float(f"{digits}e{power}"), unit, start)


def closing_cells(text: str, whole_numbers: bool = False) -> list[Cell]:
    """The values with which a line ends. As a rule a whole number names a row or a column."""
    cells: list[Cell] = []
    end = len(text)
    for word in reversed(text.split(" ")):
        start = end - len(word)
        alone = _ONE_CELL.fullmatch(word) or (whole_numbers and _WHOLE_NUMBER.fullmatch(word))
        found = [cell(word, start)] if alone else _touching(word, start)
        cells += reversed(found)
        if not found or found[0].start > start:
            break
        end = start - 1
    return cells[::-1]


def _touching(word: str, start: int) -> list[Cell]:
    """The values at the end of a word, where numbers have filled their fields."""
    if len(word) > _LONGEST_WORD or not ("." in word or "*" in word):
        return []
    cells: list[Cell] = []
    end = start + len(word)
    for run in reversed(_FIELD_BOUNDARY.split(word)):
        pieces = [run] if _ONE_CELL.fullmatch(run) else _unsigned_pieces(run)
        if not pieces:
            break
        for piece in reversed(pieces):
            end -= len(piece)
            cells.append(cell(piece, end))
    return cells[::-1]


def _unsigned_pieces(run: str) -> list[str]:
    """With no sign between them, as in 1.23412.567, numbers have as many decimals as the last."""
    decimals = len(re.split(r"\D", run.rpartition(".")[2])[0]) or 1
    pieces = re.findall(rf"[-+]?\d*\.\d{{{decimals}}}(?:[ED][-+]\d\d)?", run, re.IGNORECASE)
    return pieces if "".join(pieces) == run else []
