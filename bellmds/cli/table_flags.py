"""Flags that say how tables are read."""

import click

from bellmds.cli.flags import added_up
from bellmds.tables.options import LAYOUTS, MATRIX_LAYOUTS, SOURCE_LAYOUTS

# Each is a keyword of `read_table`. They are needed only where a file is ambiguous.
READING = [
    click.Option(
        ["--sheet"],
        multiple=True,
        metavar="NAME",
        help="Which worksheet of a workbook to read, by name or number. Repeat the flag to read "
        "several.",
    ),
    click.Option(
        ["--encoding"],
        metavar="NAME",
        help="The text encoding of a file that is not UTF-8, such as cp1250.",
    ),
    click.Option(
        ["--delimiter"],
        metavar="MARK",
        help="What separates the cells: comma, semicolon, tab, bar or blank.",
    ),
    click.Option(["--decimal"], metavar="MARK", help="The decimal mark: point or comma."),
    click.Option(
        ["--skip"],
        type=click.IntRange(0),
        metavar="N",
        help="Skip this many lines above the table.",
    ),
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
        help="How the values are arranged. A matrix of proximities is one of "
        f"{', '.join(MATRIX_LAYOUTS)}. A list with two labels and a value on each line is pairs "
        "(of proximities) or long (of a table's cells). A file of several judges is one of "
        f"{', '.join(SOURCE_LAYOUTS)}. A table that only looks like proximities is raw.",
    ),
    click.Option(
        ["--missing-code"],
        multiple=True,
        metavar="TEXT",
        help="Read this text or number, such as -99, as a missing value. The flag may be repeated.",
    ),
    click.Option(
        ["--not-missing"],
        multiple=True,
        metavar="TEXT",
        help="Read this text, such as NA, as the name of a category. The flag may be repeated.",
    ),
    click.Option(
        ["--transpose/--no-transpose"],
        default=None,
        help="Whether the file has the objects in its columns, as BIOM and OTU tables do.",
    ),
    click.Option(
        ["--columns"],
        multiple=True,
        callback=added_up,
        metavar="A,B",
        help="Use only these columns. Give names, numbers counted from 1, or a range FIRST:LAST. "
        "The row labels are kept.",
    ),
    click.Option(
        ["--drop-columns"],
        multiple=True,
        callback=added_up,
        metavar="A,B",
        help="Leave out these columns.",
    ),
    click.Option(
        ["--empty"], type=click.Choice(["missing", "zero"]), help="What an empty cell means."
    ),
    click.Option(
        ["--symmetrise"],
        is_flag=True,
        help="Make a matrix symmetric by averaging the two values of each pair.",
    ),
    click.Option(
        ["--negative"],
        type=click.Choice(["keep", "zero"]),
        help="Keep negative values, or raise them to zero.",
    ),
    click.Option(
        ["--input-format"],
        metavar="FORMAT",
        help="Read data cards by a FORTRAN format, such as '(12F6.3)'.",
    ),
    click.Option(
        ["--otu-label"],
        metavar="TEXT",
        help="Which cut-off of a mothur shared file to read, such as 0.03.",
    ),
]
