"""`bellmds simules`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.results import Result
from bellmds.simules import listing
from bellmds.simules.model import fit


@program(fit)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """A map from analogies or bisections, by simultaneous linear equation scaling.

    INPUT has a row for each judgement, whose cells name stimuli. Four columns say "a is to b as c
    is to d", and three say "b lies midway between a and c".

    \b
    Example:  bellmds simules grid_analogies.csv --plot map.png
    """
    results = call.fit_each(fit, call.variables(), options)
    listing.print_settings(call.listing, results[0])
    for result in results:
        listing.print_solution(call.listing, result)
    return results
