"""`bellmds check`."""

import textwrap
from functools import partial
from pathlib import Path
from typing import Any

import click

from bellmds.cards.deck import Deck
from bellmds.cards.faults import Examination, examine
from bellmds.cards.images import Card
from bellmds.cards.telling import foreign_job, program_of
from bellmds.cli import flags
from bellmds.cli.deck_folders import DECK_OR_FOLDER, Outcome, each_deck
from bellmds.cli.decks import CARDS, Values
from bellmds.cli.given import Flags
from bellmds.cli.program import SectionedCommand
from bellmds.cli.spss import is_spss, translated
from bellmds.core.errors import InputError, announce, counted
from bellmds.core.programs import DECK_PROGRAMS, deck_module

_PROGRAM = flags.one_of(
    "--program", DECK_PROGRAMS, "Read the deck as this program's, whatever its suffix."
)


@click.command("check", cls=SectionedCommand, params=[_PROGRAM, *flags.common(jobs=1), *CARDS])
@click.argument("deck", type=DECK_OR_FOLDER)
def command(deck: Path, program: str | None, jobs: int, **values: Any) -> None:
    """Show each card of a deck with what was read from it, and all its faults. Nothing is fitted.

    If DECK is a folder, the faults of all its decks are shown, without their cards.
    """
    reading = Flags(values).take(CARDS)
    if deck.is_dir():
        each_deck(partial(_check_in_folder, program, reading), deck, jobs, "can be read")
        return
    if is_spss(deck):
        click.echo(translated(deck)[1])
        return
    program, found = _examined(deck, program, reading)
    _show(Deck.open(deck).cards, found)
    announce(found.deck.doubts)
    if advice := found.deck.row_names.suggestion():
        click.echo("\n" + textwrap.fill(advice, 86, break_on_hyphens=False))
    if found.faults:
        heading = [f"{deck.name} has {len(found.faults)} faults."] if found.faults[1:] else []
        raise InputError("\n\n".join([*heading, *_faults(found)]))
    click.echo(f"\n{_read_as(program, found)}")


def _examined(path: Path, program: str | None, reading: Values) -> tuple[str, Examination]:
    open_deck = partial(Deck.open, path, **reading)
    program = program or program_of(path, open_deck, with_faults=True)
    found = examine(open_deck, deck_module(program).read)
    if found.faults and (foreign := foreign_job(open_deck())):
        raise InputError(foreign)
    return program, found


def _check_in_folder(program: str | None, reading: Values, path: Path, name: str) -> Outcome:
    program, found = _examined(path, program, reading)
    verdict = counted(len(found.faults), "fault") if found.faults else _read_as(program, found)
    text = f"{name}: {verdict} {found.deck.row_names.suggestion()}".rstrip()
    return Outcome(text, found.deck.doubts, _faults(found))


def _read_as(program: str, found: Examination) -> str:
    return f"{counted(len(found.deck.cards), 'card')} read as a {program.upper()} deck."


def _faults(found: Examination) -> list[str]:
    faults = [
        f"{error}\n    Likely repair: {advice}" if advice else str(error)
        for error, advice in found.faults
    ]
    if not found.finished and found.deck.remaining:
        left = counted(found.deck.remaining, "card")
        faults[-1] += f"\n    The last {left} cannot be checked until this is mended."
    return faults


def _show(cards: list[Card], found: Examination) -> None:
    """The cards as they are punched, with what they give once their faults are mended."""
    deck = found.deck
    reached = max((card.number for card in deck.cards[: deck.position]), default=0)
    faulty = {getattr(getattr(error, "card", None), "number", 0) for error, _ in found.faults}
    faulty |= {card.number for card in set(cards) - set(deck.cards)}  # mended for a later fault
    click.echo("card  " + "".join(f"....+....{tens}" for tens in range(1, 9)))
    for card in cards:
        if card.number > reached and not found.finished:
            break
        click.echo(f"{card.number:4}{'*' if card.number in faulty else ' '} {card.image}".rstrip())
        items = ["a fault"] if card.number in faulty else deck.readings[card.number]
        reading = " ".join(item if isinstance(item, str) else f"{item:.15g}" for item in items)
        for line in textwrap.wrap(reading, 76):
            click.echo(f"        > {line}")
