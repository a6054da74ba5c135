from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.indscal import IndscalResult
from bellmds.indscal.listing import run_job
from bellmds.three_way import deck, three_way_flags


@program("indscal")
@flags.dims()
@three_way_flags.sources
@three_way_flags.fitting
@three_way_flags.successive
@three_way_flags.equate(True)
@three_way_flags.per_source
@three_way_flags.plots
def command(call: Call, **options: Any) -> list[IndscalResult]:
    """Individual differences scaling: one space, and each source's weights on its dimensions.

    INPUT is a deck, or a matrix of proximities per source: a file each, or a sheet each.

    \b
      bellmds indscal decks/mayflies.indscal
      bellmds indscal decks/data/meaudret_distances/*.csv --kind distances --plot map.png
    """
    job = three_way_flags.source_job(call, **options)
    results = run_job(job, call.listing)
    call.deck, call.punch = lambda: deck.write(job), lambda: deck.punch(job, results)
    return results
