from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.routines import Routines
from bellmds.sindscal import SindscalResult, deck
from bellmds.sindscal.listing import run_job
from bellmds.three_way import three_way_flags


@program("sindscal")
@flags.dims()
@three_way_flags.sources
@flags.routines
@three_way_flags.fitting
@three_way_flags.per_source
@three_way_flags.plots
def command(call: Call, routines: Routines | None, **options: Any) -> list[SindscalResult]:
    """Symmetric individual differences scaling: one space, and each source's weights.

    INPUT is a deck, or a matrix of proximities per source: a file each, or a sheet each.
    The function preprocess(matrix, source) of --routines is applied to each matrix first.

    \b
      bellmds sindscal decks/mayflies.sindscal
      bellmds sindscal decks/data/meaudret_distances/*.csv --kind distances --dims 4-1
    """
    call.listing.lower_case = True
    job = three_way_flags.source_job(call, **options)
    job = deck.preprocessed(job, routines)
    results = run_job(job, call.listing)
    call.deck, call.punch = lambda: deck.write(job), lambda: deck.punch(job, results)
    return results
