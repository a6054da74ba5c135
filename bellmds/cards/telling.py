"""How a deck finds its program, and what is said of a job for a later package."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from bellmds.cards.deck import Deck
from bellmds.cards.faults import examine
from bellmds.cards.punching import read_punched
from bellmds.core.errors import InputError
from bellmds.core.files import FilePath
from bellmds.core.programs import DECK_PROGRAMS, deck_module

PICTURES_AND_TEXT = (".md", ".py", ".png", ".svg", ".pdf", ".html", ".xml")  # never jobs or results
FORMAT_CARD = re.compile(r"^ *\((\*\)|[^a-z\n]{0,60}[FEDGI] *\d)", re.IGNORECASE | re.MULTILINE)
_MDSX_COMMAND = re.compile(
    r"(?m)^ *(RUN NAME|TASK NAME|(?:NO?\.?|#) ?OF [A-Z]+|READ (?:MATRI|CONFIG)|FINISH\b"
    r"|PARAMETERS\b|INPUT (?:FORMAT|MEDIUM)|DIMENSIONS\b)"
)
SPSS_COMMAND = re.compile(
    r"(?im)^[ \t]*(?:(?:ALSCAL|PROXSCAL|PREFSCAL|CORRESPONDENCE|ANACOR|MATRIX DATA|GET)"
    r"\s+(?:/|\w+ *=)|DATA LIST\b[^\n,]*\s*/)"
)
_ORDERS = (
    "each row is a ranking from {} preferred, and probably lists the stimuli by number. If so, "
    "these are not ranks: save a table with a column for each stimulus, which holds its place in "
    "each subject's list"
)
_MDPREF_DATA = {
    "1": (_ORDERS.format("most to least"), "small"),
    "2": (_ORDERS.format("least to most"), "large"),
    "3": ("its rows are scores, of which the highest is best. Save them as a table", "large"),
}


def read_deck(program: str, deck: Deck) -> Any:
    """The job. A job for another package is called what it is."""
    try:
        return deck_module(program).read(deck)
    except InputError:
        if foreign := foreign_job(deck):
            raise InputError(foreign) from None
        raise


def is_a_deck(path: Path) -> bool:
    """By its suffix, or by a format card that is not that of punched results."""
    if path.suffix.lower()[1:] in DECK_PROGRAMS:
        return True
    try:
        deck = Deck.open(path)
    except InputError:
        return not os.access(path, os.R_OK)  # which its run will then report
    with suppress(InputError):
        read_punched(deck)
        return False
    return bool(any(FORMAT_CARD.match(card.text) for card in deck.cards) or foreign_job(deck))


def program_of(path: FilePath, open_deck: Callable[[], Deck], with_faults: bool = False) -> str:
    """The program that the suffix names, or else the only one that can read all the cards.

    Failing that, and `with_faults`, the one that can read them once the fewest are mended.
    """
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
    advice = (
        "Name the program as the command (as in bellmds kyst DECK), or as the file's suffix "
        "(.kyst)."
    )
    if readers:
        raise InputError(f"{Path(path).name} could be a deck of {' or '.join(readers)}. {advice}")
    if foreign := foreign_job(open_deck()):
        raise InputError(foreign)
    if with_faults:
        trials = {name: examine(open_deck, deck_module(name).read) for _, name, _ in failures}
        mended = {name: len(one.faults) for name, one in trials.items() if one.finished}
        if mended and 2 * min(mended.values()) < len(open_deck().cards):
            return min(mended, key=mended.__getitem__)
    _, program, furthest = max(failures, key=lambda failure: failure[0])
    raise InputError(
        f"{furthest}\nNo program can read this deck; {program.upper()} got furthest, and its "
        f"fault is shown above. {advice}"
    )


def files_in(folder: Path) -> list[Path]:
    """Their names within it and its subfolders, but for hidden ones."""
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(one for one in names if not any(p.startswith((".", "__")) for p in one.parts))


def foreign_job(deck: Deck) -> str:
    """What to tell the user, if these cards are a job for NewMDSX or SPSS."""
    text = "\n".join(card.text for card in deck.cards).upper()
    if SPSS_COMMAND.search(text):
        return f"{deck.name} is SPSS syntax, not a deck. Run it by itself: bellmds run {deck.name}"
    if len(set(_MDSX_COMMAND.findall(text))) < 2:
        return ""
    opening = f"{deck.name} is a job for NewMDSX or MDS(X), which does not name its program."
    if "OF PROPERTIES" in text:
        return (
            f"{opening} With N OF PROPERTIES it is PROFIT's. Save the configuration and the "
            "properties as two tables, each with a row for each stimulus, and run:\n"
            "    bellmds profit PROPERTIES.csv --configuration MAP.csv"
        )
    if "OF SUBJECTS" in text and (code := re.search(r"DATA TYPE *\( *([123]) *\)", text)):
        how, preferred = _MDPREF_DATA[code[1]]
        command = f"bellmds mdpref DATA.csv --preferred {preferred}"
        return f"{opening} If it is MDPREF's, {how}. Then run:\n    {command}"
    return f"{opening} Save its data as a table. bellmds --help lists the programs that read one."
