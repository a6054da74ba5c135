"""`bellmds candelinc`."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from bellmds.candelinc.inputs import chosen_model
from bellmds.candelinc.listing import run_job
from bellmds.candelinc.model import fit, prepare
from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.errors import InputError
from bellmds.printer.listing import Listing
from bellmds.results import Result
from bellmds.tables.sources import matched_squares
from bellmds.three_way import three_way_flags
from bellmds.three_way.job import Job, Report
from bellmds.three_way.settings import Settings
from bellmds.three_way.sources import read_sources

_DESIGN = click.Option(["--design"], type=flags.INPUT_FILE, multiple=True, required=True)


@program(fit, _DESIGN, three_way_flags.PLOTS, *flags.RAW_DATA)
def command(
    call: Call,
    design: Sequence[Path],
    dims: tuple[int, ...],
    constrain: Sequence[str] | None,
    factors: Sequence[str] | None,
    model: str | None,
    kind: str,
    configuration_plots: str,
    **options: Any,
) -> Sequence[Result]:
    """INDSCAL or CANDECOMP, with coordinates that are combinations of known attributes.

    INPUT is as for indscal (a matrix of proximities per source) or as for candecomp (a table of 3
    to 7 ways).

    \b
    Example:
      bellmds candelinc decks/data/meaudret_long.csv --design decks/data/meaudret_sites.csv
    """
    if call.deriving and model == "candecomp":
        raise InputError("--metric makes proximities, so it does not go with --model candecomp")
    silent = replace(call, listing=Listing(io.StringIO(), call.program))
    model = chosen_model(
        "indscal" if call.deriving else model,
        kind,
        lambda: matched_squares(silent.sources()),
        lambda: three_way_flags.cells(silent),
    )
    is_table = model == "candecomp"
    data = (
        three_way_flags.cells(call)
        if is_table
        else read_sources(matched_squares(call.sources()), kind)
    )
    job = Job(None, "", dims, Settings(**options), Report(plots=configuration_plots == "all"))
    designs = [call.variables(path) for path in design]
    analysis = prepare(data, designs, constrain, factors or (), job.settings, dims[0])
    return run_job(job, analysis, call.listing)
