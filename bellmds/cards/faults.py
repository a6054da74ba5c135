"""All the faults of a deck: each is mended in a copy, so that reading can go on to the next."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from bellmds.cards.deck import Deck
from bellmds.cards.images import Card, CardError, Mend
from bellmds.core.errors import InputError

MOST_FAULTS = 100
_MOST_MENDS = 400  # one fault, such as a row that is missing, may take many
_MOST_MENDS_IN_A_TRIAL = 25
_MISCOUNTS = (1, -1, 2, -2)


class Fault(NamedTuple):
    error: InputError
    advice: str  # the likely repair, if one is known


@dataclass
class Examination:
    deck: Deck  # as far as it was read, with the faults mended
    faults: list[Fault] = field(default_factory=list)
    finished: bool = False  # the reading came to the end of the job


def examine(open_deck: Callable[[], Deck], read: Callable[[Deck], object]) -> Examination:
    return _Examiner(open_deck, read).follow(open_deck().cards, _MOST_MENDS, recount=True)


@dataclass
class _Examiner:
    open_deck: Callable[[], Deck]
    read: Callable[[Deck], object]

    def follow(self, cards: list[Card], mends: int, recount: bool) -> Examination:
        faults: list[Fault] = []
        last: Mend | None = None
        for _ in range(mends):
            deck = self.open_deck()
            deck.cards = cards
            try:
                self.read(deck)
                return Examination(deck, faults, finished=True)
            except CardError as error:
                card, mend = error.card, error.mend
                goes_on = last and mend and last.moves_cards and mend.advice == last.advice
                if recount and not goes_on and (mend is None or mend.moves_cards):
                    card, mend = self._likeliest(deck, card, mend)
                if not goes_on:
                    faults.append(Fault(error, mend.advice if mend else ""))
            except InputError as error:
                return Examination(deck, [*faults, Fault(error, "")])
            if mend is None or len(faults) == MOST_FAULTS:
                break
            cards, last = _mended(cards, card, mend), mend
        return Examination(deck, faults)

    def _likeliest(self, deck: Deck, card: Card, own: Mend | None) -> tuple[Card, Mend | None]:
        """A count that is a little wrong shows only later. The best mend leaves the least amiss."""

        def amiss(candidate: tuple[Card, Mend | None]) -> float:
            if candidate[1] is None:
                return 1.5  # so a guess must leave one doubt at the most
            cards = _mended(deck.cards, candidate[0], candidate[1])
            trial = self.follow(cards, _MOST_MENDS_IN_A_TRIAL, recount=False)
            left = len(trial.faults) + len(trial.deck.doubts) - len(deck.doubts)
            return left if trial.finished else math.inf

        return min([(card, own), *_recounts(deck)], key=amiss)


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
