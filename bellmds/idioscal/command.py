"""`bellmds idioscal`."""

from collections.abc import Sequence
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.idioscal import listing
from bellmds.idioscal.model import fit
from bellmds.results import Result
from bellmds.tables.direction import settled_kind
from bellmds.tables.sources import matched_squares
from bellmds.three_way import three_way_flags


@program(fit, *flags.RAW_DATA, three_way_flags.PLOTS)
def command(call: Call, configuration_plots: str, **options: Any) -> Sequence[Result]:
    """Individual differences scaling in which each source may also have its own axes.

    Three models are fitted to one space and compared. Each source has its own axes and weights in
    Phase I, weights on common axes in Phase II, and only an overall scale in Phase III.

    INPUT is a deck, or a matrix of proximities per source: a file each, or a sheet each.

    \b
    Examples:
      bellmds idioscal decks/mayflies.idioscal
      bellmds idioscal decks/data/meaudret_distances/*.csv --kind distances --dims 3
    """
    tables, plots = matched_squares(call.sources()), configuration_plots == "all"
    options["kind"] = settled_kind([*tables.values()], options["kind"])
    job = listing.Job(tables, plots=plots, title=call.listing.title, **options)
    return three_way_flags.run(call, job)
