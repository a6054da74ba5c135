"""Tables and single values as HTML. All text is escaped here."""

import math
import re
from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np

from bellmds.tables.table import Table

MOST_ROWS, MOST_COLUMNS = 200, 30
_MOST_OPEN_ROWS = 16  # a longer table opens with a click
_NO_VALUE = "–"
_HEADINGS = {
    "r_squared": "R²",
    "adjusted_r_squared": "adjusted R²",
    "p_value": "p",
    "adjusted_p_value": "adjusted p",
    "pseudo_f": "pseudo-F",
    "residual_df": "residual df",
}
_NUMBER = re.compile(rf"[-+]?(\d[\d.,e+-]*%?|inf)|{_NO_VALUE}|")


def cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return _NO_VALUE if math.isnan(value) else f"{float(value):.6g}"
    return _NO_VALUE if value is None else escape(str(value))


def _column(values: Sequence[Any]) -> list[str]:
    """Cells. Real numbers share their decimals, so that they line up."""
    if not all(value is None or isinstance(value, float) for value in values):
        return [cell(value) for value in values]
    values = [math.nan if value is None else value for value in values]
    finite = [value for value in values if math.isfinite(value)]
    largest = max(map(abs, finite), default=0.0)
    if largest < 1e9 and all(value.is_integer() for value in finite):
        form = "z.0f"
    elif 1e-4 <= largest < 1e9:
        form = f"z.{max(0, 4 - math.floor(math.log10(largest)))}f"
    else:
        form = ".4e"
    return [_NO_VALUE if math.isnan(value) else format(value, form) for value in values]


def table_section(title: str, table: Table) -> str:
    lines = (line[:MOST_COLUMNS] for line in islice(table.lines(), MOST_ROWS))
    columns = [_column(column) for column in zip(*lines, strict=True)]
    rows = list(zip(map(cell, table.rows[:MOST_ROWS]), *columns, strict=True))
    cuts = [
        f"the first {most} of {len(labels):,} {what}"
        for what, labels, most in (
            ("rows", table.rows, MOST_ROWS),
            ("columns", table.header, MOST_COLUMNS),
        )
        if len(labels) > most
    ]
    note = f"Only {' and '.join(cuts)} are shown. --csv with --csv-table writes them all."
    return _section(title, ["", *table.header[:MOST_COLUMNS]], rows, note if cuts else "")


def _section(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], note: str) -> str:
    header = [_HEADINGS.get(name, name) for name in header]
    state = " open" if len(rows) <= _MOST_OPEN_ROWS else ""
    remark = f'<p class="note">{note}</p>' if note else ""
    heading = f"<summary>{escape(title)}</summary>"
    return f"<details{state}>{heading}{remark}\n{grid(header, rows)}</details>"


def grid(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """The cells of `rows` are HTML already; the header is plain text. Words stand to the left."""
    sides = [
        "" if all(_NUMBER.fullmatch(row[k]) for row in rows) else ' class="words"'
        for k in range(len(header))
    ]

    def line(cells: Iterable[str], tag: str) -> str:
        first, *rest = cells
        others = (
            f"<{tag}{side}>{text}</{tag}>" for side, text in zip(sides[1:], rest, strict=True)
        )
        return f"<tr><th>{first}</th>{''.join(others)}</tr>"

    body = "\n".join(line(row, "td") for row in rows)
    return f"<table><thead>{line(map(cell, header), 'th')}</thead><tbody>\n{body}\n</tbody></table>"
