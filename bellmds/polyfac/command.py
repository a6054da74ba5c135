"""`bellmds polyfac`."""

from typing import Any

import click

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.ordination_flags import fit_each, read_files
from bellmds.cli.program import program
from bellmds.polyfac import fit, model
from bellmds.polyfac.listing import print_settings, print_solution
from bellmds.results import Result


@program("polyfac")
@flags.dims(None)
@click.option("--degree", type=int, help="Use every monomial up to this degree. By default 2.")
@click.option(
    "--monomials", type=flags.NAMES, help="Use these and a constant, as dim1,dim2,dim1^2,dim1*dim2."
)
@flags.configuration("The sample points, if they are not to be fitted.")
@click.option("--env", type=flags.INPUT_FILE, help="Take the sample points from these variables.")
@click.option("--terms", type=flags.NAMES, help="The variables of --env to use. By default, all.")
@click.option("--weights", type=flags.INPUT_FILE, help="A table with a weight for each cell.")
@click.option("--drop-empty", is_flag=True, help="Leave out samples that have no values.")
@flags.start
@flags.search
@flags.iterations(model.ITERATIONS)
@flags.tolerance(model.TOLERANCE)
@click.option("--place", type=flags.INPUT_FILE, help="New samples to locate on the surfaces.")
def command(call: Call, dims: tuple[int, ...] | None, **options: Any) -> list[Result]:
    """Polynomial factor analysis: each column as a polynomial of the samples' coordinates.

    The coordinates are fitted too, by default in 2 dimensions, unless --configuration or --env
    gives them.

    \b
    Examples:
      bellmds polyfac dune_species.csv --dims 1 --plot curves.png --chart responses
      bellmds polyfac spiders28_species.csv --env spiders28_environment.csv --terms WaterCon
    """
    table = call.table()
    read_files(options, call.table, "weights", "place")
    read_files(options, call.variables, "env")
    results = fit_each(call, fit, table, dims, options)
    print_settings(call.listing, results[0])
    for result in results:
        print_solution(call.listing, result)
    return [*results]
