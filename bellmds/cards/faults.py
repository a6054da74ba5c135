"""All the faults of a deck: each is mended in a copy, so that reading can go on to the next."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from bellmds.cards.deck import Deck
from bellmds.cards.images import Card, CardError, Mend
from bellmds.core.errors import InputError

MOST_FAULTS = 100
_MOST_MENDS = 400  # one fault, such as a row that is missing, may take many
_MOST_MENDS_IN_A_TRIAL = 25
_MISCOUNTS = (1, -1, 2, -2)


class Examination(NamedTuple):
    deck: Deck  # as far as it was read, with the faults mended
    faults: list[tuple[InputError, str]]  # each with its likely repair, if one is known
    finished: bool = False  # the reading came to the end of the job


def examine(open_deck: Callable[[], Deck], read: Callable[[Deck], object]) -> Examination:
    def follow(cards: list[Card], is_trial: bool) -> Examination:
        faults: list[tuple[InputError, str]] = []
        last: Mend | None = None
        for _ in range(_MOST_MENDS_IN_A_TRIAL if is_trial else _MOST_MENDS):
            deck = open_deck()
            deck.cards = cards
            try:
                read(deck)
                return Examination(deck, faults, finished=True)
            except CardError as error:
                card, mend = error.card, error.mend
                goes_on = last and mend and last.moves_cards and mend.advice == last.advice
                if not is_trial and not goes_on and (mend is None or mend.moves_cards):
                    # A count that is a little wrong shows only later.
                    card, mend = min([(card, mend), *_recounts(deck)], key=partial(amiss, deck))
                if not goes_on:
                    faults.append((error, mend.advice if mend else ""))
            except InputError as error:
                return Examination(deck, [*faults, (error, "")])
            if mend is None or len(faults) == MOST_FAULTS:
                break
            cards, last = _mended(cards, card, mend), mend
        return Examination(deck, faults)

    def amiss(deck: Deck, candidate: tuple[Card, Mend | None]) -> float:
        """How much is still wrong after a mend."""
        card, mend = candidate
        if mend is None:
            return 1.5  # so a guess must leave one doubt at the most
        trial = follow(_mended(deck.cards, card, mend), is_trial=True)
        left = len(trial.faults) + len(trial.deck.doubts) - len(deck.doubts)
        return left if trial.finished else math.inf

    return follow(open_deck().cards, is_trial=False)


def _recounts(deck: Deck) -> Iterator[tuple[Card, Mend]]:
    for step in _MISCOUNTS:
        for name, value, card, (start, end) in reversed(deck.counts):
            text = str(value + step)
            if value + step > 0:
                advice = f"Make {name} {text}, not {value}, on card {card.number}."
                yield card, card.mend(advice, start, end, text)


def _mended(cards: list[Card], card: Card, mend: Mend) -> list[Card]:
    at = next((k for k, one in enumerate(cards) if one is card), len(cards))
    return [*cards[:at], *mend.cards, *cards[at + 1 :]]
