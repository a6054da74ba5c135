"""Reading a line that states one number, such as the stress."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from bellmds.compare.printed_rows import fields_of
from bellmds.compare.scanning import Repair, as_figures, folded
from bellmds.compare.tokens import DECORATION, LONGEST_HEADING, Cell, Line, loose, number_in
from bellmds.results.quantities import Quantity

_TOKEN = re.compile(r"[^\s=:]*[^\s=:,;]")
_GARBLED = r"[^\s=]*(?:\s[^\s=]*\d[^\s=]*){0,3}"
_WORD = re.compile(r"[a-z]+(?!\S)|(?:[\w|]*[ac-hjkmnp-rt-z]){2}[\w|]*(?!\S)", re.IGNORECASE)
_SENTENCE = 5  # words, from which a line is not there by chance


class PrintedNumber(NamedTuple):
    cell: Cell | None  # None if it cannot be read
    dims: int | None
    repairs: list[Repair]


def read_numbers(
    line: Line, below: Line | None, quantities: list[Quantity]
) -> Iterator[tuple[Quantity, PrintedNumber]]:
    """Those of the quantities that the line states, or begins to state."""
    text = line.text[:LONGEST_HEADING].lstrip(DECORATION)
    key = folded(text)
    quantities = [one for one in quantities if any(word in key for word in _keywords(one.heading))]
    if not quantities:
        return
    words = line.words[:LONGEST_HEADING]
    joined = ("".join(word.text for word in one.heads + one.body) for one in fields_of(words))
    texts = [text, in_figures(text), in_figures(" ".join(joined).lstrip(DECORATION))]
    if below:
        texts += [f"{text} {below.text[:40]}", f"{texts[1]} {in_figures(below.text[:40])}"]
    for quantity in quantities:
        if found := _stated(quantity, line, texts) or _garbled(quantity, texts[2], text):
            yield quantity, found


def skeleton(quantity: Quantity) -> re.Pattern[str]:
    """Matches the quantity's line whatever stands for its value."""
    return loose(f"(?:{quantity.heading})[. *]*", True, _GARBLED)


@cache
def _keywords(heading: str) -> list[str]:
    """Of which any line that it matches has one, so that most lines need no closer look."""
    literal = re.sub(r"NUM|\?P<\w+>|\[.*?\]|\\.|\w\?", " ", heading)
    return [folded(word) for word in re.findall("[A-Za-z]{3,}", literal)] or [""]


def in_figures(text: str) -> str:
    return _TOKEN.sub(lambda token: as_figures(token[0]) or token[0], text)


def _stated(quantity: Quantity, line: Line, texts: list[str]) -> PrintedNumber | None:
    pattern = f"(?:{quantity.heading})[. *]*"
    for text in dict.fromkeys(texts):
        match = loose(pattern, scanned=True).fullmatch(text)
        if match and not _is_a_piece(match):
            clean = text.startswith(texts[0]) and loose(pattern).fullmatch(text)
            read_as = f"{quantity.name} {match[_value_group(match)]}"
            repairs = [] if clean else [Repair(line.number, line.text, read_as)]
            return PrintedNumber(number_in(match), _dims(match), repairs)
    return None


def _garbled(quantity: Quantity, mended: str, text: str) -> PrintedNumber | None:
    if match := skeleton(quantity).fullmatch(mended) or skeleton(quantity).fullmatch(text):
        value = "".join(v or "" for n, v in match.groupdict().items() if n.startswith("value"))
        is_a_word = bool(_WORD.match(value)) or not (value or "=" in text)
        if not is_a_word or len(text.split()) >= _SENTENCE:
            return PrintedNumber(None, _dims(match), [])
    return None


def _value_group(match: re.Match[str]) -> str:
    return next(n for n, text in match.groupdict().items() if text and n.startswith("value"))


def _is_a_piece(match: re.Match[str]) -> bool:
    """Whether the value goes on after a blank, as in `.06 63`."""
    group = _value_group(match)
    following = re.match(r" ([^\s,;]+)", match.string[match.end(group) :])
    if not following or not (as_figures(following[1]) or following[1][0].isdigit()):
        return False
    return "." not in match[group] or "." not in following[1]


def _dims(match: re.Match[str]) -> int | None:
    digits = as_figures(match.groupdict().get("dims") or "")
    return int(digits) if digits and digits.isdecimal() and len(digits) < 5 else None
