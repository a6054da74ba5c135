"""Optional cards after the data of a preference deck. They are ours, not the originals'.

Each is a keyword card and a parameter card; after LABELS and SUBJECTS the names follow.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Layout, parameter_cards, read_parameters
from bellmds.cards.punching import LABELS, label_deck, read_label_deck

SUBJECTS = "SUBJECTS"


def read_closing_cards(
    cards: Deck, stimuli: int, subjects: int, layouts: Mapping[str, Layout]
) -> dict[str, Any]:
    """Finish the deck. Returns parameters by name, and the names under LABELS and SUBJECTS."""
    counts = {LABELS: stimuli, SUBJECTS: subjects}
    allowed = {*counts, *layouts}
    found: dict[str, Any] = {}
    while cards.remaining and cards.cards[cards.position].text.strip().upper() in allowed:
        card = cards.card("a keyword")
        keyword = card.text.strip().upper()
        allowed.remove(keyword)
        cards.note(card, keyword)
        if keyword in layouts:
            found |= read_parameters(cards, layouts[keyword], adjustable=False).values
            continue
        found[keyword] = read_label_deck(cards)
        if len(found[keyword]) != counts[keyword]:
            raise card.error(
                f"{len(found[keyword])} names follow, but {counts[keyword]} are needed"
            )
    cards.finish()
    return found


def closing_cards(
    labels: Sequence[str],
    subjects: Sequence[str],
    layouts: Mapping[str, Layout],
    values: Mapping[str, float],
) -> list[str]:
    """The cards of each layout whose parameters are among `values`, then the names."""
    cards = []
    for keyword, layout in layouts.items():
        if layout[0][0].name in values:
            cards += [keyword, *parameter_cards(layout, values)]
    subject_cards = label_deck(subjects)
    return cards + label_deck(labels) + ([SUBJECTS, *subject_cards[1:]] if subject_cards else [])
