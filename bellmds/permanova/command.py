"""`bellmds permanova`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.ordination.responses import is_raw
from bellmds.permanova import listing
from bellmds.permanova.model import fit
from bellmds.results import Result
from bellmds.tables.square import require_distances
from bellmds.tables.transforms import parse_transforms


@program(fit, *flags.common(between=None))
def command(call: Call, env: Path | None, **options: Any) -> Sequence[Result]:
    """Test whether the groups or variables of --env explain the dissimilarities between samples.

    The dispersions of the groups are tested too, since they can be mistaken for a difference.

    \b
    Example:  bellmds permanova dune_species.csv --metric braycurtis \\
                  --env dune_environment.csv --terms A1,Management --pairwise
    """
    given = call.deriving
    options["categorical"] = given.pop("categorical", ())  # which is of --env
    options["drop_empty"] = given.get("drop_empty", False)
    if is_raw(given.get("metric")):
        require_distances(options["kind"])
    else:
        call.deriving = given = {
            n: v for n, v in given.items() if n not in ("metric", "drop_empty")
        }
    result = fit(call.proximities(), env=env and call.variables(env), **options)
    metric = given["metric"].lower() if given else None
    result = replace(result, metric=metric, transform=parse_transforms(given.get("transform")))
    listing.print_result(call.listing, result, options["seed"])
    return [result]
