"""`bellmds polyfac`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.polyfac import listing
from bellmds.polyfac.model import fit
from bellmds.results import Result


@program(fit)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Polynomial factor analysis: each column as a polynomial of the samples' coordinates.

    The coordinates are fitted too, by default in 2 dimensions, unless --configuration or --env
    gives them.

    \b
    Examples:
      bellmds polyfac dune_species.csv --dims 1 --plot curves.png --chart responses
      bellmds polyfac spiders28_species.csv --env spiders28_environment.csv --terms WaterCon
    """
    results = call.fit_each(fit, call.table(), options, call.table)
    listing.print_settings(call.listing, results[0])
    for result in results:
        listing.print_solution(call.listing, result)
    return results
