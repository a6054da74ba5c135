"""What a scanner does to a printout, and reading through it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from bellmds.compare.figures import Reading, plain
from bellmds.results.quantities import Program, Quantity

DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
ANY_CHARACTER = "\ufffd"  # in a text, this matches whatever a tolerant pattern wants
ELLIPSIS = "..."
_MISREAD = {"0": "Oo", "1": "lI|", "5": "S", "8": "B", ".": ",", "-": DASHES}
_LETTERS_MISREAD = {"o": "0", "i": "1l|", "l": "1I|", "s": "5", "b": "8"}
_TO_FIGURES = str.maketrans({seen: meant for meant in _MISREAD for seen in _MISREAD[meant]})
_FOLDED = str.maketrans("oil|sb," + DASHES, "011158." + "-" * len(DASHES))
_FIGURES = re.compile(r"[-+.\d*]*(?:(?<=[\d.])[ED][-+]?\d*[-+.\d]*)?|[ED][-+]\d*", re.IGNORECASE)
_PATTERN_PART = re.compile(r"\(\?P<\w+>|\(\?<?[:=!]|\{[\d,]+\}|\[(?:\\.|[^\]])+\]|\\.|.")


class Repair(NamedTuple):
    line: int
    printed: str
    read_as: str


@lru_cache(maxsize=1 << 14)
def as_figures(word: str) -> str | None:
    """The word with figures for their lookalikes, if it could then be a number or a part of one."""
    figures = word.translate(_TO_FIGURES)
    return figures if _FIGURES.fullmatch(figures) else None


def folded(text: str) -> str:
    """A key that is equal for texts that a scanner could have made of each other."""
    return plain(text).translate(_FOLDED)


@cache
def with_lookalikes(pattern: str) -> str:
    """A pattern in which each character may also be what a scanner makes of it."""

    def widened(match: re.Match[str]) -> str:
        part = match[0]
        if part[0] in "(){|*+?^$." or part in (r"\b", r"\s", r"\S") or part.startswith("[^"):
            return part
        matches = re.compile(part, re.IGNORECASE).fullmatch
        misread = (_MISREAD | _LETTERS_MISREAD).items()
        others = {c for meant, seen in misread if matches(meant) for c in seen if not matches(c)}
        others |= {ANY_CHARACTER} if part.isalpha() else set()
        return f"(?:{part}|(?-i:[{re.escape(''.join(sorted(others)))}]))" if others else part

    return _PATTERN_PART.sub(widened, pattern)


def one_slip_away(text: str) -> Iterable[str]:
    """The text with any one character wrong, lost or added, for a tolerant pattern to match."""
    for at in range(len(text) + 1):
        yield text[:at] + ANY_CHARACTER + text[at:]
        yield text[:at] + ANY_CHARACTER + text[at + 1 :]
        yield text[:at] + text[at + 1 :]


class Names:
    """The right spellings of some labels, against which scanned ones are read."""

    def __init__(self, numbered: Iterable[tuple[int, str]] = ()) -> None:
        self.by_serial: dict[int, dict[str, None]] = defaultdict(dict)
        for serial, name in numbered:
            self.by_serial[serial][name] = None
        names = [name for row in self.by_serial.values() for name in row]
        self._plain = set(map(plain, names))
        self._folded = {folded(name): name for name in reversed(names)}

    def in_row(self, serial: int, text: str) -> str | None:
        """The label of this row, if `text` could be it. A listing may have cut out its middle."""
        head, cut, tail = folded(text).partition(ELLIPSIS)
        for name in self.by_serial.get(serial, ()):
            key = folded(name)
            if key == head + cut + tail:
                return name
            if cut and key.startswith(head) and key.endswith(tail.rpartition(ELLIPSIS)[2]):
                return (
                    text if ELLIPSIS in text and plain(text)[: len(head)] in plain(name) else name
                )
        return None

    def spelled(self, text: str, serial: int = 0) -> str | None:
        """`text` if it is right, or else the label that it was, if any."""
        if plain(text) in self._plain:
            return text
        return self.in_row(serial, text) or self._folded.get(folded(text))


class Expected:
    """What the other side of a comparison holds. It settles names, but never a number."""

    def __init__(self, readings: Iterable[Reading]) -> None:
        self.held: set[tuple[int | None, str]] = set()  # dimensions and quantity
        labels: dict[str, list[tuple[int, str]]] = defaultdict(list)
        parts = set()
        for reading in readings:
            for name, figures in reading.figures.items():
                quantity, _, part = name.partition(" ")
                if not figures.blank:
                    self.held.add((reading.dims, quantity))
                labels[quantity] += zip(figures.serials, figures.labels or (), strict=False)
                parts.add(part)
        self.labels = defaultdict(Names, {name: Names(rows) for name, rows in labels.items()})
        self.parts = sorted(parts - {""})


def name_of(program: Program, quantity: Quantity, part: str | None) -> str | None:
    """`ideal_points U`, or None for a part that does not count."""
    if part is None:
        return quantity.name
    part = " ".join(part.upper().split())
    part = (program.part_aliases or {}).get(part, part)
    counts = re.fullmatch(with_lookalikes(quantity.parts), part, re.IGNORECASE)
    return f"{quantity.name} {part}" if counts else None
