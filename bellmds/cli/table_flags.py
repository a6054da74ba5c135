"""Flags that say how tables are read."""

import click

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
