"""`bellmds cca`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cca import listing
from bellmds.cca.model import fit
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.results import Result


@program(fit)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Canonical correspondence analysis: abundances, with samples in rows, explained by --env.

    With --condition it is a partial CCA, which first removes the effects of those covariables. If
    --terms none is given too, it is a plain correspondence analysis of what they leave.

    \b
    Example:  bellmds cca dune_species.csv --env dune_environment.csv \\
                  --terms Management --condition A1,Moisture --permutations 999
    """
    results = call.fit_each(fit, call.abundances(), options, call.abundances)
    for result in results:
        listing.print_result(call.listing, result, options["seed"])
    return results
