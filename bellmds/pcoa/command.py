"""`bellmds pcoa`."""

from pathlib import Path
from typing import Any

from bellmds.cli import flags, table_flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.pcoa.dissimilarities import CORRECTIONS
from bellmds.pcoa.listing import print_settings, print_solution
from bellmds.pcoa.model import SPECTRA, fit
from bellmds.results import Result
from bellmds.tables.square import KINDS, require_distances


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
@table_flags.place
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
    new = call.new_proximities(place, table) if place else None
    results = [fit(table, dims=count, place=new, **options) for count in dims]
    print_settings(call.listing, results[0])
    for result in results:
        print_solution(call.listing, result)
    return [*results]
