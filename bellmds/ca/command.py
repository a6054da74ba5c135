"""`bellmds ca`."""

from collections.abc import Sequence
from typing import Any

from bellmds.ca import listing
from bellmds.ca.model import fit
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.errors import InputError
from bellmds.results import Result
from bellmds.tables.table import NotNumbersError


@program(fit)
def command(call: Call, **options: Any) -> Sequence[Result]:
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
    results = call.fit_each(fit, data, options, read)
    for result in results:
        listing.print_result(call.listing, result)
    return results
