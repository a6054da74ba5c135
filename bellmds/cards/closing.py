"""Optional cards that close a deck, in any order. They are ours, not the originals'.

Each group is a keyword card, followed by a parameter card or by a count and that many names.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Layout, Parameters, parameter_cards, read_parameters
from bellmds.cards.punching import label_deck, read_label_deck
from bellmds.errors import counted


@dataclass
class Closing:
    """What followed each keyword that was found."""

    names: dict[str, tuple[str, ...]] = field(default_factory=dict)
    parameters: dict[str, Parameters] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, Any]:
        return {name: v for read in self.parameters.values() for name, v in read.values.items()}


def next_keyword(deck: Deck) -> str:
    return deck.cards[deck.position].text.strip().upper() if deck.remaining else ""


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
