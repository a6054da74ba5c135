"""`bellmds nindscal`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.nindscal.listing import run_job
from bellmds.nindscal.model import fit
from bellmds.results import Result
from bellmds.three_way import three_way_flags


@program(fit, *three_way_flags.EVERY, *flags.RAW_DATA, three_way_flags.PRIVATE_SPACES)
def command(call: Call, ties: str, minimise: bool, **options: Any) -> Sequence[Result]:
    """Nonmetric individual differences scaling: INDSCAL from the order of each source's values.

    INPUT is a matrix of proximities per source: a file each, a sheet each, or a list of source,
    two stimuli and value.

    \b
    Example:
      bellmds nindscal decks/data/meaudret_distances/S*.csv --plot map.png
    """
    job = three_way_flags.source_job(call, (), **options)
    return run_job(job, call.listing, ties, minimise)
