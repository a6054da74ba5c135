"""`bellmds mantel`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.errors import InputError
from bellmds.mantel import listing
from bellmds.mantel.model import fit, measures
from bellmds.results import Result


@program(fit)
def command(call: Call, env: Path | None, **options: Any) -> Sequence[Result]:
    """Test the correlation of two matrices of dissimilarities. A third makes the test partial.

    \b
    Examples:  bellmds mantel genetic.csv geographic.csv
               bellmds mantel spiders28_species.csv spiders28_environment.csv \\
                   --metric braycurtis --second-metric euclidean --second-transform standardise
    """
    if len(call.inputs) not in (2, 3):
        raise InputError(f"mantel takes two or three input files, not {len(call.inputs)}")
    options |= call.deriving
    readers: dict[str | None, Any] = {None: call.square, "gower": call.variables}
    inputs = [
        readers.get(way.metric, call.table)(path)
        for path, way in zip(call.inputs, measures(options, len(call.inputs)), strict=True)
    ]
    result = fit(*inputs, env=env and call.variables(env), **options)
    listing.print_result(call.listing, result, options["seed"])
    return [result]
