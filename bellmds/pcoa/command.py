"""`bellmds pcoa`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.pcoa import listing
from bellmds.pcoa.model import fit
from bellmds.results import Result
from bellmds.tables.square import require_distances


@program(fit, *flags.RAW_DATA)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Principal coordinates analysis (classical scaling) of a matrix of proximities.

    \b
    Examples:  bellmds pcoa us_cities.csv --plot map.png
               bellmds pcoa dune_species.csv --metric braycurtis --correction cailliez
    """
    if call.deriving:
        require_distances(options["kind"])
    table = call.proximities()
    results = call.fit_each(fit, table, options, lambda path: call.new_proximities(path, table))
    listing.print_settings(call.listing, results[0])
    for result in results:
        listing.print_solution(call.listing, result)
    return results
