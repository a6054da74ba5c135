"""`bellmds permanova`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.distances.raw import side_of_objects
from bellmds.ordination.responses import is_raw
from bellmds.permanova import listing
from bellmds.permanova.model import fit
from bellmds.results import Result
from bellmds.tables.door import as_table
from bellmds.tables.options import SOURCE_LAYOUTS
from bellmds.tables.variables import Variables


@program(fit, *flags.common(between=None))
def command(call: Call, env: Path | None, **options: Any) -> Sequence[Result]:
    """Test whether the groups or variables of --env explain the dissimilarities between samples.

    The dispersions of the groups are tested too, since they can be mistaken for a difference.

    \b
    Example:  bellmds permanova dune_species.csv --metric braycurtis \\
                  --env dune_environment.csv --terms A1,Management --pairwise
    """
    given = call.deriving
    options |= {name: given.pop(name) for name in ("categorical", "drop_empty") if name in given}
    if not is_raw(given.get("metric")):
        given.pop("metric", None)
    data: Any
    if "metric" in given and call.reading.get("layout") not in SOURCE_LAYOUTS:
        data = call.sparse_data()
        if side_of_objects(data, given.pop("between", "rows")) == "columns":
            data = as_table(data.coded()[0] if isinstance(data, Variables) else data).transposed()
        options |= given
    else:
        data = call.proximities()
    result = fit(data, env=env and call.variables(env), **options)
    listing.print_result(call.listing, result, options["seed"])
    return [result]
