"""Running a deck: its reading flags, its job and its outputs."""

import inspect
from functools import partial
from pathlib import Path
from typing import Any

import click

from bellmds.cards.deck import Deck
from bellmds.cards.foreign import ForeignJobError
from bellmds.cards.telling import read_deck
from bellmds.cli.flags import PROPERTIES
from bellmds.cli.given import CHANGE_NO_EXACT_RESULT, Flags, finished
from bellmds.cli.outputs import Outputs
from bellmds.errors import InputError, announce
from bellmds.programs import DECK_PROGRAMS, deck_module, result_class
from bellmds.properties.request import take_request
from bellmds.provenance import recording

CARDS = [
    click.Option(
        ["--blanks"],
        type=click.Choice(["zero", "null"]),
        help="Blanks inside a field are zeros, as in FORTRAN IV (the default), or are ignored.",
    ),
    click.Option(
        ["--parameters"],
        metavar="'A,B/C'",
        help="Another order for the parameter cards: / starts a card and _ skips a field.",
    ),
    click.Option(
        ["--parameter-format"], metavar="FORMAT", help="Other columns for the parameter cards."
    ),
    click.Option(
        ["--remarks"],
        is_flag=True,
        help="A control card ends at its first blank that is not beside a comma.",
    ),
    click.Option(
        ["--labels-from"],
        metavar="FIRST-LAST",
        help="Take the names of the rows from these columns, which the format skips.",
    ),
]


def run_deck(name: str, path: Path, flags: Flags, outputs: Outputs) -> None:
    module = deck_module(name)
    reading, options = flags.take(CARDS), flags.take(inspect.signature(module.run).parameters)
    asked = flags.take([*PROPERTIES, *CHANGE_NO_EXACT_RESULT])
    flags.refuse(
        flags.take(list(flags.values)),
        f"does not apply to a {name.upper()} deck, whose cards set the analysis. "
        f"If {path.name} is a table, add --input table.",
    )
    if outputs.write_deck:
        flags.refuse(
            set(options) - {"jobs", "routines"},
            "would be lost: --write-deck copies a deck's job as its cards give it",
        )
    with recording(asked | reading | options) as stamp:
        request = take_request(asked | options, ())
        job = read_job(name, cards := Deck.open(path, **reading))
        outputs.check_choices(result_class(getattr(job, "program", "") or name), job.dims)
        announce(cards.doubts)
        with outputs.listing(name) as listing:
            results = module.run(job, listing, **options)
            results = finished(results, stamp, listing, request, outputs)
    punch = partial(module.punch, job, results) if hasattr(module, "punch") else None
    outputs.write(results, punch, partial(module.write, job))


def read_job(name: str, cards: Deck) -> Any:
    try:
        return read_deck(name, cards)
    except ForeignJobError:
        raise
    except InputError as error:
        if cards.position > 2 or cards.name.lower().endswith(DECK_PROGRAMS):
            raise
        raise InputError(f"{error}\nIf this file is a table, add --input table.") from None
