from functools import partial
from typing import Any

import click

from bellmds.cards.deck import Deck
from bellmds.cards.telling import program_of
from bellmds.cli import flags
from bellmds.cli.outputs import OUTPUT
from bellmds.cli.program import CARDS, Flags, SectionedCommand, run_deck

_BEYOND_CARDS = [
    *flags.common(optimizer=None, starts=None, seed=0, jobs=1, permutations=0, jackknife=False),
    *flags.common(bootstrap=0, nonnegative=False, preferred=None),
    flags.ROUTINES,
    flags.FULL_LISTING,
]


@click.command("run", cls=SectionedCommand, params=[*_BEYOND_CARDS, *CARDS, *OUTPUT])
@click.argument("deck", type=flags.INPUT_FILE)
def command(**values: Any) -> None:
    """Run a card deck. The program is told from the suffix (.kyst, .sindscal, ...) or the cards.

    The options go beyond what cards can say. One that the deck's program lacks is refused.
    """
    given = Flags(values)
    outputs = given.outputs()
    path = values.pop("deck")
    name = program_of(path, partial(Deck.open, path, **Flags(dict(values)).take(CARDS)))
    run_deck(name, path, given, outputs)
