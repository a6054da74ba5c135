"""`bellmds distances`."""

import re
from collections.abc import Sequence
from pathlib import Path

import click

from bellmds.cards.punching import PunchedMatrix, matrix_cards
from bellmds.cli.call import Call
from bellmds.cli.outputs import claim
from bellmds.cli.program import program
from bellmds.distances.listing import print_distances
from bellmds.distances.model import fit
from bellmds.distances.result import DistancesResult
from bellmds.errors import InputError, announce, name_some
from bellmds.files import require_writable
from bellmds.results import Result
from bellmds.tables.writing import write_csv


@program(
    fit,
    click.Option(
        ["--folder"],
        type=click.Path(file_okay=False, path_type=Path),
        help="Write each matrix to this folder as CSV, ready for a program such as indscal.",
    ),
)
def command(
    call: Call, design: Path | None, by: tuple[str, ...] | None, folder: Path | None
) -> list[Result]:
    """Distances between the rows or columns of a table of raw data.

    --csv writes the matrix. If --design sorts the variables into groups, such as seasons, there is
    also a matrix from the variables of each group alone (Carroll's derived matrices).

    \b
    Examples:
      bellmds distances dune_species.csv --metric braycurtis --csv bray.csv
      bellmds distances meaudret_species.csv --between columns \\
          --transform log1p,standardise --design meaudret_design.csv --folder derived
    """
    if folder:  # the nearest folder that exists must take a new entry
        require_writable(next(f for f in (folder, *folder.parents) if f.exists()) / "new folder")
    data = call.sparse_data()
    factors = call.variables(design) if design else None
    result = fit(data, design=factors, by=by, **call.deriving)
    print_distances(call.listing, result)
    call.punch = lambda: (
        card
        for source, table in result.tables().items()
        for card in matrix_cards(PunchedMatrix("DISTANCES", source, table.values, table.rows))
    )
    if folder:
        call.files.append(lambda: _write_folder(folder, result))
    return [result]


def _write_folder(folder: Path, result: DistancesResult) -> None:
    paths = [folder / f"{name}.csv" for name in _file_names(result.sources)]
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


def _file_names(sources: Sequence[str]) -> list[str]:
    """Names that stay inside the folder, and differ even where case does not count."""
    names: dict[str, str] = {}
    for source in sources:
        name = re.sub(r"[^\w.=+-]+|^[.-]", "_", source)[:60]
        while name.lower() in names:
            name += "_"
        names[name.lower()] = name
    return list(names.values())
