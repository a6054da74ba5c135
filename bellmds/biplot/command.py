"""`bellmds biplot`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from bellmds.biplot import coding, listing
from bellmds.biplot.model import fit
from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.errors import InputError
from bellmds.results import Result
from bellmds.routines import Routines
from bellmds.tables.writing import write_csv


@program(
    fit,
    flags.list_of("--distance", metavar="[VARIABLE=]NAME,..."),
    flags.list_of("--weights", metavar="VARIABLE=W,..."),
    flags.ROUTINES,
    click.Option(
        ["--write-distances"],
        type=flags.OUTPUT_FILE,
        help="Write the distances between the samples as CSV, for scaling by another program.",
    ),
)
def command(
    call: Call, routines: Routines | None, write_distances: Path | None, **options: Any
) -> Sequence[Result]:
    """Gower's generalised biplot of a table of samples by variables of mixed kinds.

    Quantitative variables become trajectories marked in their own units, and categories become
    points. The map has 2 dimensions, or those of --configuration.

    \b
    Example:  bellmds biplot dune_environment.csv --categorical Moisture --log A1 --plot map.png
    """
    table = call.variables()
    options["distance"] = [_distance(item, routines or {}) for item in options["distance"]]
    options["weights"] = _weights(options["weights"])
    results = call.fit_each(fit, table, options, call.variables)
    if write_distances:
        call.files.append(lambda: write_csv(write_distances, results[0].distances()))
    listing.print_settings(call.listing, results[0])
    for result in results:
        listing.print_solution(call.listing, result)
    return results


def _distance(item: str, routines: Routines) -> Any:
    variable, _, name = (part.strip() for part in item.rpartition("="))
    name = name.lower()
    chosen = name if name in coding.DISTANCES else routines.get(name, name)
    return {variable: chosen} if variable else chosen


def _weights(items: Sequence[str]) -> dict[str, float]:
    weights = {}
    for item in items:
        variable, _, number = (part.strip() for part in item.rpartition("="))
        if variable in weights:
            raise InputError(f"--weights names {variable} twice")
        try:
            weights[variable] = float(number if variable else "")
        except ValueError:
            raise InputError(f"--weights takes VARIABLE=NUMBER, not {item!r}") from None
    return weights
