"""bellmds dca"""

from pathlib import Path
from typing import Any

import click

from bellmds import dca
from bellmds.cli import flags, ordination_flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.dca.listing import print_result
from bellmds.results import Result


@program("dca")
@flags.dims(4)
@click.option(
    "--segments", default=26, show_default=True, help="Segments for detrending, from 10 to 46."
)
@click.option(
    "--rescalings", default=4, show_default=True, help="Cycles of nonlinear rescaling; 0 for none."
)
@click.option(
    "--shortest",
    default=0.0,
    show_default=True,
    help="Leave axes shorter than this, in standard deviations, unwarped.",
)
@click.option("--downweight", is_flag=True, help="Give less weight to rare species.")
@click.option(
    "--tolerance",
    default=5e-6,
    show_default=True,
    help="The residual at which an eigenvector is accepted. The default gives vegan's digits.",
)
@flags.iterations(1000)
@ordination_flags.place
@flags.drop_empty
def command(call: Call, dims: tuple[int, ...], place: Path | None, **options: Any) -> list[Result]:
    """Detrended correspondence analysis of a table of abundances, with samples in rows.

    \b
    Example:  bellmds dca dune_species.csv --downweight --plot map.png
    """
    data, new = call.abundances(), call.abundances(place) if place else None
    echoed = ("rescalings", "shortest", "downweight", "tolerance", "iterations")
    results: list[Result] = []
    for count in dims:
        result = dca.fit(data, dims=count, place=new, **options)
        print_result(call.listing, result, {name: options[name] for name in echoed})
        results.append(result)
    return results
