"""An MDSCAL deck is a KYST deck with other defaults."""

from bellmds.cards.deck import Deck
from bellmds.methods.proximity.kyst.deck import punch, run, write
from bellmds.methods.proximity.kyst.jobs import Job, read_job

__all__ = ["punch", "read", "run", "write"]


BORROWED = True


def read(cards: Deck) -> Job:
    return read_job(cards, "mdscal")
