"""Flags that say how tables are read, and how raw data become distances."""

import click

from bellmds.cli.flags import INPUT_FILE, NAMES, Decorator, together
from bellmds.tables.options import LAYOUTS

# Each is a keyword of `read_table`. They are needed only where a file is ambiguous.
READING = [
    click.Option(
        ["--sheet"],
        multiple=True,
        metavar="NAME",
        help="The worksheet, by name or number. Repeat it for several sources or workbooks.",
    ),
    click.Option(["--encoding"], metavar="NAME", help="The code page, such as cp1250."),
    click.Option(["--delimiter"], metavar="MARK", help="comma, semicolon, tab, bar or blank."),
    click.Option(["--decimal"], metavar="MARK", help="point or comma."),
    click.Option(["--skip"], type=click.IntRange(0), metavar="N", help="Lines above the table."),
    click.Option(
        ["--header/--no-header"], default=None, help="Whether the first row names the columns."
    ),
    click.Option(
        ["--row-labels/--no-row-labels"],
        default=None,
        help="Whether the first column names the rows.",
    ),
    click.Option(
        ["--layout"],
        type=click.Choice(LAYOUTS),
        metavar="FORM",
        help=f"Of proximities: {', '.join(LAYOUTS)}.",
    ),
    click.Option(
        ["--missing-code"], multiple=True, metavar="TEXT", help="A code for a missing value."
    ),
]


def metric_flags(help: str) -> Decorator:
    """These go to the `Call`, not to the command's function."""
    return together(
        click.option(
            "--metric",
            metavar="NAME",
            help=f"{help} Among them are euclidean, braycurtis, jaccard, chisquare, gower, "
            "cityblock and correlation.",
        ),
        click.option(
            "--transform",
            type=NAMES,
            help="First transform the raw data, in order: log1p, sqrt, presence, proportions, "
            "hellinger, max, standardise, range.",
        ),
        click.option(
            "--between",
            type=click.Choice(["rows", "columns"]),
            help="Which are the objects of the raw data; rows by default.",
        ),
        # Named apart from the flags of the same spelling that other commands handle themselves.
        click.option(
            "--categorical",
            "metric_categorical",
            type=NAMES,
            help="For gower: variables whose numbers are codes of categories.",
        ),
        click.option(
            "--drop-empty",
            "metric_drop_empty",
            is_flag=True,
            help="Leave out objects whose raw data are all zero or have missing values.",
        ),
    )


metric = metric_flags("The input is raw data: use this distance.")
METRIC_NAMES = ("metric", "transform", "between", "metric_categorical", "metric_drop_empty")

place = click.option(
    "--place",
    type=INPUT_FILE,
    help="New points: their proximities to the fitted ones, or with --metric their raw data.",
)
