"""From the text of a printout to its lines, and from a line to its words and numbers."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from bellmds.compare.scanning import DASHES, in_figures, likeliest

_EXPONENT = r"(?:[ED][-+]?\d{1,3})"
_NO_VALUE = r"--|[-+]?INF|NAN|\*{2,}"
_DECIMAL = rf"[-+]?(?:\d+\.\d*|\.\d+){_EXPONENT}?"
VALUE = re.compile(f"{_DECIMAL}|{_NO_VALUE}", re.IGNORECASE)
_ITS_END = r"(?=[.,;:)%]?(?:\s|$)|[,;][A-Z]{4})"
_ANY_NUMBER = rf"(?:{_DECIMAL}|[-+]?\d+{_EXPONENT}?|{_NO_VALUE}){_ITS_END}"
_BLANK_FOR_PLUS = re.compile(r"(\.\d+[ED]) (?=\d\d\b)", re.IGNORECASE)  # as IBM printed exponents
_FIELD_BOUNDARY = re.compile(r"(?<![\d.][EDed])(?=[-+])|(?<=\*)(?=[\d.])|(?<=[^*])(?=\*)")
_PAGE_HEADING = re.compile(
    r"(?:^|\s)(?i:page)(?:\s?[\dOolI|SB]){1,6}\.?$|^-\s?\d+\s?-$|^(?i:page)\s*\d+\b"
)
_RULE = re.compile(rf"[-_=*+.,\s{DASHES}]*")
MARKS = re.compile(r"(?!--$)[^\w*@|]+")  # a sign or a point that has come loose, or a speck
_LOOSE_MINUS = re.compile(rf"\d{{3}}[\W_]*[-{DASHES}][\W_]*$")
_CONTROLS = " 01+-"
_CONTROLLED_TEXT = re.compile(r"[01] *([A-Za-z]|$)")
_TYPOGRAPHY = str.maketrans({"\xa0": " ", "\t": "  ", "\f": None})
_LONGEST_WORD = 1000


class Word(NamedTuple):
    text: str
    apart: bool  # more than one blank parts it from the word before


class Line(NamedTuple):
    number: int  # in the file, from 1
    page: int
    text: str  # with single blanks
    spaced: str  # as it was printed

    @property
    def place(self) -> str:
        return f"page {self.page}, line {self.number}"


@dataclass(slots=True)
class Cell:
    """A printed number."""

    line: Line
    text: str
    value: float = math.nan
    unit: float = math.inf  # of its last digit
    decimals: int | None = None  # of its column
    read_as: str = ""  # if it was repaired
    is_sure: bool = False
    is_root: bool = False  # its square is what is compared


def cell_of(
    line: Line, text: str, decimals: int | None = None, signed: bool = True, whole: bool = False
) -> Cell:
    """`whole` says that a number without a point has not lost it."""
    number, is_sure = text, True
    if decimals and decimals > 2 and re.fullmatch(rf"\d{{{decimals}}}\.", text):
        number, is_sure = f".{text[:-1]}", False  # the point is lost, and a speck follows
    elif not (VALUE.fullmatch(text) or (whole and re.fullmatch(_ANY_NUMBER, text, re.IGNORECASE))):
        number = in_figures(text)
        if not re.fullmatch(rf"[-+]?\d*\.\d+{_EXPONENT}", number, re.IGNORECASE):
            number, is_sure = likeliest(text, decimals, signed)
    digits, _, exponent = number.upper().replace("D", "E").partition("E")
    if not any(map(str.isdigit, digits)):
        return Cell(line, text, math.nan, math.inf if number[:1] in "*" else 0.0, is_sure=is_sure)
    power = int(exponent or 0)
    value, unit = f"{digits}e{power}", f"1e{power - len(digits.partition('.')[2])}"
    read_as = number if is_sure and number != text else ""
    return Cell(line, text, float(value), float(unit), decimals, read_as, is_sure)


def printed_lines(text: str) -> tuple[list[Line], list[str]]:
    """The lines that say something, without carriage control; and apart, the page headings."""
    raw = re.split(r"\r{0,2}\n|\r|\x85", text)
    texts = [line.translate(_TYPOGRAPHY) for line in raw]
    controlled, page = _has_carriage_control(texts), 1
    lines: list[Line] = []
    page_headings = []
    for number, line in enumerate(texts, 1):
        control = line[:1] if controlled and line[:1] in _CONTROLS else ""
        page += bool(lines) and (control == "1" or "\f" in raw[number - 1])
        spaced = _BLANK_FOR_PLUS.sub(r"\1+", line[len(control) :].strip())
        words = " ".join(spaced.split())
        if heading := (words[:1] == "-" or "page" in words.lower()) and _PAGE_HEADING.search(words):
            page_headings.append(words)
            page = int(re.sub(r"\D", "", in_figures(heading[0]))[:6] or page)
        elif control == "+" and lines and words in lines[-1].text:
            continue  # struck twice, for bold
        elif not _RULE.fullmatch(words):
            lines.append(Line(number, page, words, spaced))
    return lines, page_headings


def _has_carriage_control(lines: list[str]) -> bool:
    """Nearly every line begins with a control character, and some can be nothing else."""
    firsts = [line[0] for line in lines if line.strip()]
    controlled = sum(first in _CONTROLS for first in firsts)
    headings = sum(bool(_CONTROLLED_TEXT.match(line)) for line in lines)
    # A scanner may make 1NPUT of INPUT, but then most headings still begin with a letter.
    return controlled >= 0.9 * len(firsts) and 2 * headings > sum(map(str.isalpha, firsts))


@cache
def loose(pattern: str, value: str = _ANY_NUMBER) -> re.Pattern[str]:
    """A pattern in either case, with any spacing for a blank and a value for NUM."""
    first, *others = re.sub(r" (?![^\[\]]*\])", r"\\s*", pattern).split("NUM")
    values = (f"(?P<value{k}>{value}){rest}" for k, rest in enumerate(others))
    return re.compile(first + "".join(values), re.IGNORECASE)


def words_of(line: Line) -> list[Word]:
    """With loose signs and points joined to what follows them, and touching numbers parted."""
    words: list[Word] = []
    for gap, text in re.findall(r"(\s*)(\S+)", line.spaced):
        if len(gap) == 1 and MARKS.fullmatch(words[-1].text):
            words[-1] = Word(f"{words[-1].text} {text}", words[-1].apart)
        elif len(gap) == 1 and text[0] in ".0123456789" and _LOOSE_MINUS.search(words[-1].text):
            words.append(Word(f"(-) {text}", False))  # it may be this number's, or a speck
        else:
            first, *others = _parted(text)
            words += [Word(first, len(gap) > 1), *(Word(one, False) for one in others)]
    return words


def _parted(word: str) -> list[str]:
    """Numbers that fill their fields touch each other, or a label."""
    if VALUE.fullmatch(word) or len(word) > _LONGEST_WORD or not ("." in word or "*" in word):
        return [word]
    runs, values = _FIELD_BOUNDARY.split(word), list[str]()
    while runs and (pieces := _unsigned_pieces(runs[-1])):
        values[:0] = pieces
        runs.pop()
    stub = "".join(runs)
    return [word] if MARKS.fullmatch(stub) else [*filter(None, [stub]), *values]


def _unsigned_pieces(run: str) -> list[str]:
    """With no sign between them, as in 1.23412.567, numbers have as many decimals as the last."""
    if VALUE.fullmatch(run):
        return [run]
    decimals = len(re.split(r"\D", run.rpartition(".")[2])[0]) or 1
    pieces = re.findall(rf"[-+]?\d*\.\d{{{decimals}}}(?:[ED][-+]\d\d)?", run, re.IGNORECASE)
    return pieces if "".join(pieces) == run else []
