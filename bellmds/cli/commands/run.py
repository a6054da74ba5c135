"""`bellmds run`."""

from functools import partial
from pathlib import Path
from typing import Any, cast

import click

from bellmds.cards.deck import Deck
from bellmds.cards.telling import program_of
from bellmds.cli import flags
from bellmds.cli.deck_folders import DECK_OR_FOLDER, each_deck
from bellmds.cli.decks import CARDS, run_deck, run_into
from bellmds.cli.given import Flags
from bellmds.cli.group import main
from bellmds.cli.outputs import OUTPUT, claim
from bellmds.cli.program import SectionedCommand
from bellmds.cli.spss import is_spss, translated
from bellmds.core.errors import InputError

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
    """Run a card deck: a text file with the settings and data for one of the old programs.

    The file's suffix (.kyst, .sindscal, ...) or its cards show which program it is for. The options
    add what cards cannot say, and one that the program lacks is refused. SPSS syntax for PROXSCAL
    or ALSCAL is run by the nearest program.

    If DECK is a folder, every deck in it is run, and the results go to --folder. Each deck takes
    the options that its program has, and --jobs says how many decks run at once.
    """
    given = Flags(values)
    if folder or values["deck"].is_dir():
        _run_all(values.pop("deck"), folder, given)
        return
    path = values.pop("deck")
    claim(given.files(flags.OUTPUT_FILE), [path])
    if is_spss(path):
        (program, *words), account = translated(path)
        click.echo(account)
        context = given.context
        other = cast(click.Command, main.get_command(context, program))
        with other.make_context(program, words + context.meta["words"], context.parent) as own:
            other.invoke(own)
        return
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
    others = given.take(list(given.values))
    given.refuse(others, "applies to a single deck, so it cannot be used with --folder")
    each_deck(partial(run_into, folder, reading, options, pages), place, jobs, "ran")
