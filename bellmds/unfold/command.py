"""`bellmds unfold`."""

from typing import Any

import click

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.ordination_flags import fit_each, read_files
from bellmds.cli.program import program
from bellmds.results import Result
from bellmds.unfold import cells, fit, model
from bellmds.unfold.listing import print_settings, print_solution
from bellmds.unfold.restrictions import SIDES


def _file(flag: str, help: str) -> flags.Decorator:
    return click.option(flag, type=flags.INPUT_FILE, help=help)


def _names(flag: str, help: str, default: tuple[()] | None = ()) -> flags.Decorator:
    return click.option(flag, type=flags.NAMES, default=default, help=help)


_DATA = flags.together(
    flags.kind(cells.KINDS),
    flags.one_of(
        "--preferred", ("large", "small"), "Large for liking scores; small, the default, for ranks."
    ),
    flags.one_of(
        "--conversion",
        cells.CONVERSIONS,
        "Abundances become -log p (the default), -log p with a slope and intercept per species, "
        "or 1/sqrt(f) with weight f.",
    ),
    flags.one_of(
        "--standardise",
        cells.STANDARDS,
        "Divide each species by this. By default, by conversion: total, maximum, none.",
    ),
    click.option(
        "--margin", default=0.0, help="Enlarge the total or maximum by this share, as 0.05."
    ),
    _file("--weights", "A table with a weight for each cell."),
    flags.one_of("--weighting", cells.WEIGHTINGS, "Weights that approximate this loss.", "none"),
    click.option("--drop-empty", is_flag=True, help="Leave out rows with no positive weight."),
)
_REGRESSION = flags.together(
    flags.one_of("--regression", model.REGRESSIONS, "Of distances on the data. By default ratio."),
    flags.one_of(
        "--conditional", model.CONDITIONALS, "A regression for each of these. By default none."
    ),
    flags.ties,
    click.option(
        "--bound",
        type=float,
        help="The least slope of an interval or monotone regression, from 0 to 1. "
        "By default 0.5, which prevents degenerate solutions.",
    ),
)
_RESTRICTIONS = flags.together(
    flags.configuration("External unfolding: the fixed points of the rows or of the columns."),
    flags.one_of("--fixed", SIDES, "Whose points these are, if labels and size do not tell."),
    _file("--env", "A table of outside variables that restrict the rows."),
    _names("--terms", "The rows are linear in these variables. By default, in all.", None),
    _names("--equal", "A variable for each axis (_ for none): equal values share a coordinate."),
    _names("--order", "A variable for each axis (_ for none): coordinates rise with it."),
    _file("--column-env", "As --env, for the columns."),
    _names("--column-terms", "As --terms, for the columns.", None),
    _names("--column-equal", "As --equal, for the columns."),
    _names("--column-order", "As --order, for the columns."),
    flags.categorical,
    flags.one_of(
        "--centroids", SIDES, "These lie at the centroids of the other set's points they dominate."
    ),
    click.option("--nearest", type=int, metavar="N", help="Centroids of the N nearest instead."),
    _file("--membership", "Centroids weighted by this table instead."),
)


@program("unfold")
@flags.dims(None)
@_DATA
@_REGRESSION
@_RESTRICTIONS
@flags.configuration("The starting points of the rows.", "--start")
@flags.configuration("The starting points of the columns.", "--column-start")
@flags.search
@flags.iterations(model.ITERATIONS)
@flags.tolerance(model.TOLERANCE)
@flags.permutations
@_file("--place", "New rows to locate on the map.")
def command(call: Call, dims: tuple[int, ...] | None, **options: Any) -> list[Result]:
    """Unfolding: the rows and columns of a table as points whose distances match its cells.

    The table holds dissimilarities, such as each person's ranks with 1 for the best, unless --kind
    says otherwise. There are 2 dimensions by default, or as many as --configuration has.

    \b
    Examples:
      bellmds unfold fruit_ranks.csv --plot map.png
      bellmds unfold fruit_ranks.csv --conditional rows --regression monotone
      bellmds unfold dune_species.csv --kind abundances --env dune_environment.csv --order Moisture
    """
    table = call.table()
    read_files(options, call.table, "weights", "membership", "place")
    read_files(options, call.variables, "env", "column_env")
    results = fit_each(call, fit, table, dims, options)
    print_settings(call.listing, results[0])
    for result in results:
        print_solution(call.listing, result)
    return [*results]
