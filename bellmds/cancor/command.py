"""`bellmds cancor`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bellmds.cancor import listing
from bellmds.cancor.model import fit, set_names
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.results import Result
from bellmds.three_way import three_way_flags


@program(fit, three_way_flags.PLOTS)
def command(call: Call, configuration_plots: str, **options: Any) -> Sequence[Result]:
    """Canonical correlation: what two or more sets of variables have in common.

    INPUT is a file for each set, with a row for each stimulus. A JSON result gives its map.

    \b
    Example:
      bellmds cancor decks/data/linnerud_body.csv decks/data/linnerud_exercise.csv --dims 3
    """

    def read(path: Path) -> Any:
        return call.configuration(path) if path.suffix.lower() == ".json" else call.variables(path)

    sets = dict(zip(set_names(call.inputs), map(read, call.inputs), strict=True))
    results = call.fit_each(fit, sets, options)
    listing.print_sets(call.listing, results[0])
    for result in results:
        listing.print_solution(call.listing, result, configuration_plots == "all")
    return results
