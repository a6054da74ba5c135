"""Running a deck: its reading flags, its job and its outputs."""

import inspect
from functools import partial
from pathlib import Path
from typing import Any

import click

from bellmds.cards.deck import Deck
from bellmds.cards.telling import foreign_job, program_of, read_deck
from bellmds.cli.deck_folders import Outcome
from bellmds.cli.flags import PROPERTIES, spelled
from bellmds.cli.given import CHANGE_NO_EXACT_RESULT, Flags, finished
from bellmds.cli.outputs import Outputs
from bellmds.core.errors import InputError, announce, counted
from bellmds.core.programs import DECK_PROGRAMS, deck_module, result_class
from bellmds.core.provenance import recording
from bellmds.core.routines import load_routines
from bellmds.results.properties.request import take_request

Values = dict[str, Any]  # of flags

CARDS = [
    click.Option(
        ["--blanks"],
        type=click.Choice(["zero", "null"]),
        help="How a blank inside a number's field is read. The default, zero, reads it as 0, as "
        "FORTRAN IV did, and null ignores it.",
    ),
    click.Option(
        ["--parameters"],
        metavar="'A,B/C'",
        help="The names of the parameters, in the order in which your deck has them. A / starts "
        "a new card, and _ skips a field.",
    ),
    click.Option(
        ["--parameter-format"],
        metavar="FORMAT",
        help="Read the parameter cards by this FORTRAN format, such as '(12I4,F8.0)'.",
    ),
    click.Option(
        ["--remarks"],
        is_flag=True,
        help="Allow remarks on control cards. The first blank that is not beside a comma then "
        "starts the remark.",
    ),
    click.Option(
        ["--labels-from"],
        metavar="FIRST-LAST",
        help="Take the names of the rows from these columns of the data cards, such as 1-12. The "
        "deck's format must skip them.",
    ),
]


def run_deck(name: str, path: Path, flags: Flags, outputs: Outputs) -> None:
    reading, options = flags.take(CARDS), flags.take(_keywords(name))
    asked = flags.take([*PROPERTIES, *CHANGE_NO_EXACT_RESULT])
    flags.refuse(
        flags.take(list(flags.values)),
        f"does not apply to a {name.upper()} deck, whose cards set the analysis. "
        f"If {path.name} is a table, add --input table.",
    )
    if outputs.write_deck:
        flags.refuse(
            set(options) - {"jobs", "routines"},
            "would be lost, since --write-deck writes only what the deck's own cards say. Leave "
            "out one of the two flags.",
        )
    _run(name, path, reading, options, asked, outputs)


def run_into(
    folder: Path, reading: Values, options: Values, pages: Values, path: Path, name: str
) -> Outcome:
    """Write NAME.lst and NAME.json. The deck takes those of `options` that its program has."""
    program = program_of(path, partial(Deck.open, path, **reading))
    own = {n: value for n, value in options.items() if n in _keywords(program)}
    if idle := " or ".join(spelled(n) for n in options if n not in (*own, "seed")):
        announce([f"{program.upper()} has no {idle}, so the deck was run without that."])
    if "routines" in own:
        own["routines"] = load_routines(own["routines"])
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    outputs = Outputs(folder / f"{name}.lst", json=folder / f"{name}.json", **pages)
    count = _run(program, path, reading, own, {}, outputs)
    return Outcome(f"{name}: {program.upper()}, {counted(count, 'solution')}")


def _keywords(program: str) -> list[str]:
    return list(inspect.signature(deck_module(program).run).parameters)


def _run(
    name: str, path: Path, reading: Values, options: Values, asked: Values, to: Outputs
) -> int:
    """Return the number of solutions. `asked` are the flags that no deck's own run takes."""
    module = deck_module(name)
    with recording(asked | reading | options) as stamp:
        request = take_request(asked | options, ())
        job = _read_job(name, cards := Deck.open(path, **reading))
        to.check_choices(result_class(getattr(job, "program", "") or name), job.dims)
        announce(cards.doubts)
        with to.listing(name) as listing:
            results = finished(module.run(job, listing, **options), stamp, listing, request, to)
    punch = partial(module.punch, job, results) if hasattr(module, "punch") else None
    to.write(results, punch, partial(module.write, job))
    return len(results)


def _read_job(name: str, cards: Deck) -> Any:
    try:
        return read_deck(name, cards)
    except InputError as error:
        if cards.position > 2 or cards.name.lower().endswith(DECK_PROGRAMS) or foreign_job(cards):
            raise
        raise InputError(f"{error}\nIf this file is a table, add --input table.") from None
