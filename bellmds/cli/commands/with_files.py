"""The commands of `biplot`, `distances` and `procrustes`, which write files of their own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from bellmds.cards.punching import PunchedMatrix, matrix_cards
from bellmds.cli import flags
from bellmds.cli.call import Call, analyse
from bellmds.cli.outputs import claim
from bellmds.cli.program import program
from bellmds.core.errors import InputError, announce, name_some
from bellmds.core.files import require_writable, safe_names
from bellmds.core.routines import Routines
from bellmds.methods.community.biplot import coding
from bellmds.methods.proximity.distances import DistancesResult
from bellmds.methods.shared.punching import punch_with_vectors
from bellmds.results.base import Result
from bellmds.tables.writing import write_csv

_WRITE_DISTANCES = flags.flag(
    "--write-distances FILE",
    "Write the distances between the samples as CSV, for scaling by another program.",
)
_FOLDER = click.Option(
    ["--folder"],
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each matrix to this folder as CSV, ready for a program such as indscal.",
)


@program(
    "biplot",
    flags.list_of("--distance", metavar="[VARIABLE=]NAME,..."),
    flags.list_of("--weights", metavar="VARIABLE=W,..."),
    flags.ROUTINES,
    _WRITE_DISTANCES,
    usual=True,
)
def biplot(
    call: Call, routines: Routines | None, write_distances: Path | None, **options: Any
) -> Sequence[Result]:
    options["distance"] = [_distance(item, routines or {}) for item in options["distance"]]
    results = analyse(call, **options | {"weights": _weights(options["weights"])})
    if write_distances:
        call.files.append(lambda: write_csv(write_distances, results[0].distances()))
    return results


@program("distances", _FOLDER, usual=True)
def distances(call: Call, folder: Path | None, **options: Any) -> Sequence[Result]:
    if folder:  # the nearest folder that exists must take a new entry
        require_writable(next(f for f in (folder, *folder.parents) if f.exists()) / "new folder")
    [result] = analyse(call, **options)
    call.punch = lambda: (
        card
        for source, table in result.tables().items()
        for card in matrix_cards(PunchedMatrix("DISTANCES", source, table.values, table.rows))
    )
    if folder:
        call.files.append(lambda: _write_folder(folder, result))
    return [result]


@program("procrustes", usual=True)
def procrustes(call: Call, **options: Any) -> Sequence[Result]:
    results = analyse(call, **options)
    call.punch = lambda: [card for result in results for card in punch_with_vectors(result)]
    return results


def _distance(item: str, routines: Routines) -> Any:
    variable, _, name = (part.strip() for part in item.rpartition("="))
    name = name.lower()
    chosen = name if name in coding.DISTANCES else routines.get(name, name)
    return {variable: chosen} if variable else chosen


def _weights(items: Sequence[str]) -> dict[str, float]:
    weights = {}
    for item in items:
        variable, _, number = (part.strip() for part in item.rpartition("="))
        if variable in weights:
            raise InputError(f"--weights names {variable} twice")
        try:
            weights[variable] = float(number if variable else "")
        except ValueError:
            raise InputError(f"--weights takes VARIABLE=NUMBER, not {item!r}") from None
    return weights


def _write_folder(folder: Path, result: DistancesResult) -> None:
    paths = [folder / f"{name}.csv" for name in safe_names(result.sources)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}") from None
    given = click.get_current_context().params
    claim(paths, [*given["inputs"], *(one for one in given.values() if isinstance(one, Path))])
    for path, table in zip(paths, result.tables().values(), strict=True):
        write_csv(path, table)
    if others := sorted(path.name for path in set(folder.glob("*.csv")) - set(paths)):
        announce([f"{folder} also holds files that this run did not write: {name_some(others)}."])
