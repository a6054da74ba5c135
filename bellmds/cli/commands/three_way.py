"""The commands of the three-way programs that have decks. Their listings follow the iterations."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.core import programs
from bellmds.core.routines import Routines
from bellmds.methods.three_way.common.job import Job, Report
from bellmds.methods.three_way.common.settings import Settings
from bellmds.methods.three_way.idioscal import listing
from bellmds.methods.three_way.sindscal.deck import preprocessed
from bellmds.results.base import Result
from bellmds.show.printer.listing import Verbatim
from bellmds.tables.configurations import read_configuration
from bellmds.tables.direction import settled_kind
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.inputs import Input
from bellmds.tables.sources import matched_squares
from bellmds.tables.ways import as_cells

_EVERY = (flags.dims(2), flags.PLOTS)


@program("indscal", *_EVERY, flags.PRIVATE_SPACES)
def indscal(call: Call, **options: Any) -> Sequence[Result]:
    """Individual differences scaling: one space, and each source's weights on its dimensions.

    INPUT is a deck, or a matrix of proximities per source: a file each, or a sheet each.

    \b
    Examples:
      bellmds indscal decks/mayflies.indscal
      bellmds indscal decks/data/meaudret_distances/*.csv --kind distances --plot map.png
    """
    return _run(call, _job(call, **_with_sources(options)))


@program("sindscal", *_EVERY, flags.PRIVATE_SPACES, flags.ROUTINES)
def sindscal(call: Call, routines: Routines | None, **options: Any) -> Sequence[Result]:
    """Symmetric individual differences scaling: one space, and each source's weights.

    INPUT is a deck, or a matrix of proximities per source: a file each, or a sheet each.
    The function preprocess(matrix, source) of --routines is applied to each matrix first.

    \b
    Examples:
      bellmds sindscal decks/mayflies.sindscal
      bellmds sindscal decks/data/meaudret_distances/*.csv --kind distances --dims 4-1
    """
    call.listing.lower_case = True
    return _run(call, preprocessed(_job(call, **_with_sources(options)), routines))


@program("idioscal", flags.PLOTS)
def idioscal(call: Call, configuration_plots: str, **options: Any) -> Sequence[Result]:
    """Individual differences scaling in which each source may also have its own axes.

    Three models are fitted to one space and compared. Each source has its own axes and weights in
    Phase I, weights on common axes in Phase II, and only an overall scale in Phase III.

    INPUT is a deck, or a matrix of proximities per source: a file each, or a sheet each.

    \b
    Examples:
      bellmds idioscal decks/mayflies.idioscal
      bellmds idioscal decks/data/meaudret_distances/*.csv --kind distances --dims 3
    """
    plots, options = configuration_plots == "all", _with_sources(options)
    job = listing.Job(options.pop("data"), plots=plots, title=call.listing.title, **options)
    return _run(call, job)


@program("candecomp", *_EVERY, click.Option(["--equate/--no-equate"], default=False))
def candecomp(call: Call, data: Any, **options: Any) -> Sequence[Result]:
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
    return _run(call, _job(call, as_cells(data), **options))


def _with_sources(options: dict[str, Any]) -> dict[str, Any]:
    measure = Measure.taken(options)
    data, kind = options["data"], options["kind"]
    tables = matched_squares(measure.sources(data, kind))
    if "place" in options:
        options["place"] = measure.new_stimuli(options["place"], data, [*tables])
    return options | {"data": tables, "kind": settled_kind([*tables.values()], kind)}


def _job(
    call: Call,
    data: Any,
    dims: tuple[int, ...],
    configuration_plots: str,
    kind: str = "",
    private_spaces: bool = False,
    place: Any = None,
    **options: Any,
) -> Job[Any]:
    """Without --dims, a file of coordinates sets the dimensionality."""
    source = click.get_current_context().get_parameter_source("dims")
    wanted = dims[0] if source is click.core.ParameterSource.COMMANDLINE else None
    for name in ("start", "configuration"):
        if isinstance(options[name], Input):
            options[name] = read_configuration(options[name], wanted)
            dims = dims if wanted else (len(options[name].columns),)
    report = Report(private_spaces=private_spaces, plots=configuration_plots == "all")
    job = Job(data, kind, dims, Settings(**options), report, call.listing.title)
    return replace(job, place=place) if place else job


def _run(call: Call, job: Any) -> Sequence[Result]:
    call.state_inputs()
    if place := getattr(job, "place", None):
        pairs = ", ".join(f"{source}: {table.name}" for source, table in place.items())
        call.listing.paragraph(Verbatim(f"{call.listing.cased('new stimuli by source')}: {pairs}."))
    deck = programs.deck_module(call.program)
    results: Sequence[Result] = programs.part(call.program, "listing").run_job(job, call.listing)
    call.deck, call.punch = lambda: deck.write(job), lambda: deck.punch(job, results)
    return results
