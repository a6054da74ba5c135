"""`bellmds profit`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.profit.listing import print_solution
from bellmds.profit.model import fit
from bellmds.results import Result


@program(fit)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Fit outside properties to a given map (PROFIT; envfit in vegan).

    INPUT has a row for each point and a column for each property. Any command that makes a map
    does the linear fit too, with --properties.

    \b
    Example:
      bellmds profit dune_environment.csv --configuration map.json --plot properties.png
    """
    results = call.fit_each(fit, call.variables(), options)
    call.listing.heading("property fitting")
    for result in results:
        print_solution(call.listing, result)
    return results
