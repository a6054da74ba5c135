"""The programs that read decks, and how a deck finds its program.

Each has a module `bellmds.<program>.deck` with these functions:

    read(cards: Deck) -> job                        reads every card, and fits nothing
    run(job, listing, *, <flags>) -> list[Result]   its keywords are the flags that a deck takes
    write(job) -> list[str]                         cards that read back as the job
    punch(job, results) -> list[str]                optional; by default, the configurations
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from bellmds.cards.deck import Deck
from bellmds.errors import InputError
from bellmds.files import FilePath

DECK_PROGRAMS = (
    "kyst",
    "mdscal",
    "indscal",
    "sindscal",
    "candecomp",
    "idioscal",
    "mdpref",
    "prefmap",
    "prefmap3",
)
_SHARE_ANOTHERS_CARDS = ("mdscal", "candecomp")  # so only a suffix or a command can pick them


def deck_module(program: str) -> ModuleType:
    return import_module(f"bellmds.{program}.deck")


def program_of(path: FilePath, open_deck: Callable[[], Deck]) -> str:
    """The program that the suffix names, or else the only one that can read all the cards."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix in DECK_PROGRAMS:
        return suffix
    readers, failures = [], []
    for program in DECK_PROGRAMS:
        if program not in _SHARE_ANOTHERS_CARDS:
            deck = open_deck()
            try:
                deck_module(program).read(deck)
                readers.append(program)
            except InputError as error:
                failures.append((deck.position, program, error))
    if len(readers) == 1:
        return readers[0]
    advice = "Name the program as the command, or as the file's suffix."
    if readers:
        raise InputError(f"{Path(path).name} could be a deck of {' or '.join(readers)}. {advice}")
    _, program, furthest = max(failures, key=lambda failure: failure[0])
    raise InputError(
        f"{furthest}\nNo program can read this deck; {program.upper()} read the most. {advice}"
    )


def result_class(program: str) -> Any:
    inside = "ordination." * (program in import_module("bellmds.ordination").__all__)
    return getattr(import_module(f"bellmds.{inside}{program}"), f"{program.capitalize()}Result")
