"""A deck being read, card by card, with a record of what each card gave."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.cards.fields import field_value, mended_number, not_a_number, refuse_empty
from bellmds.cards.formats import (
    FIELD_CODES,
    NUMBER_CODES,
    Format,
    Step,
    mended_format,
    parse_format,
)
from bellmds.cards.images import (
    ADDED,
    CARD_COLUMNS,
    GUESSED_ENCODING,
    TEXT_COLUMNS,
    Card,
    CardError,
    Mend,
    card_images,
    encoding_of,
)
from bellmds.cards.row_names import RowNames
from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted
from bellmds.core.files import FilePath, read_bytes

_FREE_TOKEN = re.compile(r"[^\s,]+")
_NO_VALUE = re.compile(r"0[0-9]|[0-9]*[A-Za-z]")  # as a sequence number may begin
_MOST_DOUBTS_OF_A_KIND = 3


class Deck:
    """Each method takes the next cards. Its `what` names their content for errors and `check`."""

    def __init__(
        self,
        content: bytes | str,
        name: str = "deck",
        *,
        blanks: str = "zero",
        parameters: str | None = None,
        parameter_format: str | None = None,
        remarks: bool = False,
        labels_from: str | None = None,
    ) -> None:
        self.name = name
        self.cards = card_images(content, name)
        self.position = 0
        self.blanks = checks.choice("blanks", blanks, ("zero", "null"))
        self.parameter_order = parameters
        self.parameter_format = parameter_format
        self.remarks = remarks  # may follow the phrases of a control card
        self.row_names = RowNames(labels_from)
        self.counts: list[tuple[str, int, Card, tuple[int, int]]] = []  # the parameters that count
        self.readings: dict[int, list[str | float]] = defaultdict(list)  # by card number
        self.fields: list[tuple[Card, int, int]] = []  # where the last READ found each value
        self._widest = max([CARD_COLUMNS, *(len(card.image) for card in self.cards)])
        self._doubts: dict[str, list[str]] = defaultdict(list)
        if isinstance(content, bytes) and encoding_of(content) == GUESSED_ENCODING:
            self._doubts["cards read as Windows-1252"] = [
                f"{card.place()}: the file is not UTF-8, so this card was read as Windows-1252: "
                f"{card.text!r}. If that is wrong, save the deck as UTF-8."
                for card in self.cards
                if not card.text.isascii()
            ]

    @classmethod
    def open(cls, path: FilePath, **options: Any) -> "Deck":
        return cls(read_bytes(path), Path(path).name, **options)

    @property
    def remaining(self) -> int:
        return len(self.cards) - self.position

    @property
    def last(self) -> Card:
        """The card taken last."""
        return self.cards[self.position - 1]

    @property
    def doubts(self) -> list[str]:
        """Warnings about cards that may not say what their author meant."""
        doubts = []
        for kind, found in self._doubts.items():
            doubts += found[:_MOST_DOUBTS_OF_A_KIND]
            if len(found) > _MOST_DOUBTS_OF_A_KIND:
                doubts.append(f"{self.name}: {len(found) - _MOST_DOUBTS_OF_A_KIND} more {kind}.")
        return [one for one in doubts if f", card {ADDED}" not in one] + self.row_names.doubts

    def doubt(self, kind: str, text: str) -> None:
        """`kind` names several such, of which only the first few are told."""
        self._doubts[kind].append(text)

    def note(self, card: Card, *reading: str | float) -> None:
        self.readings[card.number] += reading

    def card(self, what: str, usual: str = "") -> Card:
        """`usual` is what the card would hold, if it is the same in every deck."""
        if not self.cards:
            raise InputError(f"{self.name}: the deck has no cards")
        if not self.remaining:
            mend = Mend(f"Add a card with {usual}.", (self.last, self.last.added(usual)))
            message = f"the deck ends after this card, but {what} should follow"
            raise self.last.error(message, mend=mend if usual else None)
        self.position += 1
        return self.last

    def title(self, what: str = "the title") -> str:
        card = self.card(what)
        self.note(card, what)
        return " ".join(card.text.upper().split())

    def labels(self, count: int, what: str) -> tuple[str, ...]:
        """`count` distinct labels, one a card."""
        labels: dict[str, None] = {}
        for number in range(1, count + 1):
            card = self.card(f"label {number} of the {count} {what}")
            label = card.text.strip()
            if not label or label in labels:
                fault = "is used twice" if label else "is blank"
                mend = card.mend("Give it a name of its own.", text=f"{label} #{number}")
                raise card.error(f"label {number} of the {what} {fault}", mend=mend)
            self.note(card, f"label {number} of the {what}")
            labels[label] = None
        return tuple(labels)

    def format(self, what: str) -> Format:
        card = self.card(f"the format of {what}")
        try:
            parsed = parse_format(card)
        except CardError as error:
            error.mend = mended_format(card)
            raise
        self.row_names.begin(what)
        self.note(card, f"the format of {what}")
        return parsed

    def require(self, claim: Card, *, cards: int, values: int) -> None:
        """Refuse the counts on `claim` before allocating, if memory or the deck cannot bear them.

        `cards` is the least number of cards that the counts imply. A small shortfall is left to
        the reading, which can say where the cards ran out.
        """
        left = counted(self.remaining, "more card")
        try:
            checks.require_memory(64 * values, f"reading {values:,} values")
        except InputError as error:
            raise claim.error(f"{error}. The deck has only {left}.") from None
        if cards > 2 * self.remaining + 10 or values > 1000 * self.remaining + sum(
            len(card.image) for card in self.cards[self.position :]
        ):
            raise claim.error(
                f"these counts call for {values:,} values on at least {cards:,} cards, "
                f"but the deck has only {left}"
            )

    def finish(self) -> None:
        """Refuse cards left over after the job."""
        if self.remaining:
            extra = next(card for card in self.cards[self.position :] if card.text)
            raise extra.error(
                f"expected the end of the deck, but found {counted(self.remaining, 'card')} "
                "left over. Is a count on the parameter card too small?",
                mend=Mend("Remove the cards from here on.", (), moves_cards=True),
            )
        self.row_names.require_taken(self.name)

    def matrix(self, layout: Format, rows: int, columns: int, what: str) -> Array:
        """Rows that each start a new card."""
        read = [self.numbers(layout, columns, f"row {row + 1} of {what}") for row in range(rows)]
        return np.array(read).reshape(rows, columns)

    def numbers(self, layout: Format, count: int, what: str) -> Array:
        """One FORTRAN READ of `count` numbers. An A field is passed over, as an identifier."""
        return np.array(self._read(layout, count, what, NUMBER_CODES) if count else [])

    def items(self, layout: Format, count: int, what: str) -> list[float | str]:
        """One FORTRAN READ of `count` items, of which A fields give text."""
        return self._read(layout, count, what, FIELD_CODES)

    def _free_numbers(self, layout: Format, count: int, what: str) -> list[float | str]:
        values: list[float | str] = []
        while len(values) < count:
            card = self._data_card(what)
            text = _free_text(card, layout)
            refuse_empty(card, text, f"a value of {what}")
            for token in _FREE_TOKEN.finditer(text):
                if len(values) == count:
                    message = f"{what} has {counted(count, 'value')}, but the card holds more"
                    mend = card.mend("Remove the extra values.", token.start())
                    raise card.error(message, token.start(), mend=mend._replace(moves_cards=True))
                value = field_value(token[0])
                if value is None:
                    message = not_a_number(token[0], f"a number in {what}")
                    raise card.error(message, *token.span(), mend=_mend(card, *token.span(), "1"))
                values.append(value)
                self.note(card, value)
                self.fields.append((card, *token.span()))
        return values

    def _data_card(self, what: str) -> Card:
        card = self.card(what)
        self.note(card, f"{what}:")
        return card

    def _read(
        self, layout: Format, count: int, what: str, codes: frozenset[str]
    ) -> list[float | str]:
        self.fields = []
        if layout.free:
            return self._free_numbers(layout, count, what)
        values: list[float | str] = []
        card, column, scale, blanks = self._data_card(what), 0, 0, self.blanks
        for step in _steps(layout, codes):
            done = len(values) == count
            if step is None or step.code == "/":
                if done and (step is None or not self.remaining):
                    break
                card, column = self._data_card(what), 0
            elif step.code in FIELD_CODES:
                if done:
                    self._doubt_unread(card, column, step, what)
                    break
                if step.code in codes:
                    values.append(self._field(card, column, step, scale, blanks, what))
                    self.note(card, values[-1])
                    self.fields.append((card, column, column + step.size))
                    if column + step.size > TEXT_COLUMNS and step.code != "A":
                        self._doubt_far_field(layout, what)
                column += step.size
            elif step.code in ("X", "T"):
                column = max(0, column + step.size if step.code == "X" else step.size - 1)
            elif step.code == "P":
                scale = step.size
            else:
                blanks = "null" if step.code == "BN" else "zero"
        self.row_names.note(what, self.fields)
        return values

    def _field(
        self, card: Card, start: int, step: Step, scale: int, blanks: str, what: str
    ) -> float | str:
        end = start + step.size
        if (tab := card.image.find("\t", 0, end)) >= 0:
            message = "a tab stands inside fixed columns. Use blanks, or the free format (*)."
            mend = card.mend("Replace the tabs with blanks.", text=card.text.expandtabs())
            raise card.error(message, tab, tab + 1, mend=mend)
        field = card.image[start:end].ljust(step.size)
        if step.code == "A":
            return field.strip()
        if not card.text and len(self.readings[card.number]) == 1:
            self._doubts["blank data cards"].append(
                f"{self.name}, card {card.number}: the card is blank, so its values for {what} "
                "were read as zeros."
            )
        whole = step.code == "I"
        packed = field.replace(" ", "")
        digits = packed if blanks == "null" else field.lstrip(" ").replace(" ", "0")
        scale = 0 if whole else scale
        value = field_value(digits, step.decimals, scale)
        if value is None or (whole and packed and not packed.lstrip("+-").isdigit()):
            kind = "a whole number" if whole else "a number"
            advice = "Type a whole number, or change this field of the format from I to F."
            span, message = (start, end), not_a_number(field, f"{kind} ({step}) in {what}")
            likely = _mend(card, *span, "") if value is None else card.mend(advice, *span, "1")
            raise card.error(message, *span, mend=likely)
        if digits != packed and value != field_value(packed, step.decimals, scale):
            self._doubts["fields in which blanks count as zeros"].append(
                f"{card.place(start, end)}: blanks count as zeros, so the field {step} reads "
                f"{field!r} as {value:g}. --blanks null would ignore them."
            )
        return value

    def _doubt_far_field(self, layout: Format, what: str) -> None:
        card, start, end = self.fields[-1]
        if start >= self._widest:
            self._doubts["fields beyond the end of their cards"].append(
                f"{card.place(start, end)}: the format reads past the end of the card, so a value "
                f"of {what} was read as zero."
            )
        elif layout.card.sequence_number and card.sequence_number:
            self._doubts["fields that may be sequence numbers"].append(
                f"{card.place(start, end)}: a value of {what} was read from columns 73-80, where "
                "the format card has a sequence number."
            )

    def _doubt_unread(self, card: Card, start: int, step: Step, what: str) -> None:
        field = card.text[start : start + step.size].strip()
        if step.code != "A" and field_value(field):
            self._doubts["cards with unread values"].append(
                f"{card.place(start, start + step.size)}: {field!r} was not read, since {what} "
                "ends before it. Check the counts and the shape of the matrix."
            )


def _mend(card: Card, start: int, end: int, filler: str) -> Mend | None:
    """A card of words where data should be belongs to what follows them."""
    if len(re.findall("[A-Za-z]", card.text)) < max(3, len(re.findall("[0-9]", card.text))):
        return mended_number(card, start, end)
    advice = "Put back the data cards that are missing above this one, or correct the counts."
    return Mend(advice, (card.added(filler), card), moves_cards=True)


def _free_text(card: Card, layout: Format) -> str:
    """Under (*), a plain number in columns 73-80 is a value, unless the format card has one too."""
    apart = card.image[TEXT_COLUMNS - 1 : TEXT_COLUMNS] == " "
    numbered = layout.card.sequence_number or (apart and _NO_VALUE.match(card.sequence_number))
    return card.text if numbered else card.image


def _steps(layout: Format, codes: frozenset[str]) -> Iterator[Step | None]:
    """The format's steps without end. None marks a reversion, which takes a new card."""
    yield from layout.steps
    repeated = layout.steps[layout.reversion :]
    while True:
        yield None
        if not any(step.code in codes for step in repeated):
            raise layout.card.error("the part of the format that repeats has no field for a number")
        yield from repeated
