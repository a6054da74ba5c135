"""How a deck finds its program."""

from collections.abc import Callable
from pathlib import Path

from bellmds.cards.deck import Deck
from bellmds.errors import InputError
from bellmds.files import FilePath
from bellmds.programs import DECK_PROGRAMS, deck_module


def program_of(path: FilePath, open_deck: Callable[[], Deck]) -> str:
    """The program that the suffix names, or else the only one that can read all the cards."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix in DECK_PROGRAMS:
        return suffix
    readers, failures = [], []
    for program in DECK_PROGRAMS:
        if not hasattr(deck_module(program), "BORROWED"):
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
