"""`bellmds maxscal`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.maxscal import listing
from bellmds.maxscal.model import fit
from bellmds.results import Result


@program(fit)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Scaling of ranked or picked pairs by maximum likelihood, with AIC and confidence regions.

    INPUT has a row for each pair shown: trial, first, second, rank. --judgements names shorter
    forms for triads, tetrads and conditional rank orders.

    \b
    Examples:  bellmds maxscal simulated_triads.csv --judgements triads --dims 3-1
               bellmds maxscal judge1.csv judge2.csv --judgements rows --plot map.png
    """
    data = call.sources() if options["judgements"] == "rows" else call.variables()
    results = call.fit_each(fit, data, options)
    listing.print_results(call.listing, results)
    return results
