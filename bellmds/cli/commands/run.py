"""`bellmds run`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from bellmds.cards.deck import Deck
from bellmds.cards.telling import program_of
from bellmds.cli import flags
from bellmds.cli.deck_folders import DECK_OR_FOLDER, each_deck, run_into
from bellmds.cli.decks import CARDS, run_deck
from bellmds.cli.given import Flags
from bellmds.cli.outputs import OUTPUT, claim
from bellmds.cli.program import SectionedCommand
from bellmds.errors import InputError

_BEYOND_CARDS = [
    *flags.common(optimizer=None, starts=None, seed=0, jobs=1, permutations=0, jackknife=False),
    *flags.common(bootstrap=0, nonnegative=False, preferred=None),
    flags.ROUTINES,
    flags.FULL_LISTING,
]
_FOLDER = click.Option(
    ["--folder"],
    type=click.Path(file_okay=False, path_type=Path),
    metavar="OUT",
    help="Write each deck's listing and result here, as DECK.lst and DECK.json.",
)


@click.command(
    "run",
    cls=SectionedCommand,
    params=[_FOLDER, *_BEYOND_CARDS, *flags.PROPERTIES, *CARDS, *OUTPUT],
)
@click.argument("deck", type=DECK_OR_FOLDER)
def command(folder: Path | None, **values: Any) -> None:
    """Run a card deck. The program is told from the suffix (.kyst, .sindscal, ...) or the cards.

    The options go beyond what cards can say. One that the deck's program lacks is refused.

    If DECK is a folder, all its decks are run into --folder, --jobs at a time. Each takes the
    options that its program has.
    """
    given = Flags(values)
    if folder or values["deck"].is_dir():
        _run_all(values.pop("deck"), folder, given)
        return
    path = values.pop("deck")
    claim(given.files(flags.OUTPUT_FILE), [path])
    outputs = given.outputs()
    outputs.taken.append(path)
    name = program_of(path, partial(Deck.open, path, **Flags(dict(values)).take(CARDS)))
    run_deck(name, path, given, outputs)


def _run_all(place: Path, folder: Path | None, given: Flags) -> None:
    if folder is None:
        raise InputError(f"{place} is a folder: name another for the results, with --folder OUT")
    jobs = given.values.pop("jobs")
    reading, options = given.take(CARDS), given.take(_BEYOND_CARDS)
    pages = given.take(["width", "asa"])
    given.refuse(given.take(list(given.values)), "applies to one deck, and not with --folder")
    each_deck(partial(run_into, folder, reading, options, pages), place, jobs, "ran")
