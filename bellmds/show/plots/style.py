"""The lettering of pictures."""

import textwrap
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.textpath import text_to_path

GREY, FAINT = "#666666", "#d9d9d9"


def printable(text: object) -> str:
    """`text` on one line, without the control characters that fonts and XML lack."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def short(label: object, most: int = 40) -> str:
    """`label`, without its middle if it is long: labels often differ only at the end."""
    text = printable(label).strip()
    kept = (most - 1) // 3
    return text if len(text) <= most else f"{text[: most - 1 - kept]}…{text[-kept:]}"


def wrapped(text: str, width: int) -> str:
    lines = (textwrap.fill(printable(line), width, max_lines=3) for line in text.split("\n"))
    return "\n".join(lines)


def lettering(text: str, size: float) -> dict[str, Any]:
    """Text properties under which `text` is drawn letter for letter, `$` and `_` included."""
    return {"fontsize": size, "fontfamily": _families(text), "parse_math": False, "usetex": False}


def text_width(text: str, size: float) -> float:
    """In points, with a little to spare for the differences between renderers."""
    font = font_manager.FontProperties(family=_families(text), size=size)
    if unknown := missing_letters(text):
        text = "".join("W" if letter in unknown else letter for letter in text)
    return 1.03 * float(text_to_path.get_text_width_height_descent(text, font, False)[0]) + 0.5


def missing_letters(text: str) -> set[str]:
    """The letters of `text` that no installed font has."""
    return {letter for letter in _foreign_letters(text) if _family_with(letter) is None}


def _families(text: str) -> list[str]:
    others = {_family_with(letter) for letter in _foreign_letters(text)}
    return [*rcParams["font.family"], *sorted(family for family in others if family)]


def _foreign_letters(text: str) -> list[str]:
    if text.isascii():
        return []
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return [letter for letter in text if letter > "~" and not usual.get_char_index(ord(letter))]


@cache
def _family_with(letter: str) -> str | None:
    return next((family for family, codes in _repertoires() if ord(letter) in codes), None)


@cache
def _repertoires() -> list[tuple[str, frozenset[int]]]:
    found = {}
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda one: (one.name, one.fname)):
        plain = entry.style == "normal" and entry.weight in (400, "normal")
        only_boxes = "lastresort" in entry.name.lower().replace(" ", "")
        if plain and not only_boxes and entry.name not in found:
            with suppress(OSError, RuntimeError):  # a font that cannot be opened is of no use
                found[entry.name] = frozenset(font_manager.get_font(entry.fname).get_charmap())
    return list(found.items())
