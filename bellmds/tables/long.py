"""A table given as records of row, column and value."""

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, announce, counted
from bellmds.tables import margins
from bellmds.tables.advice import advice
from bellmds.tables.cells import EMPTY, TEXT
from bellmds.tables.grid import Grid
from bellmds.tables.options import Reading
from bellmds.tables.pairs import list_body, without_line_numbers
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import Table
from bellmds.tables.variables import respelled

_ROLES = (
    "Say which columns hold the row's name, the column's name and the value, as with --layout "
    "long --columns 1,2,{}."
)


def roles_advice(width: int) -> str:
    return advice(_ROLES.format(width))


def advice_on_repeats(grid: Grid) -> str:
    """For a table that was refused, if its first column repeats as that of records does."""
    labels, width = grid.column(0), grid.values.shape[1]
    numeric = grid.fields[2:][(grid.values[1:, 2:] != TEXT).all(axis=0)]
    if not len(numeric) or 2 * len(set(labels)) > len(labels) + 1:
        return ""
    way_out = advice("Use --layout long.") if width == 3 else roles_advice(int(numeric[-1]) + 1)
    if width > 3 and set(labels[1:]) & set(grid.column(1)[1:]):  # both keys name the same things
        way_out = advice(
            "Say which columns hold the two names and the value, as with --columns 1,2,3."
        )
    return f". The lines look like records, each with two names and a value.{way_out}"


def are_records(grid: Grid, reading: Reading) -> bool:
    """Whether a trimmed grid can be nothing else, as it repeats what would be row labels."""
    if reading.layout == "long" and not reading.yielding:
        return True
    grid = without_line_numbers(grid, 3)
    if grid.values.shape[1] != 3 or len(grid.values) < 5:
        return False
    if reading.layout == "long":
        return TEXT in grid.values[1:, 1] or has_keys(grid.values[1:])
    keys = grid.values[1:, :2]
    if reading.row_labels or TEXT in grid.values[1:, 2] or EMPTY in keys:
        return False
    headed = grid.values[0, 2] == TEXT and margins.LABEL_HEADING.fullmatch(grid.row(0)[0])
    if TEXT not in keys and not (headed and reading.row_labels is None):
        return False
    # Where only the first column is text, the second may be a measurement with repeated labels.
    return margins.are_whole(keys) and has_keys(grid.take_rows(slice(1, None)).coded([0, 1])[1])


def has_keys(values: Array | Indices) -> bool:
    """Whether the first two columns each repeat, but never together."""
    first, second = (np.unique(values[:, k], return_inverse=True)[1] for k in (0, 1))
    counts = first.max() + 1, second.max() + 1
    repeats = min(counts) > 1 and max(counts) <= 0.75 * len(values)
    return bool(repeats and len(np.unique(first * counts[1] + second)) == len(values))


def pivoted(grid: Grid, reading: Reading, *, abundances: bool) -> Table | Couplets:
    """Rows and columns are in the order of their first records."""
    grid = without_line_numbers(grid, 3)
    if (width := grid.values.shape[1]) != 3:
        raise InputError(
            f"{grid.name}: in the long layout each line has a row's name, a column's name and a "
            "value, but this table has "
            f"{counted(width, 'column')}.{roles_advice(int(grid.fields[-1]) + 1) * (width > 3)}"
        )
    header, body = list_body(grid, reading, "a record needs a row and a column")
    margins.require_numbers(body.take_columns(slice(2, None)))
    (rows, first), (columns, second) = (body.coded([k]) for k in (0, 1))
    places = first[:, 0], second[:, 0]
    _refuse_repeats(body, places[0] * len(columns) + places[1])
    for k, labels in enumerate((rows, columns)):
        if pair := respelled(labels):
            place = f"{grid.name}, column {grid.fields[k] + 1}"
            if reading.layout != "long":
                raise InputError(
                    f"{place}: has both {pair[0]!r} and {pair[1]!r}. If they are one name, spell "
                    "them alike; if they are two, use --layout long."
                )
            announce([f"{place}: {pair[0]!r} and {pair[1]!r} were taken as two names."])
    zero = abundances or reading.empty == "zero"
    cells = body.values[:, 2]
    values = margins.numbers(
        np.where(cells == EMPTY, 0.0, cells) if reading.empty == "zero" else cells
    )
    absent = len(rows) * len(columns) - len(values)
    notes = (
        *grid.notes,
        f"{counted(len(values), 'record')} of {counted(len(rows), 'row')} by "
        f"{counted(len(columns), 'column')}",
        *[f"{counted(absent, 'absent record')} {'read as 0' if zero else 'missing'}"]
        * bool(absent),
    )
    if zero:
        return Couplets(values, places, tuple(rows), tuple(columns), grid.name, True, notes)
    require_memory(8.0 * len(rows) * len(columns), f"{grid.name} as a table")
    table = np.full((len(rows), len(columns)), np.nan)
    table[places] = values
    headings = (*grid.row(0)[2:] * header, *grid.headings)
    return Table(table, tuple(rows), tuple(columns), grid.name, notes=notes, headings=headings)


def _refuse_repeats(body: Grid, cells: Indices) -> None:
    order = np.argsort(cells, kind="stable")
    if len(twice := np.flatnonzero(np.diff(cells[order]) == 0)):
        earlier, later = order[twice[0] : twice[0] + 2].tolist()
        raise InputError(
            f"{body.line(later)}: {' and '.join(body.row(later)[:2])} already have a record, in "
            f"{body.line(earlier).rpartition(', ')[2]}. Sum or average such records first."
        )
