"""The commands of the three-way programs that have decks.

Flags, cards and `fit` all make one kind of job, for the same analysis. The command runs it as a
deck does: a range of dimensions prepares the data once, and the listing follows the iterations.
"""

from collections.abc import Sequence
from typing import Any

import click

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.core.programs import deck_module
from bellmds.methods.three_way.common.job import Report, job_of
from bellmds.methods.three_way.sindscal.deck import preprocess_in
from bellmds.results.base import Result
from bellmds.results.validation import recommend
from bellmds.show.printer.listing import Verbatim
from bellmds.tables.distances.measuring import Measure


def _run(call: Call, **options: Any) -> Sequence[Result]:
    listing, deck = call.listing, deck_module(call.program)
    options |= {"measure": Measure.taken(options)}
    job = job_of(call.program, options | {"preprocess": preprocess_in(options.get("routines"))})
    plots, private = options["configuration_plots"] == "all", options.get("private_spaces", False)
    job.title, job.report = listing.title, Report(private_spaces=private, plots=plots)
    listing.lower_case = call.program == "sindscal"
    call.state_inputs()
    if job.place:
        pairs = ", ".join(f"{source}: {table.name}" for source, table in job.place.items())
        listing.paragraph(Verbatim(f"{listing.cased('new stimuli by source')}: {pairs}."))
    results = deck.run(job, listing)
    call.deck, call.punch = lambda: deck.write(job), lambda: deck.punch(job, results)
    return recommend(results)


_EQUATE = click.Option(["--equate/--no-equate"], default=False)

indscal = program("indscal", flags.PLOTS, flags.PRIVATE_SPACES)(_run)
sindscal = program("sindscal", flags.PLOTS, flags.PRIVATE_SPACES, flags.ROUTINES)(_run)
candecomp = program("candecomp", flags.PLOTS, _EQUATE)(_run)
idioscal = program("idioscal", flags.PLOTS)(_run)
