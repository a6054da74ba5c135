"""`bellmds gaussian`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.gaussian import listing
from bellmds.gaussian.model import fit
from bellmds.results import Result


@program(fit)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Gaussian ordination: bell-shaped response curves, fitted by maximum likelihood.

    INPUT has samples in rows and species in columns. The samples' scores are estimated with the
    curves, or made of the variables of --env, or given by --configuration. There is 1 dimension
    unless --dims says more.

    \b
    Example:  bellmds gaussian spiders28_species.csv --plot curves.png
    """
    read = call.variables if options["kind"] == "nominal" else call.abundances
    results = call.fit_each(fit, read(), options, read)
    echoed = ("tolerances", "guard", "seed", "tolerance")
    settings = {name: options[name] for name in echoed} | {"iteration limit": options["iterations"]}
    settings["shrinkage"] = results[0].shrinkage
    listing.print_settings(call.listing, results[0], settings)
    for result in results:
        listing.print_solution(call.listing, result)
    return results
