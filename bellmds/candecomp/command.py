"""`bellmds candecomp`."""

from collections.abc import Sequence
from typing import Any

import click

from bellmds.candecomp.model import fit
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.results import Result
from bellmds.three_way import three_way_flags


@program(fit, *three_way_flags.EVERY, click.Option(["--equate/--no-equate"], default=False))
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Canonical decomposition (PARAFAC) of a table of 3 to 7 ways.

    A way is one direction of the table, such as its sites, its species or its seasons. The first
    way gets weights, and the others get coordinates.

    INPUT is a deck; a .npy array; a long table, with a column per way and then the value; or a
    rectangular table per source.

    \b
    Examples:
      bellmds candecomp decks/mayflies.candecomp
      bellmds candecomp decks/data/meaudret_long.csv --dims 3 --plot map.png --chart all
    """
    job = three_way_flags.table_job(call, three_way_flags.cells(call), **options)
    return three_way_flags.run(call, job)
