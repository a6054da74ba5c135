"""Running or checking every deck of a folder, whatever becomes of some."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click

from bellmds.cards.deck import Deck
from bellmds.cards.telling import is_a_deck, program_of, read_deck
from bellmds.cli.group import BAD_INPUT
from bellmds.cli.outputs import Outputs
from bellmds.core.errors import BellmdsWarning, InputError, announce, counted, name_some
from bellmds.core.parallel import run_tasks
from bellmds.core.programs import deck_module
from bellmds.core.progress import notice, tell
from bellmds.core.provenance import recording
from bellmds.core.routines import load_routines
from bellmds.tables.reading import TABLE_SUFFIXES

DECK_OR_FOLDER = click.Path(path_type=Path)
_NO_DECKS = (*TABLE_SUFFIXES, ".json", ".lst", ".md", ".py", ".png", ".svg", ".pdf", ".html")


class Outcome(NamedTuple):
    text: str  # for standard output
    doubts: Sequence[str] = ()
    errors: Sequence[str] = ()


Work = Callable[[Path, str], Outcome]  # given a deck and its name within the folder


def each_deck(work: Work, place: Path, jobs: int, done: str) -> None:
    """Do the work for the decks in a folder and its subfolders. Exit with 2 if any failed."""
    decks = _decks_in(place) if place.is_dir() else {place.name: place}
    outcomes = run_tasks(partial(_guarded, work), list(decks.items()), jobs=jobs, label="decks")
    for name, outcome in zip(decks, outcomes, strict=True):
        if outcome.text:
            click.echo(outcome.text)
        for kind, messages in (("warning", outcome.doubts), ("error", outcome.errors)):
            for message in messages:
                tell(f"bellmds: {kind}: {_naming(name, message)}")
    failed = [name for name, outcome in zip(decks, outcomes, strict=True) if outcome.errors]
    click.echo(f"{len(decks) - len(failed)} of {counted(len(decks), 'deck')} {done}.")
    if failed:
        click.echo("\n  ".join(["These failed:", *failed]))
        click.get_current_context().exit(BAD_INPUT)


def _decks_in(folder: Path) -> dict[str, Path]:
    files = {
        path.relative_to(folder).as_posix(): path
        for path in sorted(folder.rglob("*"))
        if path.is_file() and path.suffix.lower() not in _NO_DECKS
        if not any(part.startswith((".", "__")) for part in path.relative_to(folder).parts)
    }
    decks = {name: path for name, path in files.items() if is_a_deck(path)}
    if others := [name for name in files if name not in decks]:
        notice(f"these files are not decks, and were passed over: {name_some(others)}")
    if not decks:
        raise InputError(f"{folder} holds no deck: no file has a format card or a deck's suffix")
    return decks


def _guarded(work: Work, deck: tuple[str, Path]) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BellmdsWarning)
        try:
            outcome = work(deck[1], deck[0])
        except InputError as error:
            outcome = Outcome("", errors=[str(error)])
        except Exception as error:  # not even a fault of ours may cost the other decks
            outcome = Outcome("", errors=[f"{type(error).__name__}: {error}"])
    doubts = [*outcome.doubts, *(str(one.message) for one in caught)]
    return outcome._replace(doubts=list(dict.fromkeys(doubts)))


def _naming(name: str, message: str) -> str:
    file = name.rpartition("/")[2]
    return name + message[len(file) :] if message.startswith(file) else f"{name}: {message}"


def run_into(
    folder: Path,
    reading: Mapping[str, Any],
    options: Mapping[str, Any],
    pages: Mapping[str, Any],
    path: Path,
    name: str,
) -> Outcome:
    """Write NAME.lst and NAME.json. The deck takes those of `options` that its program has."""
    program = program_of(path, partial(Deck.open, path, **reading))
    run = deck_module(program).run
    own = {n: value for n, value in options.items() if n in inspect.signature(run).parameters}
    if idle := [f"--{n.replace('_', '-')}" for n in options if n not in (*own, "seed")]:
        announce(
            [f"{program.upper()} has no {' or '.join(idle)}, so the deck was run without that."]
        )
    outputs = Outputs(folder / f"{name}.lst", json=folder / f"{name}.json", **pages)
    with recording({**reading, **own}) as stamp:
        job = read_deck(program, cards := Deck.open(path, **reading))
        announce(cards.doubts)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if "routines" in own:
            own["routines"] = load_routines(own["routines"])
        with outputs.listing(program) as listing:
            printed = run(job, listing, **own)
            results = stamp(*printed)
            listing.warnings(one for one in results[0].warnings if one not in printed[0].warnings)
    outputs.write(results)
    return Outcome(f"{name}: {program.upper()}, {counted(len(results), 'solution')}")
