"""`bellmds paramap`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.paramap import listing
from bellmds.paramap.model import fit
from bellmds.results import Result
from bellmds.tables.square import require_distances


@program(fit, *flags.RAW_DATA)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Parametric mapping: flatten a curved surface, keeping neighbours together.

    INPUT is a matrix of proximities, or with --metric a table of profiles.

    \b
    Examples:  bellmds paramap sphere.csv --metric euclidean --plot map.png
               bellmds paramap watervoles.csv --dims 2-1
    """
    if call.deriving:
        require_distances(options["kind"])
    results = call.fit_each(fit, call.proximities(), options)
    listing.print_results(call.listing, results)
    return results
