"""`bellmds sindscal`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.results import Result
from bellmds.routines import Routines
from bellmds.sindscal.deck import preprocessed
from bellmds.sindscal.model import fit
from bellmds.three_way import three_way_flags


@program(fit, *three_way_flags.EVERY, *three_way_flags.PER_SOURCE, flags.ROUTINES)
def command(call: Call, routines: Routines | None, **options: Any) -> Sequence[Result]:
    """Symmetric individual differences scaling: one space, and each source's weights.

    INPUT is a deck, or a matrix of proximities per source: a file each, or a sheet each.
    The function preprocess(matrix, source) of --routines is applied to each matrix first.

    \b
    Examples:
      bellmds sindscal decks/mayflies.sindscal
      bellmds sindscal decks/data/meaudret_distances/*.csv --kind distances --dims 4-1
    """
    call.listing.lower_case = True
    job = three_way_flags.source_job(call, **options)
    return three_way_flags.run(call, preprocessed(job, routines))
