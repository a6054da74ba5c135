"""The flags that the three-way programs share, and the job that they make."""

from pathlib import Path
from typing import Any

import click

from bellmds.cli import flags, table_flags
from bellmds.cli.call import Call
from bellmds.indscal.job import Data, Job, Report
from bellmds.indscal.settings import ITERATIONS, NAMED_STARTS, TOLERANCE, Settings
from bellmds.tables.square import KINDS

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
)


def equate(default: bool) -> flags.Decorator:
    text = "Set the matrices of ways 2 and 3 equal at the end."
    return click.option("--equate/--no-equate", default=default, show_default=True, help=text)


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
