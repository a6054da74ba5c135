"""bellmds cca"""

from typing import Any

import click

from bellmds import cca
from bellmds.cca.listing import print_result
from bellmds.cli import flags, ordination_flags
from bellmds.cli.call import Call
from bellmds.cli.ordination_flags import read_files
from bellmds.cli.program import program
from bellmds.printer.listing import Cell, Verbatim
from bellmds.results import Result


@program("cca")
@ordination_flags.environment
@flags.dims()
@click.option("--residual-dims", default=0, metavar="N", help="Also compute N unconstrained axes.")
@ordination_flags.scaling
@flags.permutations
@click.option(
    "--by",
    type=flags.NAMES,
    default=(),
    metavar="term,margin,axis",
    help="Also test each term in order, each term after all others, or each axis.",
)
@click.option("--strata", metavar="NAME", help="Permute only within this variable's categories.")
@flags.seed
@flags.jobs
@ordination_flags.place
@click.option("--place-env", type=flags.INPUT_FILE, help="The covariables of the --place samples.")
@flags.drop_empty
def command(call: Call, dims: tuple[int, ...], **options: Any) -> list[Result]:
    """Canonical correspondence analysis: abundances, with samples in rows, explained by --env.

    With --condition it is a partial CCA, and with --terms none as well a partial CA.

    \b
    Example:  bellmds cca dune_species.csv --env dune_environment.csv \\
                  --terms Management --condition A1,Moisture --permutations 999
    """
    data = call.abundances()
    read_files(options, call.abundances, "place")
    read_files(options, call.variables, "env", "place_env")
    settings: dict[str, Cell] = {}
    if options["permutations"]:
        settings = {name: options[name] for name in ("permutations", "seed")}
    if options["strata"]:
        settings["strata"] = Verbatim(options["strata"])
    results: list[Result] = []
    for count in dims:
        result = cca.fit(data, dims=count, **options)
        print_result(call.listing, result, settings)
        results.append(result)
    return results
