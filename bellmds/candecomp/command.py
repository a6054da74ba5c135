"""`bellmds candecomp`."""

from collections.abc import Sequence
from typing import Any

import click

from bellmds.candecomp.model import fit
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.results import Result
from bellmds.tables.reading import kind_of_file
from bellmds.tables.table import checked_labels
from bellmds.tables.ways import Cells, as_cells
from bellmds.three_way import three_way_flags


@program(fit, *three_way_flags.EVERY, click.Option(["--equate/--no-equate"], default=False))
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Canonical decomposition (PARAFAC) of a table of 3 to 7 ways.

    INPUT is a deck; a .npy array; a long table, with a column per way and then the value; or a
    rectangular table per source. The first way gets the weights. --start and --configuration
    give the matrix of the second.

    \b
      bellmds candecomp decks/mayflies.candecomp
      bellmds candecomp decks/data/meaudret_long.csv --dims 3 --plot map.png --chart all
    """
    return three_way_flags.run(call, three_way_flags.table_job(call, _cells(call), **options))


def _cells(call: Call) -> Cells:
    if len(call.inputs) > 1:
        names = checked_labels((path.stem for path in call.inputs), len(call.inputs), "the files")
        return as_cells(
            {name: call.table(path) for name, path in zip(names, call.inputs, strict=True)}
        )
    data = call.array() if kind_of_file(call.input) == "npy" else call.records()
    return as_cells(data, call.input.name)
