"""From the bytes of a surviving deck to its card images."""

import codecs
import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from bellmds.core.errors import InputError

CARD_COLUMNS = 80
TEXT_COLUMNS = 72  # the rest may hold a sequence number
_SEQUENCE_NUMBER = re.compile(r" *(?:[0-9]*[A-Z][A-Z0-9]*[ ./-]*)?[0-9]+", re.IGNORECASE)
GUESSED_ENCODING = "cp1252"  # nothing in a file tells one code page from another
_EBCDIC = "cp037"
_BLANK_AND_DIGITS = " 0123456789"
ADDED = 0  # the number of a card that a mend puts in
REMARK = re.compile(r"(?<!,)\s(?!,)")  # under --remarks, where one begins


class Mend(NamedTuple):
    """The likely repair of a fault, with which `check` can read on."""

    advice: str
    cards: tuple["Card", ...]  # in place of the faulty one
    moves_cards: bool = False  # it adds or removes one, where a count may be wrong instead


class CardError(InputError):
    card: "Card"
    mend: Mend | None = None


@dataclass(frozen=True)
class Card:
    file: str
    number: int  # the line of the file, from 1
    image: str  # as punched
    text: str  # the image less its sequence number

    @property
    def sequence_number(self) -> str:
        return self.image[len(self.text) :].strip()

    def place(self, start: int = 0, end: int | None = None) -> str:
        """File, card and the columns of image[start:end], by default all that are punched."""
        end = max(len(self.text), start + 1) if end is None else end
        columns = f"column {end}" if end == start + 1 else f"columns {start + 1}-{end}"
        return f"{self.file}, card {self.number}, {columns}"

    def mend(self, advice: str, start: int = 0, end: int | None = None, text: str = "") -> Mend:
        """With `text` punched at the right of these columns."""
        end = len(self.text) if end is None else end
        image, own = (
            one[:start].ljust(start) + text.rjust(end - start) + one[end:]
            for one in (self.image, self.text)
        )
        return Mend(advice, (replace(self, image=image, text=own.rstrip()),))

    def added(self, text: str) -> "Card":
        return Card(self.file, ADDED, text, text)

    def error(
        self, message: str, start: int = 0, end: int | None = None, *, mend: Mend | None = None
    ) -> CardError:
        """An error that shows the card with the columns underlined."""
        end = max(len(self.text), start + 1) if end is None else end
        shown = "".join(c if c.isprintable() else "?" for c in self.image[: end + 160])
        marks = " " * start + "^" * (end - start)
        skip = max(0, start - 120)
        shown, marks = shown[skip : skip + 200], marks[skip : skip + 200]
        error = CardError(f"{self.place(start, end)}: {message}\n    {shown}\n    {marks}")
        error.card, error.mend = self, mend
        return error


def card_images(content: bytes | str, file: str) -> list[Card]:
    """The job's cards, without the job control and blank lines around them."""
    lines = [line.rstrip(" ") for line in _lines(content, file)]
    tails = [line[TEXT_COLUMNS:] if _may_be_numbered(line) else "" for line in lines]
    numbered = 2 * len(set(tails) - {""}) > sum(map(bool, lines))
    cards = []
    for number, (line, tail) in enumerate(zip(lines, tails, strict=True), 1):
        stands_apart = line[TEXT_COLUMNS - 2 : TEXT_COLUMNS] == "  "
        text = line[:TEXT_COLUMNS] if tail and (numbered or stands_apart) else line
        cards.append(Card(file, number, line, text.rstrip()))
    # A card of GE and Honeywell begins with $, which counts only where one opens or ends the job.
    is_gecos = any(re.match(r"(?i)\$\s+(SNUMB|IDENT|ENDJOB)\b", line) for line in lines)
    marks = ("//", "/*", "$", "***EOF") if is_gecos else ("//", "/*")
    while cards and (cards[-1].image.startswith(marks) or not cards[-1].text):
        cards.pop()
    first = 0
    for place, card in enumerate(cards):  # a blank first card may be a title, so it stays
        if card.image.startswith(marks):
            first = place + 1
        elif card.text:
            break
    return cards[first:]


def _may_be_numbered(line: str) -> bool:
    return len(line) <= CARD_COLUMNS and bool(_SEQUENCE_NUMBER.fullmatch(line[TEXT_COLUMNS:]))


def _lines(content: bytes | str, file: str) -> list[str]:
    text = content if isinstance(content, str) else decoded(content)
    text = text.removeprefix("\ufeff").rstrip("\r\n\x1a\0 ")
    if "\0" in text:
        raise InputError(f"{file}: holds binary data, where a deck of cards was expected")
    lines = re.split(r"\r{0,2}\n|\r|\x85", text.replace("\xa0", " "))
    if len(lines) == 1 and len(text) > 2 * CARD_COLUMNS:
        return [text[first : first + CARD_COLUMNS] for first in range(0, len(text), CARD_COLUMNS)]
    return lines


def decoded(content: bytes) -> str:
    encoding = encoding_of(content)
    if encoding == _EBCDIC:
        content = content.rstrip(b"\x1a")  # a Ctrl-Z added on the way from the mainframe
    return content.decode(encoding, errors="replace").strip("\ufeff\x1a\0")


def encoding_of(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if content[1:8:2] == b"\0\0\0\0" or content[0:8:2] == b"\0\0\0\0":
        return "utf-16-le" if content[0] else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        as_ebcdic, as_ascii = (
            sum(map(content.count, _BLANK_AND_DIGITS.encode(code))) for code in (_EBCDIC, "ascii")
        )
        return _EBCDIC if as_ebcdic > as_ascii else GUESSED_ENCODING
    return "utf-8"
