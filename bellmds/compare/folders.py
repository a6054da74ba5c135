"""Pairing the files of two folders."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from bellmds.cards.telling import PICTURES_AND_TEXT, files_in
from bellmds.core.programs import DECK_PROGRAMS
from bellmds.tables.reading import TABLE_SUFFIXES

Paired = tuple[Path | None, Path | None]


def paired_files(old: Path, new: Path) -> tuple[list[Paired], list[Path]]:
    """The pairs, with None for a missing partner, and the files that are not results.

    A file's partner has its name; or else is another output of the same job, as `a.kyst.json` or
    `a.lst` is of `a.kyst`.
    """
    files = {folder: files_in(folder) for folder in (old, new)}
    olds, news = ([name for name in files[folder] if _may_be_result(name)] for folder in (old, new))
    pairs: list[Paired] = [(name, other) for name in olds for other in _partners(name, news)]
    taken = {other for _, other in pairs}
    pairs += [(other, one) for one in news if one not in taken for other in _partners(one, olds)]
    # What lies under `data` is a deck's input, unless the other side has it too.
    pairs = [(a, b) for a, b in pairs if (a and b) or "data" not in Path(a or b or "").parts[:-1]]
    paths = [(a and old / a, b and new / b) for a, b in pairs]
    used = {path for pair in paths for path in pair}
    return paths, [f / name for f in files for name in files[f] if f / name not in used]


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
