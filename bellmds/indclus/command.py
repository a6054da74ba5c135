"""`bellmds indclus`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.indclus import listing
from bellmds.indclus.model import fit
from bellmds.results import Result
from bellmds.tables.square import require_distances


@program(fit, *flags.RAW_DATA)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Overlapping clusters that several sources share, with each source's own weights.

    INPUT is a matrix of proximities per source: a file each, or a sheet each.

    \b
    Example:  bellmds indclus meaudret_distances/S*.csv --clusters 4 --plot clusters.png
    """
    if call.deriving:
        require_distances(options["kind"])
    sources, path = call.sources(), options.pop("configuration")
    result = fit(sources, configuration=path and call.configuration(path, 2), **options)
    listing.print_result(call.listing, result)
    return [result]
