"""FORTRAN formats: the text of a format card becomes a flat list of steps."""

import re
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from bellmds.cards.images import Card, Mend
from bellmds.core.errors import InputError

MOST_NESTING = 20
MOST_STEPS = 200_000
WIDEST_FIELD = 1000
NUMBER_CODES = frozenset("FEDGI")
FIELD_CODES = NUMBER_CODES | {"A"}

_DESCRIPTOR = re.compile(
    r"(?P<count>[-+]?[0-9]{1,9})?"
    r"(?:(?P<field>[FEDGIA])(?P<width>[0-9]{1,9})?(?:\.(?P<decimals>[0-9]{1,3})"
    r"(?P<exponent_width>E[0-9](?=[,/)]))?)?"
    r"|(?P<tab>T[LR]?)(?P<column>[0-9]{1,9})|(?P<code>BN|BZ|[XPH/(]))"
)


class Step(NamedTuple):
    code: str  # a field (F E D G I A), or X, T, P, BN, BZ or /
    size: int = 0  # a field's width, the columns to move, the column to go to, or the scale
    decimals: int = 0

    def __str__(self) -> str:
        return f"{self.code}{self.size}" + ("" if self.code in "IA" else f".{self.decimals}")


@dataclass(frozen=True)
class Format:
    card: Card
    steps: tuple[Step, ...]  # none for the free format (*)
    reversion: int = 0  # the step at which each further card is begun

    @property
    def free(self) -> bool:
        return not self.steps


def parse_format(card: Card) -> Format:
    """The format on `card`. Blanks in it, and text after it, count for nothing."""
    parser = _Parser(card)
    if parser.text.startswith("(*)"):
        return Format(card, ())
    if not parser.text.startswith("("):
        raise card.error("expected a format card, such as (10F5.2) or (*)")
    parser.position = 1
    steps = parser.group(depth=1)
    if not any(step.code in FIELD_CODES for step in steps):
        raise card.error("the format has no field to read")
    return Format(card, tuple(steps), parser.reversion)


def mended_format(card: Card) -> Mend | None:
    """A format that differs from this faulty one by a usual slip."""
    text = re.sub(r"(?<=[FEDG]\d),(?=\d[,)])", ".", card.text.strip())
    text = text.translate(str.maketrans("Ool", "001"))
    for meant in (text, f"{text})", f"({text}", f"({text})"):
        with suppress(InputError):
            parse_format(card.added(meant))
            return card.mend(f"Punch {meant}.", text=meant.ljust(len(card.text)))
    return None


class _Parser:
    def __init__(self, card: Card) -> None:
        self.card = card
        self.columns = [column for column, c in enumerate(card.text) if not c.isspace()]
        self.text = "".join(card.text[column].upper()[0] for column in self.columns)
        self.position = 0
        self.reversion = 0

    def error(self, message: str, start: int, end: int) -> InputError:
        last = len(self.columns) - 1
        return self.card.error(
            message, self.columns[min(start, last)], self.columns[min(end - 1, last)] + 1
        )

    def group(self, depth: int) -> list[Step]:
        """The steps up to the parenthesis that closes this group."""
        if depth > MOST_NESTING:
            raise self.card.error(f"the format is nested more than {MOST_NESTING} deep")
        steps: list[Step] = []
        while True:
            start = self.position
            if start >= len(self.text):
                raise self.error("the format ends without its closing parenthesis", start, start)
            if self.text[start] in ",)":
                self.position += 1
                if self.text[start] == ")":
                    return steps
                continue
            match = _DESCRIPTOR.match(self.text, start)
            if not match:
                expected = (
                    "expected one of the format codes F, E, D, G, I, A, X, T, H, P, BN, BZ and "
                    "/, or a group in parentheses"
                )
                raise self.error(expected, start, start + 1)
            self.position = match.end()
            if match["code"] == "(" and depth == 1:
                self.reversion = len(steps)
            repeats, repeated = self.descriptor(match, depth)
            if len(steps) + repeats * len(repeated) > MOST_STEPS:
                raise self.error(f"the format has more than {MOST_STEPS} fields", *match.span())
            steps += repeated * repeats

    def descriptor(self, match: re.Match[str], depth: int) -> tuple[int, list[Step]]:
        """A repeat count and the steps it repeats."""
        code, count = match["code"], int(match["count"] or 1)
        if code == "P" and match["count"]:
            return 1, [Step("P", count)]
        if count < 1 or code == "P":
            raise self.error("expected a positive count here", *match.span())
        if code == "(":
            return count, self.group(depth + 1)
        if code == "H":  # its text, blanks included, is passed over
            end = self.columns[self.position - 1] + count
            self.position = bisect_right(self.columns, end)
        if code in ("X", "H"):
            return 1, [Step("X", count)]
        if code:
            return count, [Step(code)]
        if match["tab"]:
            column = int(match["column"])
            if not column or match["count"]:
                raise self.error(
                    "T, TL and TR take a number of 1 or more after them, and no count before them",
                    *match.span(),
                )
            steps = {"T": Step("T", column), "TR": Step("X", column), "TL": Step("X", -column)}
            return 1, [steps[match["tab"]]]
        width = int(match["width"] or 0)
        if not 1 <= width <= WIDEST_FIELD:
            raise self.error(f"a field needs a width from 1 to {WIDEST_FIELD}", *match.span())
        if match["exponent_width"] and match["field"] not in "EG":
            raise self.error("expected a comma before this field", *match.span("exponent_width"))
        decimals = 0 if match["field"] in "IA" else int(match["decimals"] or 0)
        return count, [Step(match["field"], width, decimals)]
