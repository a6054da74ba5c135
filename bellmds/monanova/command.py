"""`bellmds monanova`."""

from pathlib import Path
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.monanova.listing import print_monanova
from bellmds.monanova.model import fit
from bellmds.monanova.result import MonanovaResult


@program(fit, flags.FULL_LISTING)
def command(
    call: Call, design: Path | None, full_listing: bool, **options: Any
) -> list[MonanovaResult]:
    """Conjoint analysis: a part-worth for each level of each factor, from ranks or ratings.

    A part-worth says how much a level, such as one price, adds to the preference for a product.

    INPUT has a row for each observation, with its factors and its response. With --design, it has
    a row of responses for each subject.

    \b
    Example:  bellmds monanova wool.csv --response cycles --plot worths.png
    """
    data = call.table() if design else call.variables()
    result = fit(data, design=design and call.variables(design), **options)
    print_monanova(call.listing, result, full_listing)
    return [result]
