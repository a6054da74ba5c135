"""From the text of a printout to its lines, and from a line to its numbers."""

import math
import re
from functools import cache
from typing import NamedTuple

_EXPONENT = r"(?:[ED][-+]?\d{1,3})"
_DECIMAL = rf"[-+]?(?:\d+\.\d*|\.\d+){_EXPONENT}?"
_NO_VALUE = r"--|[-+]?INF|NAN"
_OVERFLOW = r"\*{2,}"
_ONE_CELL = re.compile(f"{_DECIMAL}|{_NO_VALUE}|{_OVERFLOW}", re.IGNORECASE)
_ANY_NUMBER = rf"(?:{_DECIMAL}|[-+]?\d+{_EXPONENT}?|{_NO_VALUE}|{_OVERFLOW})(?![\w*]|[.,]\d)"
_BLANK_FOR_PLUS = re.compile(r"(\.\d+[ED]) (?=\d\d\b)", re.IGNORECASE)  # as IBM printed exponents
_PAGE_HEADING = re.compile(r"(?:^|\s)page\s*\d+\.?$|^page\s*\d+\b|^- ?\d+ ?-$", re.IGNORECASE)
_RULE = re.compile(r"[-_=*+.\s]*")
_CONTROLS = " 01+-"
_CONTROLLED_TEXT = re.compile(r"[01] *([A-Za-z]|$)")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\t": " ", "\f": None})
_LONGEST_WORD = 1000


class Line(NamedTuple):
    number: int  # in the file, from 1
    text: str  # with single blanks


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
        words = _BLANK_FOR_PLUS.sub(r"\1+", " ".join(line[len(control) :].split()))
        if _PAGE_HEADING.search(words):
            page_headings.append(words)
        elif control == "+" and lines and words in lines[-1].text:
            continue  # struck twice, for bold
        elif not _RULE.fullmatch(words):
            lines.append(Line(number, words))
    return lines, page_headings


def _has_carriage_control(lines: list[str]) -> bool:
    """Nearly every line begins with a control character, and some can be nothing else."""
    firsts = [line[0] for line in lines if line.strip()]
    controlled = sum(first in _CONTROLS for first in firsts)
    return controlled >= 0.9 * len(firsts) and any(map(_CONTROLLED_TEXT.match, lines))


@cache
def loose(pattern: str) -> re.Pattern[str]:
    """A pattern in either case, with any spacing for a blank and a value for NUM."""
    pattern = re.sub(r" (?![^\[\]]*\])", r"\\s*", pattern)
    first, *others = pattern.split("NUM")
    for k, rest in enumerate(others):
        first += rf"(?P<value{k}>{_ANY_NUMBER}){rest}"
    return re.compile(first, re.IGNORECASE)


def number_in(match: re.Match[str]) -> Cell:
    """What NUM matched."""
    groups = match.groupdict()
    return cell(next(text for name, text in groups.items() if text and name.startswith("value")))


def cell(text: str, start: int = 0) -> Cell:
    if text[0] == "*":
        return Cell(math.nan, math.inf, start)
    digits, _, exponent = text.upper().replace("D", "E").partition("E")
    if not any(map(str.isdigit, digits)):
        return Cell(math.nan, 0.0, start)
    power = int(exponent or 0)
    unit = float(f"1e{power - len(digits.partition('.')[2])}")
    return Cell(float(f"{digits}e{power}"), unit, start)


def closing_cells(text: str) -> list[Cell]:
    """The values with which a line ends. A whole number is not one: it names a row or a column."""
    cells: list[Cell] = []
    end = len(text)
    for word in reversed(text.split(" ")):
        start = end - len(word)
        found = [cell(word, start)] if _ONE_CELL.fullmatch(word) else _touching(word, start)
        cells += reversed(found)
        if not found or found[0].start > start:
            break
        end = start - 1
    return cells[::-1]


def _touching(word: str, start: int) -> list[Cell]:
    """Numbers that fill their fields part at a sign, or else have as many decimals as the last."""
    if len(word) > _LONGEST_WORD or not ("." in word or "*" in word):
        return []
    decimals = len(re.split(r"\D", word.rpartition(".")[2])[0])
    piece = rf"{_DECIMAL}(?=[-+*]|$)|[-+]?\d*\.\d{{{decimals or 1}}}(?:[ED][-+]\d\d)?|{_OVERFLOW}"
    pieces, end = [], len(word)
    for match in reversed(list(re.finditer(piece, word, re.IGNORECASE))):
        if match.end() != end:
            break
        pieces.append(match)
        end = match.start()
    if end and pieces and pieces[-1][0][0] not in "-+*":
        pieces.pop()  # the end of a label, such as pH=4.5
    return [cell(match[0], start + match.start()) for match in reversed(pieces)]
