"""`bellmds rda`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.ordination.responses import is_raw
from bellmds.rda import listing
from bellmds.rda.model import fit
from bellmds.results import Result


@program(fit)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Redundancy analysis: a table with samples in rows, explained linearly by --env.

    With --condition it is a partial RDA, which first removes the effects of those covariables. With
    --metric it is a distance-based RDA, which explains the distances between the samples.

    \b
    Examples:  bellmds rda dune_species.csv --env dune_environment.csv --transform hellinger \\
                   --terms A1,Management --permutations 999 --by margin
               bellmds rda dune_species.csv --env dune_environment.csv --metric braycurtis
    """
    options |= call.deriving
    call.deriving.pop("categorical", None)  # which is of --env
    metric = options.get("metric")
    data = call.square(call.input) if metric and not is_raw(metric) else call.raw_data()
    new = call.variables if str(metric).lower() == "gower" else call.table
    results = call.fit_each(fit, data, options, new)
    for result in results:
        listing.print_result(call.listing, result, options["seed"])
    return results
