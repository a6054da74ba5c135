"""Tables and single values as HTML. All text is escaped here."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np

from bellmds.json_text import public_fields
from bellmds.plots.sentences import listed
from bellmds.reports.figures import field_name
from bellmds.tables.table import Table

MOST_ROWS, MOST_COLUMNS = 200, 30
_MOST_OPEN_ROWS = 16  # a longer table opens with a click
_MOST_IN_A_LINE = 12
_MOST_IN_A_CELL = 100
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


def facts(values: Mapping[Any, Any], points: int, within: str = "") -> Iterator[tuple[str, str]]:
    """Scalars and short lists of numbers, also those inside a dictionary or a dataclass."""
    lengths = set(range(1, _MOST_IN_A_LINE + 1)) - {points}  # values per point belong in tables
    for key, value in values.items():
        name = f"{within}: {str(key).replace('_', ' ')}" if within else field_name(key)
        if _is_scalar(value):
            yield name, cell(value)
        elif is_dataclass(value) and not isinstance(value, Table):
            yield from facts(public_fields(value), points, name)
        elif isinstance(value, Mapping) and len(value) <= _MOST_IN_A_LINE:
            yield from facts(value, points, name)
        elif isinstance(value, np.ndarray) and value.ndim == 1 and value.size in lengths:
            yield name, ", ".join(map(cell, value))
        elif _is_words(value) and len(value) != points:
            yield name, cell(value)


def _is_scalar(value: object) -> bool:
    return isinstance(value, str | Real | np.bool_)


def _is_words(value: object) -> bool:
    return isinstance(value, tuple | list) and bool(value) and all(type(v) is str for v in value)


def cell(value: Any) -> str:
    if _is_words(value):
        return escape(listed(value, _MOST_IN_A_CELL))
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


def number_table(title: str, table: Table) -> str:
    values = np.asarray(table.values)[:MOST_ROWS, :MOST_COLUMNS]
    columns = [_column(column) for column in values.T.tolist()]
    rows = list(zip(map(cell, table.rows[:MOST_ROWS]), *columns, strict=True))
    cuts = [
        f"the first {most} of {len(labels):,} {what}"
        for what, labels, most in (
            ("rows", table.rows, MOST_ROWS),
            ("columns", table.columns, MOST_COLUMNS),
        )
        if len(labels) > most
    ]
    note = f"Only {' and '.join(cuts)} are shown. --csv with --csv-table writes them all."
    return _section(title, ["", *table.columns[:MOST_COLUMNS]], rows, note if cuts else "")


def text_table(title: str, table: Sequence[Sequence[Any]]) -> str:
    """The first row is the header. A cell is a number, a text, several texts or None."""
    header, *rows = table[: MOST_ROWS + 1]
    note = f"Only the first {MOST_ROWS} of {len(table) - 1:,} rows are shown."
    columns = [_column(column) for column in zip(*rows, strict=True)]
    return _section(
        title, header, list(zip(*columns, strict=True)), note * (len(table) > len(rows) + 1)
    )


def record_table(title: str, records: Sequence[Any]) -> str:
    """Starts, a history or the like. A long one keeps its beginning and its end."""
    numbers, note = list(range(len(records))), ""
    if len(records) > MOST_ROWS:
        half = MOST_ROWS // 2
        numbers = numbers[:half] + numbers[-half:]
        note = f"Only the first and last {half} of {len(records):,} rows are shown. "
        note += "--json writes them all."
    shown = [public_fields(records[number]) for number in numbers]
    names = [
        name
        for name in shown[0]
        if any(_is_scalar(row[name]) or _is_words(row[name]) for row in shown)
    ]
    columns = {field_name(name): _column([row[name] for row in shown]) for name in names}
    if not {"iteration", "name", "term"} & set(names):
        columns = {"": [str(number + 1) for number in numbers], **columns}
    return _section(title, list(columns), list(zip(*columns.values(), strict=True)), note)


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
