"""Pairing the files of two folders."""

from collections import defaultdict
from pathlib import Path

from bellmds.core.programs import DECK_PROGRAMS
from bellmds.tables.reading import TABLE_SUFFIXES

_PASSED_OVER = (*TABLE_SUFFIXES, ".md", ".py", ".png", ".svg", ".pdf", ".html", ".xml")


def paired_files(old: Path, new: Path) -> tuple[list[tuple[Path | None, Path | None]], list[Path]]:
    """The pairs, with None for a missing partner, and the files that are not results.

    A file's partner has its name; or else is another output of the same job, as `a.kyst.json` or
    `a.lst` is of `a.kyst`.
    """
    files = {folder: _files(folder) for folder in (old, new)}
    passed_over = [folder / name for folder in files for name in files[folder] if _is_other(name)]
    olds, news = ([name for name in files[f] if not _is_other(name)] for f in (old, new))
    old_jobs, new_jobs = _by_job(olds), _by_job(news)
    pairs = [(name, other) for name in olds for other in _partners(name, new_jobs) or [None]]
    taken = {other for _, other in pairs}
    for name in news:
        if name not in taken:
            pairs += [(other, name) for other in _partners(name, old_jobs) or [None]]  # type: ignore
    for folder, side in ((old, 0), (new, 1)):  # a deck's inputs, unless the other side has them too
        inputs = [
            pair
            for pair in pairs
            if not pair[1 - side] and "data" in Path(pair[side] or "").parts[:-1]
        ]
        passed_over += [folder / str(pair[side]) for pair in inputs]
        pairs = [pair for pair in pairs if pair not in inputs]
    return [(a and old / a, b and new / b) for a, b in pairs], passed_over


def _files(folder: Path) -> list[Path]:
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    hidden = (".", "__")
    return sorted(name for name in names if not any(p.startswith(hidden) for p in name.parts))


def _is_other(name: Path) -> bool:
    return name.suffix.lower() in _PASSED_OVER or name.stem.upper() == "README"


def _job(name: Path) -> tuple[Path, str]:
    """The name without its suffixes, and the program if one of them is that."""
    if name.suffix.lower()[1:] not in DECK_PROGRAMS:
        name = name.with_suffix("")
    program = name.suffix.lower()[1:]
    return (name.with_suffix(""), program) if program in DECK_PROGRAMS else (name, "")


def _by_job(names: list[Path]) -> dict[Path, list[Path]]:
    jobs = defaultdict(list)
    for name in names:
        jobs[_job(name)[0]].append(name)
    return jobs


def _partners(name: Path, jobs: dict[Path, list[Path]]) -> list[Path | None]:
    stem, program = _job(name)
    others = jobs.get(stem, [])
    alike: list[Path | None] = [other for other in others if _job(other)[1] == program]
    if name in others:
        return [name]
    return alike or [other for other in others if "" in (program, _job(other)[1])]
