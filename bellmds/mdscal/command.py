"""`bellmds mdscal`."""

from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.kyst.command import FLAGS, scale
from bellmds.mdscal.model import fit


@program(fit, *FLAGS)
def command(call: Call, **options: Any) -> Any:
    """Scaling of proximities with the defaults of MDSCAL-5: KYST with stress formula 2.

    INPUT is a card deck, or one or more matrices of proximities, or with --metric a table of
    raw data.

    \b
      bellmds mdscal decks/watervoles.mdscal
      bellmds mdscal decks/data/watervoles.csv --json voles.json
    """
    return scale(call, fit, **options)
