"""Flags that say how tables are read. Each is a keyword of `read_table`."""

import click

from bellmds.cli.flags import added_up, flag
from bellmds.tables.options import LAYOUTS, MATRIX_LAYOUTS, SOURCE_LAYOUTS

_COLUMNS = (
    "Use only these columns. Give names, numbers counted from 1, or a range FIRST:LAST. The row "
    "labels are kept."
)
_LAYOUT = (
    f"How the values are arranged. A matrix of proximities is one of {', '.join(MATRIX_LAYOUTS)}. "
    "A list with two labels and a value on each line is pairs (of proximities) or long (of a "
    f"table's cells). A file of several judges is one of {', '.join(SOURCE_LAYOUTS)}. A table that "
    "only looks like proximities is raw."
)
_NEGATIVE, _EMPTY = click.Choice(["keep", "zero"]), click.Choice(["missing", "zero"])
READING = [
    flag("--sheet NAME...", "Which worksheet to read, by name or number. Repeat it for several."),
    flag("--encoding NAME", "The text encoding of a file that is not UTF-8, such as cp1250."),
    flag("--delimiter MARK", "What separates the cells: comma, semicolon, tab, bar or blank."),
    flag("--decimal MARK", "The decimal mark: point or comma."),
    flag("--skip N", "Skip this many lines above the table.", type=click.IntRange(0)),
    flag("--header/--no-header", "Whether the first row names the columns.", default=None),
    flag("--row-labels/--no-row-labels", "Whether the first column names the rows.", default=None),
    flag("--layout FORM", _LAYOUT, type=click.Choice(LAYOUTS)),
    flag("--missing-code TEXT...", "Read this, such as -99, as missing. It may be repeated."),
    flag("--not-missing TEXT...", "Read this, such as NA or 999, as data. It may be repeated."),
    flag("--transpose/--no-transpose", "Whether the objects are the columns.", default=None),
    flag("--columns A,B...", _COLUMNS, callback=added_up),
    flag("--drop-columns A,B...", "Leave out these columns.", callback=added_up),
    flag("--empty", "What an empty cell means.", type=_EMPTY),
    flag("--symmetrise", "Average the two values of each pair in a matrix.", is_flag=True),
    flag("--negative", "Keep negative values, or raise them to zero.", type=_NEGATIVE),
    flag("--input-format FORMAT", "Read data cards by a FORTRAN format, such as '(12F6.3)'."),
    flag("--otu-label TEXT", "Which cut-off of a mothur shared file to read, such as 0.03."),
]
