"""The flags that the three-way programs share, and the job that they make."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from bellmds.cli import flags, table_flags
from bellmds.cli.call import Call
from bellmds.errors import InputError, counted
from bellmds.printer.listing import Verbatim
from bellmds.tables.square import KINDS
from bellmds.tables.table import Table
from bellmds.three_way.job import Data, Job, Report
from bellmds.three_way.settings import ITERATIONS, NAMED_STARTS, TOLERANCE, Settings
from bellmds.three_way.sources import matched_squares

sources = flags.together(flags.kind(KINDS), table_flags.metric)
plots = flags.one_of("--configuration-plots", ("all", "none"), "Planes in the listing.", "all")
fitting = flags.together(
    click.option(
        "--start",
        type=flags.INPUT_FILE,
        metavar="NAME|FILE",
        help="rational, random, or a table, JSON result or punched file.  [default: rational]",
    ),
    flags.configuration("Hold these coordinates fixed."),
    flags.nonnegative,
    flags.search,
    flags.iterations(ITERATIONS),
    flags.tolerance(TOLERANCE),
    click.option(
        "--relaxation/--no-relaxation",
        default=True,
        show_default=True,
        help="Step beyond each update, which saves iterations.",
    ),
)
successive = click.option(
    "--successive", is_flag=True, help="Fit one dimension at a time, to the residuals."
)
per_source = flags.together(
    flags.bootstrap,
    click.option("--private-spaces", is_flag=True, help="List each source's own space."),
    click.option(
        "--place",
        type=flags.INPUT_FILE,
        multiple=True,
        help="New stimuli: their proximities to the fitted ones, or with --metric their raw "
        "data. Give it once for each source.",
    ),
)


def equate(default: bool) -> flags.Decorator:
    text = "Set the matrices of ways 2 and 3 equal at the end."
    return click.option("--equate/--no-equate", default=default, show_default=True, help=text)


def source_job(call: Call, place: Sequence[Path], **options: Any) -> Job[dict[str, Table]]:
    tables = call.sources()
    job = table_job(call, matched_squares(tables), **options)
    return replace(job, place=_new_stimuli(call, place, tables)) if place else job


def _new_stimuli(call: Call, paths: Sequence[Path], fitted: dict[str, Table]) -> dict[str, Table]:
    """Files that are named as the sources are matched by name, and others by their order."""
    if len(paths) != len(fitted):
        given = counted(len(paths), "file")
        raise InputError(f"--place needs a file for each of {len(fitted)} sources, but has {given}")
    if call.deriving and len(call.inputs) != len(fitted):
        raise InputError("--place with --metric needs each source in a file of its own")
    by_stem = {path.stem: path for path in paths}
    if by_stem.keys() == fitted.keys():
        paths = [by_stem[source] for source in fitted]
    new = {}
    for k, (source, path) in enumerate(zip(fitted, paths, strict=True)):
        own = replace(call, inputs=(call.inputs[k],)) if call.deriving else call
        new[source] = own.new_proximities(path, fitted[source])
    pairs = ", ".join(f"{source}: {table.name}" for source, table in new.items())
    call.listing.paragraph(Verbatim(f"{call.listing.cased('new stimuli by source')}: {pairs}."))
    return new


def table_job(
    call: Call,
    data: Data,
    *,
    dims: tuple[int, ...],
    start: Path | None,
    configuration: Path | None,
    configuration_plots: str,
    kind: str = "",
    private_spaces: bool = False,
    **options: Any,
) -> Job[Data]:
    """Without --dims, a file of coordinates sets the dimensionality."""
    source = click.get_current_context().get_parameter_source("dims")
    wanted = dims[0] if source is click.core.ParameterSource.COMMANDLINE else None
    for name, path in (("start", start), ("configuration", configuration)):
        if name == "start" and str(path) in NAMED_STARTS:
            options[name] = str(path)
        elif path:
            options[name] = call.configuration(path, wanted)
            dims = dims if wanted else (len(options[name].columns),)
    report = Report(private_spaces=private_spaces, plots=configuration_plots == "all")
    return Job(data, kind, dims, Settings(**options), report, call.listing.title)
