"""`bellmds indscal`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.indscal.model import fit
from bellmds.results import Result
from bellmds.three_way import three_way_flags


@program(fit, *three_way_flags.EVERY, *three_way_flags.PER_SOURCE)
def command(call: Call, **options: Any) -> Sequence[Result]:
    """Individual differences scaling: one space, and each source's weights on its dimensions.

    INPUT is a deck, or a matrix of proximities per source: a file each, or a sheet each.

    \b
    Examples:
      bellmds indscal decks/mayflies.indscal
      bellmds indscal decks/data/meaudret_distances/*.csv --kind distances --plot map.png
    """
    return three_way_flags.run(call, three_way_flags.source_job(call, **options))
