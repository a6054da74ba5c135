"""`bellmds mdpref`, `prefmap` and `prefmap3`."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.core.errors import InputError
from bellmds.core.json_files import read_json
from bellmds.core.progress import notice
from bellmds.methods.preference.mdpref import deck as mdpref_deck
from bellmds.methods.preference.prefmap import deck as prefmap_deck
from bellmds.methods.preference.prefmap.listing import Detail, print_prefmap
from bellmds.methods.preference.prefmap.space import MODELS
from bellmds.methods.preference.prefmap3 import deck as prefmap3_deck
from bellmds.methods.preference.prefmap3.model import CODES, axes_as_rows, codes_by_row
from bellmds.results.base import Result
from bellmds.show.printer.listing import Listing
from bellmds.tables.configurations import read_configuration
from bellmds.tables.door import as_table, as_variables
from bellmds.tables.inputs import Input
from bellmds.tables.table import Table

SUBJECT_PLOTS = ("none", "functions", "maps")  # in the order of the code IPLOT

SUBJECT_PLOTS_FLAG = flags.one_of(
    "--subject-plots",
    SUBJECT_PLOTS,
    "Add to the listing a plot of each consumer's fitted values against the scores (functions), "
    "or that and a map of the consumer with the products (maps).",
    "none",
)


@program("mdpref", flags.FULL_LISTING)
def mdpref(call: Call, full_listing: bool, **options: Any) -> list[Result]:
    """Products as points and consumers as arrows, from scores, ranks or paired comparisons.

    INPUT is a deck, or a table with a row per consumer. Its columns are the products, or pairs of
    them named A:B that hold 1 where A was chosen, -1 where B was, and 0 for a tie.

    \b
    Example:  bellmds mdpref fruit_ranks.csv --preferred small --plot fruit.png
    """
    results = call.fit_each(options)
    first, table, weights = results[0], as_table(options["data"]), options["weights"]
    if call.listing.is_wanted:
        _print_settings(call.listing, table, options | {"kind": first.kind}, first)
        mdpref_deck.print_mdpref(call.listing, results, mdpref_deck.MOST_PLOTTED, full_listing)
    call.punch = lambda: mdpref_deck.punch(None, results)
    if len(results) == 1:
        factors = weights and as_table(weights)
        call.deck = lambda: mdpref_deck.write(mdpref_deck.job_of(table, factors, first))
    return results


@program("prefmap", SUBJECT_PLOTS_FLAG, flags.FULL_LISTING)
def prefmap(call: Call, subject_plots: str, full_listing: bool, **options: Any) -> list[Result]:
    """Where on a map of the products each consumer's taste lies, and what to make for them.

    INPUT is a deck, or a table with a row per consumer and a column per product.

    \b
    Example:  bellmds prefmap liking.csv --configuration map.json --properties attributes.csv \\
                  --clusters 2-6 --plot best.png
    """
    if options["configuration"] is None:
        notice("there is no --configuration, so the space is derived from the preferences")
    results = call.fit_each(options)
    first, table, plots = results[0], as_table(options["data"]), SUBJECT_PLOTS.index(subject_plots)
    options["first_phase"] = MODELS.index(next(iter(first.analyses))) + 1
    _print_settings(call.listing, table, options, first)
    if len(results) == 1:
        call.deck = lambda: prefmap_deck.write(prefmap_deck.job_of(table, options, plots, first))
    return _listed(call, results, Detail(full_listing, plots=plots))


def _listed(call: Call, results: list[Any], detail: Detail) -> list[Result]:
    for result in results if call.listing.is_wanted else ():
        print_prefmap(call.listing, result, detail)
    call.punch = lambda: prefmap_deck.punch(None, results)
    return results


@program("prefmap3", SUBJECT_PLOTS_FLAG, flags.FULL_LISTING)
def prefmap3(call: Call, subject_plots: str, full_listing: bool, **options: Any) -> list[Result]:
    """Map rows of scores into a map of the products, with models and regressions chosen per row.

    INPUT is a deck, or a table with a row per consumer in which scores may be missing. It may
    also be a JSON result, or several configurations of any form, whose axes are then the rows.

    \b
    Example:  bellmds prefmap3 fruit_ranks.csv --configuration fruit_configuration.csv \\
                  --preferred small --analyses VM,UM,UP
    """
    if options["configuration"] is None:
        raise InputError(
            "prefmap3 needs --configuration FILE, a map of the products. "
            "If you have none, use prefmap, which can derive one from the scores."
        )
    data, codes = options["data"], options.pop("row_analyses")
    if isinstance(data, list) or _is_json(data):
        table = _axes(data if isinstance(data, list) else [data])
        options["preferred"] = str(options["preferred"])  # axes are no preferences
    else:
        table = as_table(data)
    codes = codes and _codes(codes)
    results = call.fit_each(options | {"data": table, "row_analyses": codes})
    first = results[0]
    chosen = codes_by_row(table, first.dims, options["analyses"], codes)
    _print_settings(call.listing, table, options, first)
    prefmap3_deck.print_chosen(call.listing, chosen)
    if len(results) == 1:
        call.deck = lambda: prefmap3_deck.write(prefmap3_deck.job_of(table, chosen, options, first))
    return _listed(call, results, Detail(full_listing, plots=SUBJECT_PLOTS.index(subject_plots)))


def _axes(files: list[Input]) -> Table:
    solutions = []
    for file in files:
        sizes = [one.get("dims") for one in read_json(file)["solutions"]] if _is_json(file) else []
        for dims in dict.fromkeys(size for size in sizes if isinstance(size, int)) or [None]:
            solutions.append(replace(read_configuration(file, dims), name=file.path.stem))
    return axes_as_rows(solutions)


def _is_json(file: Input) -> bool:
    return file.path.suffix.lower() == ".json"


def _codes(file: Input) -> dict[str, list[str]]:
    """The codes in each row of a table that has any, whichever columns they stand in."""
    table = as_variables(file)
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


def _print_settings(listing: Listing, table: Table, options: dict[str, Any], first: Any) -> None:
    """Spelled as the flags are, and in one order whatever theirs."""
    settled = {"preferred": first.preferred, "permutations": getattr(first, "permutations", 0)}
    given = options | {name: value or None for name, value in settled.items()}
    idle = ["jobs", "dims", "configuration", "axis_weights", "analyses", "data", "weights"]
    idle += ["subject_properties", "validate"]
    idle += [] if given["permutations"] or given["clusters"] else ["seed"]
    names = sorted(name for name in given if name not in idle and given[name] is not None)
    chosen: dict[str, Any] = {name.replace("_", "-"): given[name] for name in names}
    listing.settings({"rows": len(table.rows), "columns": len(table.columns), **chosen})
