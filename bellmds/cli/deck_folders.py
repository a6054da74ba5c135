"""Running or checking every deck of a folder, whatever becomes of some."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click

from bellmds.cards.telling import PICTURES_AND_TEXT, files_in, is_a_deck
from bellmds.cli.group import BAD_INPUT
from bellmds.core.errors import BellmdsWarning, InputError, counted, name_some
from bellmds.core.parallel import run_tasks
from bellmds.core.progress import notice, tell
from bellmds.tables.reading import TABLE_SUFFIXES

DECK_OR_FOLDER = click.Path(path_type=Path)
_NO_DECKS = (*TABLE_SUFFIXES, *PICTURES_AND_TEXT, ".json", ".lst")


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
                rest = message.removeprefix(name.rpartition("/")[2])
                tell(f"bellmds: {kind}: {name}{': ' if rest == message else ''}{rest}")
    failed = [name for name, outcome in zip(decks, outcomes, strict=True) if outcome.errors]
    click.echo(f"{len(decks) - len(failed)} of {counted(len(decks), 'deck')} {done}.")
    if failed:
        click.echo("\n  ".join(["These failed:", *failed]))
        click.get_current_context().exit(BAD_INPUT)


def _decks_in(folder: Path) -> dict[str, Path]:
    names = [name for name in files_in(folder) if name.suffix.lower() not in _NO_DECKS]
    decks = {name.as_posix(): folder / name for name in names if is_a_deck(folder / name)}
    if others := [name for name in names if name.as_posix() not in decks]:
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
    said = (str(one.message) for one in caught)
    return outcome._replace(doubts=list(dict.fromkeys([*outcome.doubts, *said])))
