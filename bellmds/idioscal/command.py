from typing import Any

import click

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.idioscal import IdioscalResult, deck
from bellmds.idioscal.listing import Job, run_job
from bellmds.numerics.three_way.quadratic_forms import COMPOSITES
from bellmds.three_way import three_way_flags
from bellmds.three_way.sources import matched_squares


@program("idioscal")
@flags.dims()
@three_way_flags.sources
@click.option(
    "--constant/--no-constant",
    default=True,
    show_default=True,
    help="Add a constant to each source's fitted squared distances.",
)
@flags.one_of("--composite", COMPOSITES, "What fixes the axes of Phase II.", "unweighted")
@three_way_flags.plots
def command(call: Call, configuration_plots: str, **options: Any) -> list[IdioscalResult]:
    """Each source's own axes and weights on one space, tested against weights or a scale alone.

    INPUT is a deck, or a matrix of proximities per source: a file each, or a sheet each.

    \b
      bellmds idioscal decks/mayflies.idioscal
      bellmds idioscal decks/data/meaudret_distances/*.csv --kind distances --dims 3
    """
    tables, plots = matched_squares(call.sources()), configuration_plots == "all"
    job = Job(tables, plots=plots, title=call.listing.title, **options)
    results = run_job(job, call.listing)
    call.deck, call.punch = lambda: deck.write(job), lambda: deck.punch(job, results)
    return results
