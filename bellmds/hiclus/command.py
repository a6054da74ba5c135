"""`bellmds hiclus`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.hiclus import listing
from bellmds.hiclus.model import fit
from bellmds.results import Result
from bellmds.tables.square import require_distances


@program(fit, *flags.RAW_DATA)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Hierarchical clustering of a matrix of proximities, by Johnson's two methods.

    \b
    Examples:  bellmds hiclus watervoles.csv --plot tree.png
               bellmds hiclus voting.csv --clusters 3 --configuration map.json --plot loops.png
    """
    if call.deriving:
        require_distances(options["kind"])
    table, path = call.proximities(), options.pop("configuration")
    result = fit(table, configuration=path and call.configuration(path, 2), **options)
    listing.print_result(call.listing, result)
    return [result]
