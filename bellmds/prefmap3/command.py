from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.errors import InputError
from bellmds.json_files import read_json
from bellmds.preferences import preference_flags
from bellmds.prefmap.listing import Detail
from bellmds.prefmap3 import deck
from bellmds.prefmap3.listing import print_prefmap3
from bellmds.prefmap3.model import (
    CODES,
    Prefmap3Result,
    axes_as_rows,
    codes_by_row,
    fit,
)
from bellmds.tables.table import Table


@program(
    fit,
    click.Option(["--row-analyses"], type=flags.INPUT_FILE),
    preference_flags.SUBJECT_PLOTS_FLAG,
    flags.FULL_LISTING,
)
def command(
    call: Call,
    row_analyses: Path | None,
    subject_plots: str,
    full_listing: bool,
    **options: Any,
) -> list[Prefmap3Result]:
    """Map rows of scores into a stimulus space, with models and regressions chosen per row.

    INPUT is a deck, or a table with a row per subject in which scores may be missing. It may
    also be a JSON result, or several configurations of any form, whose axes are then the rows.

    \b
    Example:  bellmds prefmap3 fruit_ranks.csv --configuration fruit_configuration.csv \\
                  --preferred small --analyses VM,UM,UP
    """
    if options["configuration"] is None:
        raise InputError(
            "prefmap3 needs --configuration FILE, a map of the stimuli. "
            "If you have none, use prefmap, which can derive one from the scores."
        )
    table = _scores(call)
    if len(call.inputs) > 1 or _is_json(call.input):  # axes are no preferences
        options["preferred"] = str(options["preferred"])
    own_codes = _codes(call, row_analyses) if row_analyses else None
    results = call.fit_each(fit, table, options | {"row_analyses": own_codes})
    chosen = codes_by_row(table, results[0].dims, options["analyses"], own_codes)
    options |= {"preferred": results[0].preferred, "permutations": results[0].permutations}
    preference_flags.print_settings(call.listing, table, options)
    detail = Detail(full_listing, plots=preference_flags.SUBJECT_PLOTS.index(subject_plots))
    print_prefmap3(call.listing, results, chosen, detail)
    call.punch = lambda: deck.punch(None, results)
    if len(results) == 1:
        call.deck = lambda: deck.write(deck.job_of(table, chosen, options, results[0]))
    return results


def _scores(call: Call) -> Table:
    if len(call.inputs) == 1 and not _is_json(call.input):
        return call.table()
    solutions = []
    for path in call.inputs:
        sizes = [one.get("dims") for one in read_json(path)["solutions"]] if _is_json(path) else []
        for dims in dict.fromkeys(size for size in sizes if isinstance(size, int)) or [None]:
            solutions.append(replace(call.configuration(path, dims), name=path.stem))
    return axes_as_rows(solutions)


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def _codes(call: Call, path: Path) -> dict[str, list[str]]:
    """The codes in each row of a table that has any, whichever columns they stand in."""
    table = call.variables(path)
    codes = defaultdict(list)
    for name, column in table.columns.items():
        if set(name.upper().split()) & set(CODES):
            raise InputError(
                f"{table.name}: the first row holds codes, but the table needs a header above "
                "them, such as row,analyses"
            )
        for row, text in zip(table.rows, column.names(), strict=True):
            if text:
                codes[row].append(text)
    return codes
