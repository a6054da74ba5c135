"""`bellmds mapclus`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.mapclus import listing
from bellmds.mapclus.model import fit
from bellmds.results import Result
from bellmds.tables.square import require_distances


@program(fit, *flags.RAW_DATA)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Overlapping clusters, whose weights add up to the similarities in one matrix.

    \b
    Examples:  bellmds mapclus voting.csv --clusters 4 --plot clusters.png
               bellmds mapclus confusions.csv --kind similarities --clusters 8
    """
    if call.deriving:
        require_distances(options["kind"])
    table, path = call.proximities(), options.pop("configuration")
    result = fit(table, configuration=path and call.configuration(path, 2), **options)
    listing.print_result(call.listing, result)
    return [result]
