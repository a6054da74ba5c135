from pathlib import Path
from typing import Any

import click

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.errors import InputError
from bellmds.preferences import preference_flags
from bellmds.prefmap import deck
from bellmds.prefmap.engine import ITERATIONS, TOLERANCE
from bellmds.prefmap.listing import Detail, print_prefmap
from bellmds.prefmap.model import AVERAGES, PHASE_STARTS, REGRESSIONS, fit
from bellmds.prefmap.result import PrefmapResult
from bellmds.progress import notice

_PHASE = click.IntRange(1, 4)


@program("prefmap")
@flags.configuration("The stimulus space; without it, one is derived from the preferences.")
@flags.dims(None)
@preference_flags.preferred
@click.option("--first-phase", type=_PHASE, default=1, metavar="N", help="1 is G, 2 W, 3 U, 4 V.")
@click.option("--last-phase", type=_PHASE, default=4, metavar="N", help="By default all are run.")
@flags.one_of(
    "--regression", REGRESSIONS, "Use the scores' values or only their order.", "interval"
)
@flags.ties
@preference_flags.standardise
@preference_flags.canonical
@click.option("--axis-weights", type=flags.NAMES, metavar="W1,W2", help="Your own, for model U.")
@flags.one_of("--average", AVERAGES, "When the average subject is computed.", "once")
@flags.one_of(
    "--phase-start", PHASE_STARTS, "The values that a monotone phase starts from.", "data"
)
@flags.iterations(ITERATIONS)
@preference_flags.tolerance(TOLERANCE)
@flags.permutations
@flags.seed
@flags.jobs
@preference_flags.subject_plots
@preference_flags.full_listing
def command(
    call: Call,
    configuration: Path | None,
    dims: tuple[int, ...] | None,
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
    options["axis_weights"] = _numbers(options["axis_weights"])
    if configuration is None:
        notice("there is no --configuration, so the space is derived from the preferences")
    results = []
    for count in dims or [None]:
        space = call.configuration(configuration, count) if configuration else None
        results.append(fit(table, configuration=space, dims=count, **options))
    preference_flags.print_settings(call.listing, table, options | {"axis_weights": None})
    plots = preference_flags.SUBJECT_PLOTS.index(subject_plots)
    for result in results:
        print_prefmap(call.listing, result, Detail(full_listing, plots=plots))
    call.punch = lambda: deck.punch(None, results)
    if len(results) == 1:
        call.deck = lambda: deck.write(deck.job_of(table, options, plots, results[0]))
    return results


def _numbers(texts: tuple[str, ...] | None) -> list[float] | None:
    try:
        return None if texts is None else [float(text) for text in texts]
    except ValueError:
        raise InputError("--axis-weights takes numbers with commas between: 1,-0.5") from None
