"""Flags that say how tables are read."""

import click

from bellmds.tables.options import LAYOUTS, MATRIX_LAYOUTS, SOURCE_LAYOUTS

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
        help=f"Of proximities: {', '.join(MATRIX_LAYOUTS)} or pairs. Of records of row, column and "
        f"value: long. Of several sources: {', '.join(SOURCE_LAYOUTS)}.",
    ),
    click.Option(
        ["--missing-code"], multiple=True, metavar="TEXT", help="A code for a missing value."
    ),
    click.Option(
        ["--transpose/--no-transpose"],
        default=None,
        help="Whether the file has the objects in its columns, as BIOM and OTU tables do.",
    ),
    click.Option(
        ["--columns"],
        metavar="A,B",
        help="Use only these columns: names, numbers from 1 or FIRST:LAST. Row labels are kept.",
    ),
    click.Option(["--drop-columns"], metavar="A,B", help="Leave out these columns."),
    click.Option(
        ["--empty"], type=click.Choice(["missing", "zero"]), help="What an empty cell means."
    ),
    click.Option(["--symmetrise"], is_flag=True, help="Average the two halves of a matrix."),
    click.Option(
        ["--negative"], type=click.Choice(["keep", "zero"]), help="What becomes of values below 0."
    ),
    click.Option(
        ["--input-format"],
        metavar="FORMAT",
        help="Read data cards by a FORTRAN format, such as '(12F6.3)'.",
    ),
    click.Option(["--otu-label"], metavar="TEXT", help="The cut-off in a mothur shared file."),
]
