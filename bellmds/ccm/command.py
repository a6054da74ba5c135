"""`bellmds ccm`."""

from typing import Any

from bellmds.ccm.listing import print_ccm
from bellmds.ccm.model import fit
from bellmds.ccm.result import CcmResult
from bellmds.cli.call import Call
from bellmds.cli.program import program


@program(fit)
def command(call: Call, **options: Any) -> list[CcmResult]:
    """Conjoint analysis of a response in unordered categories, each of which gets a score.

    INPUT has a row for each observation, with its factors and its response.

    \b
    Example:  bellmds ccm housing.csv --response Sat --counts Freq --plot worths.png
    """
    result = fit(call.table() if options["crosstab"] else call.variables(), **options)
    print_ccm(call.listing, result)
    return [result]
