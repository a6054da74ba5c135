"""CANOCO's free format: a title, FREE, the numbers of variables and samples, values and names."""

import re

import numpy as np

from bellmds.cards.deck import Deck
from bellmds.cards.fields import field_value, not_a_number
from bellmds.core.errors import InputError, counted
from bellmds.tables.cornell import labels_of, names_on
from bellmds.tables.table import Table

_START = re.compile(r"[^\r\n]*(\r*\n|\r)[ \t]*FREE[ \t]*[\r\n]\s*[0-9]+[ \t,]+[0-9]", re.IGNORECASE)
_WORD = re.compile(r"[^\s,]+")
_REPEATED = re.compile(r"(?:([0-9]{1,6})\*)?(.*)")  # 5*0 is five zeros


def is_free_format(text: str) -> bool:
    return bool(_START.match(text[:1000]))


def read_free_format(text: str, name: str) -> Table:
    deck = Deck(text, name)
    deck.position = 2
    while not (card := deck.card("the numbers of variables and samples")).text.strip():
        pass
    species, samples = (int(count[:9]) for count in re.findall(r"[0-9]+", card.text)[:2])
    if not species * samples:
        raise InputError(f"{name}: holds no data")
    deck.require(card, cards=samples, values=species * samples)
    values = np.array([_sample(deck, species, f"sample {k}") for k in range(1, samples + 1)])
    cards = deck.cards[deck.position :]
    if cards and re.fullmatch(r"[-+.,\s]*[0-9][-+.,\s0-9]*", cards[0].text):
        raise cards[0].error(f"expected names after {counted(samples, 'sample')}, not more values")
    species_names, sample_names = names_on(cards, species, samples)
    notes = ["CANOCO's free format", f"{counted(samples, 'sample')} by {species} species"]
    rows = labels_of(sample_names, list(range(1, samples + 1)), notes)
    columns = labels_of(species_names, list(range(1, species + 1)), notes)
    return Table(values, rows, columns, name, bool(sample_names), bool(species_names), tuple(notes))


def _sample(deck: Deck, count: int, what: str) -> list[float]:
    """Each sample begins on a new line."""
    values: list[float] = []
    while len(values) < count:
        card = deck.card(what)
        for word in _WORD.finditer(card.image):
            times, number = _REPEATED.findall(word[0])[0]
            if not number or (value := field_value(number)) is None:
                raise card.error(not_a_number(word[0], f"a number in {what}"), *word.span())
            values += [value] * int(times or 1)
            if len(values) > count:
                raise card.error(
                    f"{what} has {count} values, but the line holds more", word.start()
                )
    return values
