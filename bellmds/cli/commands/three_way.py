"""The commands of the three-way programs that have decks.

They make the same job as `fit` does, and run it as a deck is run: a range of dimensions prepares
the data once, and the listing follows the iterations.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.core import programs
from bellmds.core.routines import Routines
from bellmds.methods.three_way.common.job import Job, Report, Settings, source_job
from bellmds.methods.three_way.idioscal import listing
from bellmds.methods.three_way.sindscal.deck import preprocessed
from bellmds.results.base import Result
from bellmds.results.fitting import options_for
from bellmds.results.validation import recommend
from bellmds.show.printer.listing import Verbatim
from bellmds.tables.configurations import read_configuration
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.inputs import Input
from bellmds.tables.ways import as_cells

_EVERY = (flags.dims(2), flags.PLOTS)


@program("indscal", *_EVERY, flags.PRIVATE_SPACES)
def indscal(call: Call, **options: Any) -> Sequence[Result]:
    return _run(call, _job(call, options))


@program("sindscal", *_EVERY, flags.PRIVATE_SPACES, flags.ROUTINES)
def sindscal(call: Call, routines: Routines | None, **options: Any) -> Sequence[Result]:
    call.listing.lower_case = True
    return _run(call, preprocessed(_job(call, options), routines))


@program("candecomp", *_EVERY, click.Option(["--equate/--no-equate"], default=False))
def candecomp(call: Call, **options: Any) -> Sequence[Result]:
    return _run(call, _job(call, options))


@program("idioscal", flags.PLOTS)
def idioscal(call: Call, **options: Any) -> Sequence[Result]:
    job = _job(call, options)
    given = {"data": job.data, "kind": job.kind, "plots": job.report.plots, "title": job.title}
    return _run(call, listing.Job(**options_for(listing.Job, options) | given))


def _job(call: Call, options: dict[str, Any]) -> Job[Any]:
    """Without --dims, a file of coordinates sets the dimensionality."""
    source, dims = click.get_current_context().get_parameter_source("dims"), options["dims"]
    wanted = dims[0] if source is click.core.ParameterSource.COMMANDLINE else None
    for name in ("start", "configuration"):
        if isinstance(options.get(name), Input):
            options[name] = read_configuration(options[name], wanted)
            dims = dims if wanted else (len(options[name].columns),)
    job: Job[Any]
    if "kind" in options:
        job = source_job(options | {"measure": Measure.taken(options)})
    else:
        job = Job(as_cells(options["data"]), "", dims, Settings(**options_for(Settings, options)))
    plots, private = options["configuration_plots"] == "all", options.get("private_spaces", False)
    report = Report(private_spaces=private, plots=plots)
    return replace(job, dims=dims, report=report, title=call.listing.title)


def _run(call: Call, job: Any) -> Sequence[Result]:
    call.state_inputs()
    if place := getattr(job, "place", None):
        pairs = ", ".join(f"{source}: {table.name}" for source, table in place.items())
        call.listing.paragraph(Verbatim(f"{call.listing.cased('new stimuli by source')}: {pairs}."))
    deck = programs.deck_module(call.program)
    results: Sequence[Result] = programs.part(call.program, "listing").run_job(job, call.listing)
    call.deck, call.punch = lambda: deck.write(job), lambda: deck.punch(job, results)
    return recommend(results)
