import textwrap
from functools import partial
from pathlib import Path
from typing import Any

import click

from bellmds.cards.deck import Deck
from bellmds.cards.telling import program_of
from bellmds.cli import flags
from bellmds.cli.program import CARDS, Flags, SectionedCommand
from bellmds.errors import announce, counted
from bellmds.programs import DECK_PROGRAMS, deck_module

_PROGRAM = flags.one_of("--program", DECK_PROGRAMS, "Read it as this program's deck.")


@click.command("check", cls=SectionedCommand, params=[_PROGRAM, *CARDS])
@click.argument("deck", type=flags.INPUT_FILE)
def command(deck: Path, program: str | None, **values: Any) -> None:
    """Show each card of a deck with what was read from it. Nothing is fitted."""
    open_deck = partial(Deck.open, deck, **Flags(values).take(CARDS))
    program = program or program_of(deck, open_deck)
    cards = open_deck()
    try:
        deck_module(program).read(cards)
    finally:
        _show(cards)
        announce(cards.doubts)
    click.echo(f"\n{counted(len(cards.cards), 'card')} read as a {program.upper()} deck.")


def _show(cards: Deck) -> None:
    click.echo("card  " + "".join(f"....+....{tens}" for tens in range(1, 9)))
    for card in cards.cards[: cards.position]:
        click.echo(f"{card.number:4}  {card.image}".rstrip())
        items = cards.readings[card.number]
        reading = " ".join(item if isinstance(item, str) else f"{item:.15g}" for item in items)
        for line in textwrap.wrap(reading, 76):
            click.echo(f"        > {line}")
