"""`bellmds dca`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.dca import listing
from bellmds.dca.model import fit
from bellmds.results import Result


@program(fit)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Detrended correspondence analysis of a table of abundances, with samples in rows.

    \b
    Example:  bellmds dca dune_species.csv --downweight --plot map.png
    """
    results = call.fit_each(fit, call.abundances(), options, call.abundances)
    echoed = ("rescalings", "shortest", "downweight", "tolerance", "iterations")
    for result in results:
        listing.print_result(call.listing, result, {name: options[name] for name in echoed})
    return results
