"""`bellmds unfold`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.results import Result
from bellmds.unfold import listing
from bellmds.unfold.model import fit


@program(fit)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Unfolding: the rows and columns of a table as points whose distances match its cells.

    The table holds dissimilarities, such as each person's ranks with 1 for the best, unless --kind
    says otherwise. There are 2 dimensions by default, or as many as --configuration has.

    \b
    Examples:
      bellmds unfold fruit_ranks.csv --plot map.png
      bellmds unfold fruit_ranks.csv --conditional rows --regression monotone
      bellmds unfold dune_species.csv --kind abundances --env dune_environment.csv --order Moisture
    """
    results = call.fit_each(fit, call.table(), options, call.table)
    listing.print_settings(call.listing, results[0])
    for result in results:
        listing.print_solution(call.listing, result)
    return results
