"""bellmds ca"""

from pathlib import Path
from typing import Any

import click

from bellmds import ca
from bellmds.ca.listing import print_result
from bellmds.cli import flags, ordination_flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.errors import InputError
from bellmds.results import Result
from bellmds.tables.table import NotNumbersError


def _numbers(_: Any, __: Any, texts: tuple[str, ...]) -> list[float]:
    try:
        return [float(text) for text in texts]
    except ValueError:
        raise click.BadParameter("give numbers, such as 0,2,5,10,20") from None


@program("ca")
@flags.dims()
@ordination_flags.scaling
@click.option(
    "--supplementary-rows", type=flags.NAMES, default=(), help="Rows to place but not to fit."
)
@click.option(
    "--supplementary-columns", type=flags.NAMES, default=(), help="Columns to place but not to fit."
)
@click.option("--multiple", is_flag=True, help="The columns are categorical variables.")
@flags.categorical
@click.option("--variables", type=flags.NAMES, help="The columns to use. By default all.")
@click.option(
    "--cut-levels",
    type=flags.NAMES,
    default=(),
    callback=_numbers,
    metavar="0,2,5",
    help="Code each species as one 0/1 pseudo-species for each of these abundances.",
)
@ordination_flags.place
@flags.drop_empty
def command(call: Call, dims: tuple[int, ...], place: Path | None, **options: Any) -> list[Result]:
    """Correspondence analysis of a table of counts or abundances, with samples in rows.

    With --multiple or --categorical it is a multiple correspondence analysis of categories.

    \b
    Example:  bellmds ca dune_species.csv --dims 3 --plot map.png
    """
    read = call.variables if options["multiple"] or options["categorical"] else call.abundances
    try:
        data = read()
    except NotNumbersError as error:
        raise InputError(f"{error} For a table of categories, add --multiple.") from None
    new = read(place) if place else None
    results: list[Result] = []
    for count in dims:
        result = ca.fit(data, dims=count, place=new, **options)
        print_result(call.listing, result)
        results.append(result)
    return results
