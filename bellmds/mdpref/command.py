from pathlib import Path
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.mdpref import deck
from bellmds.mdpref.listing import MOST_PLOTTED, print_mdpref
from bellmds.mdpref.model import fit
from bellmds.mdpref.result import MdprefResult
from bellmds.preferences import preference_flags


@program(fit, flags.FULL_LISTING)
def command(
    call: Call,
    dims: tuple[int, ...],
    weights: Path | None,
    full_listing: bool,
    **options: Any,
) -> list[MdprefResult]:
    """Stimuli as points and subjects as vectors, from scores, ranks or paired comparisons.

    INPUT is a deck, or a table with a row per subject. Its columns are the stimuli, or pairs of
    them named A:B that hold 1 where A was chosen, -1 where B was, and 0 for a tie.

    \b
    Example:  bellmds mdpref fruit_ranks.csv --preferred small --plot fruit.png
    """
    table = call.table()
    factors = call.table(weights) if weights else None
    results = [fit(table, dims=count, weights=factors, **options) for count in dims]
    first = results[0]
    preference_flags.print_settings(
        call.listing, table, options | {"kind": first.kind, "preferred": first.preferred}
    )
    print_mdpref(call.listing, results, plotted=MOST_PLOTTED, full=full_listing)
    call.punch = lambda: deck.punch(None, results)
    if len(results) == 1:
        call.deck = lambda: deck.write(deck.job_of(table, factors, first))
    return results
