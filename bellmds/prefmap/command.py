from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.preferences import preference_flags
from bellmds.prefmap import deck
from bellmds.prefmap.listing import Detail, print_prefmap
from bellmds.prefmap.model import fit
from bellmds.prefmap.result import PrefmapResult
from bellmds.prefmap.space import MODELS
from bellmds.progress import notice


@program(fit, preference_flags.SUBJECT_PLOTS_FLAG, flags.FULL_LISTING)
def command(
    call: Call,
    subject_plots: str,
    full_listing: bool,
    **options: Any,
) -> list[PrefmapResult]:
    """Each subject's ideal point or vector in a stimulus space, under four nested models.

    INPUT is a deck, or a table with a row per subject and a column per stimulus.

    \b
    Example:  bellmds prefmap fruit_ranks.csv --configuration fruit_configuration.csv \\
                  --preferred small --plot ideal.png
    """
    table = call.table()
    if options["configuration"] is None:
        notice("there is no --configuration, so the space is derived from the preferences")
    results = call.fit_each(fit, table, options)
    options |= {"preferred": results[0].preferred, "permutations": results[0].permutations}
    options["first_phase"] = MODELS.index(next(iter(results[0].analyses))) + 1
    preference_flags.print_settings(call.listing, table, options)
    plots = preference_flags.SUBJECT_PLOTS.index(subject_plots)
    for result in results:
        print_prefmap(call.listing, result, Detail(full_listing, plots=plots))
    call.punch = lambda: deck.punch(None, results)
    if len(results) == 1:
        call.deck = lambda: deck.write(deck.job_of(table, options, plots, results[0]))
    return results
