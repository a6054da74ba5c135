"""`bellmds biplot`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from bellmds.biplot import coding, fit
from bellmds.biplot.listing import print_settings, print_solution
from bellmds.biplot.model import JOINT, RULES
from bellmds.biplot.spaces import REGRESSIONS
from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.ordination_flags import fit_each, read_files
from bellmds.cli.program import program
from bellmds.errors import InputError
from bellmds.results import Result
from bellmds.routines import Routines
from bellmds.tables.writing import write_csv


@program("biplot")
@flags.dims(None)
@click.option("--variables", type=flags.NAMES, help="The columns to use. By default, all.")
@flags.categorical
@click.option(
    "--distance",
    type=flags.NAMES,
    default=(),
    metavar="[VARIABLE=]NAME,...",
    help="pythagorean (the default) or sqrt-l1 for quantitative variables; matching (the default) "
    "or chi-square for categorical ones; or a function of --routines.",
)
@flags.routines
@flags.one_of("--scale", coding.SCALES, "Divide quantitative variables by this.", "range")
@click.option("--log", type=flags.NAMES, default=(), help="Variables to take on a log scale.")
@click.option(
    "--weights",
    type=flags.NAMES,
    default=(),
    metavar="VARIABLE=W,...",
    help="Multiply these variables' squared distances.",
)
@flags.one_of("--rule", RULES, "How the points of its values lead to a sample.", "centroid")
@click.option("--concurrent", is_flag=True, help="Shift the trajectories so that their means meet.")
@flags.one_of("--joint", JOINT, "Fit the axes to samples and variables together.")
@flags.configuration("Use this scaling of the samples, not their principal coordinates.")
@flags.one_of("--regression", REGRESSIONS, "How --configuration fits the distances [monotone].")
@click.option("--place", type=flags.INPUT_FILE, help="A table of new samples to put on the map.")
@click.option(
    "--write-distances",
    type=flags.OUTPUT_FILE,
    help="Write the distances between the samples as CSV, for scaling by another program.",
)
@flags.drop_empty
def command(
    call: Call,
    dims: tuple[int, ...] | None,
    distance: Sequence[str],
    routines: Routines | None,
    weights: Sequence[str],
    write_distances: Path | None,
    **options: Any,
) -> list[Result]:
    """Gower's generalised biplot of a table of samples by variables of mixed kinds.

    Quantitative variables become trajectories marked in their own units, and categories become
    points. The map has 2 dimensions, or those of --configuration.

    \b
    Example:  bellmds biplot dune_environment.csv --categorical Moisture --log A1 --plot map.png
    """
    table = call.variables()
    options["distance"] = [_distance(item, routines or {}) for item in distance]
    options["weights"] = _weights(weights)
    read_files(options, call.variables, "place")
    results = fit_each(call, fit, table, dims, options)
    print_settings(call.listing, results[0])
    for result in results:
        print_solution(call.listing, result)
    if write_distances:
        call.files.append(lambda: write_csv(write_distances, results[0].distances()))
    return [*results]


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
