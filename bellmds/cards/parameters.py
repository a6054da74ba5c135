"""Parameter cards. A program declares them as a table; parsing, echo and docs follow from it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

from bellmds.cards.deck import Deck
from bellmds.cards.fields import field_value, mended_number, not_a_number, refuse_empty
from bellmds.cards.formats import parse_format
from bellmds.cards.images import Card
from bellmds.core.errors import InputError, suggestion

_TOKEN = re.compile(r"[^\s,]+")
_COUNTS_SOMETHING = re.compile(r"[\d.]+[- ]?[A-Za-z]{2}|\d+-[A-Za-z]")  # 15 POINTS, 3-WAY, 2-D
Span = tuple[int, int | None]
Punched = tuple[float, Card, Span]


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str
    default: float | None = None  # None if it must be punched
    least: float = 0
    most: float | None = None
    codes: Collection[int] | None = None  # the legal values, in place of least and most
    width: int = 4
    real: bool = False
    zero_is_default: bool = False

    @property
    def legal(self) -> str:
        if self.codes is not None:
            return "one of " + ", ".join(map(str, self.codes))
        return f"{self.least} or more" if self.most is None else f"{self.least} to {self.most}"

    def allows(self, value: float) -> bool:
        if self.codes is not None:
            return value in self.codes
        return self.least <= value and (self.most is None or value <= self.most)


Layout = Sequence[Sequence[Parameter]]  # consecutive cards, each a row of parameters
_SKIPPED = Parameter("_", "a field that is not used", 0, least=float("-inf"), real=True)


@dataclass
class Parameters:
    """The values read, by name, each with the columns it came from."""

    card: Card  # the first parameter card
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, tuple[Card, Span]] = field(default_factory=dict)
    defaults: dict[str, float | None] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def error(self, name: str, message: str) -> InputError:
        card, span = self.places.get(name, (self.card, (0, None)))
        default, mend = self.defaults.get(name), None
        punched = field_value(card.text[slice(*span)].strip())
        if default is not None and span[1] and punched != default:
            mend = card.mend(f"Correct {name}; its default is {default:g}.", *span, f"{default:g}")
        return card.error(message, *span, mend=mend)


def read_parameters(deck: Deck, layout: Layout, *, adjustable: bool = True) -> Parameters:
    """Read the cards of `layout`. --parameters and --parameter-format apply if `adjustable`."""
    order = deck.parameter_order if adjustable else None
    columns = deck.parameter_format if adjustable else None
    rows = _reordered(layout, order) if order else layout
    if columns and "/" in columns:
        rows = [[parameter for row in rows for parameter in row]]
    first = deck.position
    punched: dict[str, Punched] = {}
    for row in rows:
        found = _by_format(deck, row, columns) if columns else _by_rule(deck, row)
        punched |= {parameter.name: one for parameter, one in zip(row, found, strict=False)}
    cards = deck.cards[first : deck.position]
    remarks = {card: [] if columns else deck.readings[card.number] for card in cards}
    for card in cards:
        deck.readings[card.number] = []
    read = Parameters(cards[0])
    homes = {one.name: card for row, card in zip(rows, cards, strict=False) for one in row}
    for parameter in (parameter for row in layout for parameter in row):
        name = parameter.name
        home = homes.get(name, cards[-1])
        given, card, span = punched.get(name, (parameter.default, home, (0, None)))
        read.places[name], read.defaults[name] = (card, span), parameter.default
        read.values[name] = _checked(parameter, given, read)
        deck.note(card, f"{name}={read[name]}" + ("" if name in punched else " (default)"))
        if span[1] and not parameter.real and parameter.codes is None and parameter.most is None:
            deck.counts.append((name, read[name], card, (span[0], span[1])))
    for card, remark in remarks.items():
        deck.note(card, *remark)
    return read


def _checked(parameter: Parameter, value: float | None, read: Parameters) -> float:
    name = parameter.name
    if value == 0 and parameter.zero_is_default:
        value = parameter.default
    if value is None:
        raise read.error(name, f"expected a value for {name} ({parameter.meaning})")
    if not parameter.real and value != int(value):
        raise read.error(name, f"{name} must be a whole number, not {value:g}")
    if not parameter.allows(value):
        message = f"{name} ({parameter.meaning}) must be {parameter.legal}, not {value:.12g}"
        raise read.error(name, message)
    if abs(value) >= 1e15:
        raise read.error(name, f"{name} is too large: {value:g}")
    return float(value) if parameter.real else int(value)


def _reordered(layout: Layout, order: str) -> Layout:
    known = {parameter.name: parameter for row in layout for parameter in row}
    skipped = replace(_SKIPPED, width=layout[0][0].width)
    rows = [_TOKEN.findall(card) for card in order.upper().split("/")]
    names = [name for row in rows for name in row if name != "_"]
    for name in names:
        if name not in known:
            raise InputError(
                f"--parameters: {name} is not one of {', '.join(known)}.{suggestion(name, known)}"
            )
        if names.count(name) > 1:
            raise InputError(f"--parameters: {name} is named twice")
    if not all(rows):
        raise InputError("--parameters: every card needs a name, or _ for a field to skip")
    return [[known.get(name, skipped) for name in row] for row in rows]


def _by_format(deck: Deck, row: Sequence[Parameter], columns: str) -> list[Punched]:
    layout = parse_format(Card("--parameter-format", 1, columns, columns))
    values = deck.numbers(layout, len(row), "the parameters").tolist()
    return [
        (v, card, (start, end)) for v, (card, start, end) in zip(values, deck.fields, strict=True)
    ]


def _by_rule(deck: Deck, row: Sequence[Parameter]) -> list[Punched]:
    """Tokens if there is one per parameter; else columns if all tokens fit them; else tokens."""
    names = " ".join(parameter.name for parameter in row)
    card = deck.card(f"the parameter card ({names})")
    ends = list(accumulate(parameter.width for parameter in row))
    fields = card.text[: _remark_start(card.text, ends)]
    if remark := card.text[len(fields) :].strip():
        deck.note(card, f"remark, ignored: {remark}")
    spans = [token.span() for token in _TOKEN.finditer(fields)]
    separated = "," in fields or "\t" in fields.rstrip()
    if len(spans) != len(row) and not separated and all(end in ends for _, end in spans):
        spans = list(zip([0, *ends], ends, strict=False))
    refuse_empty(card, fields, "a parameter")
    found: list[Punched] = []
    for parameter, (start, end) in zip(row, spans, strict=False):
        text = fields[start:end].strip()
        value = 0.0 if parameter.name == _SKIPPED.name else field_value(text)
        if value is None:
            expected = f"a number for {parameter.name} ({parameter.meaning})"
            meant = mended_number(card, start, end, parameter.default)
            raise card.error(not_a_number(text, expected), start, end, mend=meant)
        found.append((value, card, (start, end)))
    if len(spans) > len(row):
        message = f"expected at most {len(row)} parameters ({names}), but the card holds more"
        advice = "Remove what follows them, or give the card's own layout with --parameters."
        extra = spans[len(row)][0]
        raise card.error(message, extra, mend=card.mend(advice, extra))
    return found


def _remark_start(text: str, ends: Sequence[int]) -> int | None:
    """A remark lies past the last field, and does not begin with what could be one more."""
    tokens = list(_TOKEN.finditer(text))
    if touching := re.fullmatch(r"[-+.\d ]*\d([A-Za-z]{2}.*)", text):
        return ends[-1] if touching.start(1) == ends[-1] else None
    for count, token in enumerate(tokens[1:], 1):
        if count < len(ends) and token.start() < ends[-1]:
            continue
        if not re.match(r"[-+.]*\d", token[0]):
            return token.start()
        in_next_field = token.end() == 2 * ends[-1] - [0, *ends][-2]
        is_bare = in_next_field or not _COUNTS_SOMETHING.match(text, token.start())
        if not is_bare and (count >= len(ends) or tokens[count - 1].end() in ends):
            return token.start()
        if count >= len(ends):
            break
    return None


def parameter_cards(layout: Layout, values: Mapping[str, float]) -> list[str]:
    """Cards that read back as `values`: in their columns, or wider where a value needs it."""
    cards = []
    for row in layout:
        texts = []
        for parameter in row:
            value = values.get(parameter.name, parameter.default)
            assert value is not None, f"{parameter.name} has no default"
            text = repr(float(value)).upper() if parameter.real else str(int(value))
            texts.append(f" {text}".rjust(parameter.width))
        cards.append("".join(texts))
    return cards
