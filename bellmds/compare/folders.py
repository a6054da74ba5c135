"""Comparing two folders, file by file."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from bellmds.cards.telling import PICTURES_AND_TEXT, files_in
from bellmds.compare.report import DIFFERENT, INCOMPLETE, Pair, Report
from bellmds.core.errors import InputError, name_some
from bellmds.core.programs import DECK_PROGRAMS
from bellmds.tables.reading import TABLE_SUFFIXES

Paired = tuple[Path | None, Path | None]


def compare_folders(old: Path, new: Path, of_pair: Callable[[Path, Path], Pair]) -> Report:
    """A file's partner has its name, or is another output of its job, as `a.lst` is of `a.kyst`."""
    files = {folder: files_in(folder) for folder in (old, new)}
    olds, news = ([name for name in files[folder] if _may_be_result(name)] for folder in (old, new))
    names: list[Paired] = [(name, other) for name in olds for other in _partners(name, news)]
    taken = {other for _, other in names}
    names += [(other, one) for one in news if one not in taken for other in _partners(one, olds)]
    if not any(first and second for first, second in names):
        raise InputError(f"no listing, punched file, result or deck is in both {old} and {new}")
    pairs = []
    for first, second in names:
        paths = str(old / first) if first else "", str(new / second) if second else ""
        if first and second:
            try:
                pairs.append(of_pair(old / first, new / second))
            except InputError as error:
                pairs.append(Pair(*paths, INCOMPLETE, notes=(str(error),)))
        elif "data" not in Path(first or second or "").parts[:-1]:  # where a deck's input lies
            lacking = f"It has no counterpart in {new if first else old}."
            pairs.append(Pair(*paths, DIFFERENT, notes=(lacking,)))
    used = {path for pair in pairs for path in (pair.old, pair.new)}
    others = [f / name for f in files for name in files[f] if str(f / name) not in used]
    note = f"Passed over, as tables, pictures or text: {name_some(others, 3)}."
    return Report(tuple(pairs), (note,) if others else ())


def _may_be_result(name: Path) -> bool:
    is_other = name.suffix.lower() in (*TABLE_SUFFIXES, *PICTURES_AND_TEXT)
    return not is_other and name.stem.upper() != "README"


@cache
def _job(name: Path) -> tuple[Path, str]:
    """The name without its suffixes, and the program if one of them is that."""
    if name.suffix.lower()[1:] not in DECK_PROGRAMS:
        name = name.with_suffix("")
    program = name.suffix.lower()[1:]
    return (name.with_suffix(""), program) if program in DECK_PROGRAMS else (name, "")


def _partners(name: Path, names: list[Path]) -> Sequence[Path | None]:
    stem, program = _job(name)
    others = {other: _job(other)[1] for other in names if _job(other)[0] == stem}
    alike = [name] if name in others else [one for one in others if others[one] == program]
    return alike or [one for one in others if "" in (program, others[one])] or [None]
