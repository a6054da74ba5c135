"""`bellmds gaussian`."""

from typing import Any

import click

from bellmds.cli import flags, ordination_flags
from bellmds.cli.call import Call
from bellmds.cli.ordination_flags import fit_each, read_files
from bellmds.cli.program import program
from bellmds.gaussian import fit
from bellmds.gaussian.listing import print_settings, print_solution
from bellmds.gaussian.model import KINDS, TOLERANCES
from bellmds.results import Result


@program("gaussian")
@flags.dims(None)
@flags.kind(KINDS, "counts")
@flags.one_of(
    "--tolerances",
    TOLERANCES,
    "The widths of the curves: one for all, one each (in one dimension), or 1 in the units of "
    "--configuration.",
    "equal",
)
@flags.configuration("Fit only the response curves, on these scores of the samples.")
@ordination_flags.environment
@click.option(
    "--guard",
    type=float,
    default=5.0,
    show_default=True,
    help="How far, in tolerances, a parameter may run before it is held.",
)
@flags.start
@flags.search
@flags.iterations(10_000)
@flags.tolerance(1e-13)
@click.option("--place", type=flags.INPUT_FILE, help="A table of new samples to give scores to.")
@flags.drop_empty
def command(call: Call, dims: tuple[int, ...] | None, **options: Any) -> list[Result]:
    """Gaussian ordination: bell-shaped response curves, fitted by maximum likelihood.

    INPUT has samples in rows and species in columns. The samples' scores are estimated with the
    curves, or made of the variables of --env, or given by --configuration. There is 1 dimension
    unless --dims says more.

    \b
    Example:  bellmds gaussian spiders28_species.csv --plot curves.png
    """
    read = call.variables if options["kind"] == "nominal" else call.abundances
    table = read()
    read_files(options, call.variables, "env")
    read_files(options, read, "place")
    results = fit_each(call, fit, table, dims, options)
    echoed = ("tolerances", "guard", "seed", "tolerance")
    settings = {name: options[name] for name in echoed} | {"iteration limit": options["iterations"]}
    print_settings(call.listing, results[0], settings)
    for result in results:
        print_solution(call.listing, result)
    return [*results]
