"""Writing labelled tables as CSV that a spreadsheet opens safely and that reads back the same."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bellmds.core.files import FilePath, write_text
from bellmds.tables.sheets.cells import escaped, is_text
from bellmds.tables.table import Table

_NEEDS_QUOTES = re.compile(r'[,;|"\t\r\n]|^#|[0-9] +[-+]?[0-9]')


def csv_lines(table: Table, cells: Iterable[Sequence[Any]] | None = None) -> Iterator[str]:
    """Numbers keep every digit, and a missing one is an empty cell. `cells` replace its own."""
    # Where no heading is a word, a quoted corner tells the header from a row of data.
    corner = "" if any(name[:1].isalpha() and is_text(name) for name in table.header) else '""'
    yield ",".join([corner, *map(_cell, table.header)]) + "\n"
    for label, row in zip(table.rows, cells or table.lines(), strict=True):
        yield ",".join([_cell(label), *(_cell(one) if one != "" else "" for one in row)]) + "\n"


def csv_text(table: Table) -> str:
    return "".join(csv_lines(table))


def write_csv(path: FilePath, table: Table) -> None:
    write_text(path, csv_lines(table))


def _cell(value: str | float | None) -> str:
    if not isinstance(value, str):
        return "" if value is None or value != value else repr(value)
    cell = escaped(value)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
