"""`bellmds pcoa`."""

from pathlib import Path
from typing import Any

import click

from bellmds.cli import flags, table_flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.ordination.pcoa.dissimilarities import CORRECTIONS
from bellmds.ordination.pcoa.listing import print_settings, print_solution
from bellmds.ordination.pcoa.model import SPECTRA, fit, require_distances
from bellmds.ordination.pcoa.raw_rows import to_fitted_rows
from bellmds.results import Result
from bellmds.tables.square import KINDS
from bellmds.tables.table import Table


@program("pcoa")
@flags.dims()
@flags.kind(KINDS)
@flags.one_of(
    "--correction",
    CORRECTIONS,
    "Against negative eigenvalues: add the least constant to the squared distances (lingoes) or "
    "to the distances (cailliez), or take their roots (sqrt).",
)
@flags.one_of(
    "--spectrum", SPECTRA, "Find all eigenvalues, or for speed only those of the axes.", "full"
)
@click.option(
    "--place",
    type=flags.INPUT_FILE,
    help="New points: their proximities to the fitted ones, or with --metric their raw data.",
)
@table_flags.metric
def command(call: Call, dims: tuple[int, ...], place: Path | None, **options: Any) -> list[Result]:
    """Principal coordinates analysis (classical scaling) of a matrix of proximities.

    \b
    Examples:  bellmds pcoa us_cities.csv --plot map.png
               bellmds pcoa dune_species.csv --metric braycurtis --correction cailliez
    """
    if call.deriving:
        require_distances(options["kind"])
    table = call.proximities()
    new = _new_points(call, place, table) if place else None
    results = [fit(table, dims=count, place=new, **options) for count in dims]
    print_settings(call.listing, results[0])
    for result in results:
        print_solution(call.listing, result)
    return [*results]


def _new_points(call: Call, path: Path, fitted: Table) -> Table:
    if not call.deriving:
        return call.table(path)
    options, raw = call.metric_options, call.raw_data()
    options.pop("drop_empty", None)
    if options.pop("between", "rows") == "columns":
        raw = call.table() if not isinstance(raw, Table) else raw
        return to_fitted_rows(call.table(path).transposed(), raw.transposed(), fitted, options)
    new = call.table(path) if isinstance(raw, Table) else call.variables(path)
    return to_fitted_rows(new, raw, fitted, options)
