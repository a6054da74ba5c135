"""Optional cards that close a deck, in any order. They are ours, not the originals'.

Each group is a keyword card, followed by a parameter card or by a count and that many names.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bellmds.cards.deck import Deck
from bellmds.cards.images import REMARK
from bellmds.cards.parameters import Layout, Parameters, parameter_cards, read_parameters
from bellmds.cards.punching import LABELS, label_deck, read_label_deck
from bellmds.core.errors import counted

# For --labels-from: the matrices whose rows are the things that a keyword names.
_NAMED_BY_ROWS = {
    LABELS: ("the configuration", "the comparisons", "the data"),
    "SUBJECTS": ("the scores",),
}


@dataclass
class Closing:
    """What followed each keyword that was found."""

    names: dict[str, tuple[str, ...]] = field(default_factory=dict)
    parameters: dict[str, Parameters] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, Any]:
        return {name: v for read in self.parameters.values() for name, v in read.values.items()}


def next_keyword(deck: Deck) -> str:
    text = deck.cards[deck.position].text.strip().upper() if deck.remaining else ""
    return REMARK.split(text)[0] if deck.remarks else text


def read_closing(deck: Deck, counts: Mapping[str, int], layouts: Mapping[str, Layout]) -> Closing:
    """Finish the deck. `counts` has the keywords of names, and `layouts` those of parameters."""
    found = Closing()
    while (keyword := next_keyword(deck)) in counts or keyword in layouts:
        card = deck.card(keyword)
        deck.note(card, "a keyword")
        if keyword in found.names or keyword in found.parameters:
            raise card.error(f"{keyword} is given twice")
        if keyword in layouts:
            found.parameters[keyword] = read_parameters(deck, layouts[keyword], adjustable=False)
            continue
        names = found.names[keyword] = read_label_deck(deck, f"names under {keyword}")
        if len(names) != counts[keyword]:
            raise card.error(f"expected {counted(counts[keyword], 'name')}, but found {len(names)}")
    for keyword, count in counts.items():
        for what in _NAMED_BY_ROWS.get(keyword, ()):
            if punched := deck.row_names.labels(what, count):
                found.names[keyword] = punched
    deck.finish()
    return found


def closing_cards(
    names: Mapping[str, Sequence[str]], layouts: Mapping[str, Layout], values: Mapping[str, float]
) -> list[str]:
    """The card of each layout whose parameters are among `values`, then any names."""
    cards = []
    for keyword, layout in layouts.items():
        if layout[0][0].name in values:
            cards += [keyword, *parameter_cards(layout, values)]
    for keyword, labels in names.items():
        if named := label_deck(labels):
            cards += [keyword, *named[1:]]
    return cards
