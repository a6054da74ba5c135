"""Finding the data of each published analysis, and running it."""

from collections.abc import Iterable
from importlib.resources import as_file, files
from pathlib import Path

from bellmds.compare.published.analyses import ANALYSES
from bellmds.compare.published.records import Analysis, Reproduction
from bellmds.core import checks
from bellmds.core.errors import InputError, quietly
from bellmds.core.files import FilePath
from bellmds.core.progress import progress


def reproduce(folder: FilePath | None = None, *, only: Iterable[str] = ()) -> list[Reproduction]:
    """Run every published analysis whose data come with bellmds, or lie in `folder` or below it.

    `only` names some of ANALYSES.

    >>> reproduce(only=["us_cities"])[0].agrees
    True
    """
    names = [
        checks.choice("only", n, ANALYSES) for n in ([only] if isinstance(only, str) else only)
    ]
    if folder is not None and not Path(folder).is_dir():
        raise InputError(f"{folder} is not a folder")
    own = sorted(Path(folder).rglob("*.csv"), key=lambda path: -len(path.parts)) if folder else []
    with as_file(files("bellmds.decks")) as examples:
        found = {path.stem: path for path in [*own, *(examples / "data").glob("*.csv")]}
        return [_run(ANALYSES[name], found) for name in progress(names or ANALYSES, "analyses")]


def _run(analysis: Analysis, found: dict[str, Path]) -> Reproduction:
    if missing := tuple(f"{name}.csv" for name in analysis.data if name not in found):
        return Reproduction(analysis, missing=missing)
    paths = [found[name] for name in analysis.data]
    try:
        with quietly():  # the choices were the authors'
            return Reproduction(analysis, tuple(analysis.run(*paths)))
    except (ValueError, LookupError) as error:
        raise InputError(
            f"{', '.join(map(str, paths))}: not the data of the analysis {analysis.name!r}, as "
            f"docs/evidence/reproducing.md describes them: {error}"
        ) from None
