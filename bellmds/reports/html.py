"""One self-contained HTML page with a run's figures, tables and warnings."""

import math
from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np

from bellmds import __version__
from bellmds.errors import InputError
from bellmds.json_text import public_fields
from bellmds.plots.charts import Chart
from bellmds.plots.drawing import FIRST_PLANE
from bellmds.reports.figures import field_name, render, scree_chart, solution_name
from bellmds.results import Result
from bellmds.tables.table import Table

MOST_ROWS, MOST_COLUMNS = 200, 30
_MOST_OPEN_ROWS = 30
_MOST_IN_A_LINE = 12
_NO_VALUE = "–"

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 76rem;
  margin: 2rem auto; padding: 0 1.2rem; }
h1 { margin-bottom: .2rem; } h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
a { color: #0072b2; } footer, .note { color: #666; font-size: .87rem; } footer { margin-top: 3rem; }
.warnings { background: #fff6e5; border-left: 4px solid #e69f00; padding: .6rem 1rem .6rem 2rem; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1.5rem; }
dt { color: #555; } dd { margin: 0; } dd, li { overflow-wrap: anywhere; }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(30rem, 100%), 1fr));
  gap: 1rem; margin: 1.5rem 0; }
img { width: 100%; break-inside: avoid; }
details { margin: .8rem 0; overflow-x: auto; } summary { font-weight: 600; cursor: pointer; }
table { border-collapse: collapse; margin: .5rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .12rem .7rem; text-align: right; } td { white-space: nowrap; }
th:first-child { text-align: left; } tbody th { font-weight: normal; }
thead th { border-bottom: 1px solid #666; } tbody tr:nth-child(even) { background: #f4f6f8; }
"""


def html_report(results: Sequence[Result]) -> str:
    """The page for one program's results. It has no scripts, and fetches nothing."""
    if not results:
        raise InputError("there is no result to report")
    title = escape(f"{results[0].program.upper()} report")
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>",
    ]
    if len(results) > 1:
        parts += _overview(results)
    for number, result in enumerate(results):
        parts.append(f'<h2 id="solution-{number + 1}">{solution_name(results, number)}</h2>')
        parts += _solution(result)
    parts.append(f"<footer>Made by bellmds {__version__}</footer>\n</body>\n</html>\n")
    return "\n".join(parts)


def _overview(results: Sequence[Result]) -> Iterator[str]:
    measure = results[0].fit_measure
    rows = []
    for number, result in enumerate(results):
        link = f'<a href="#solution-{number + 1}">{solution_name(results, number)}</a>'
        fit = [_cell(getattr(result, measure))] if measure else []
        rows.append([link, *fit, str(len(result.warnings))])
    yield _grid(["Solution", *([field_name(measure)] if measure else []), "Warnings"], rows)
    if scree := scree_chart(results):
        yield f'<div class="charts">{_image(scree)}</div>'


def _solution(result: Result) -> Iterator[str]:
    if result.warnings:
        items = "".join(f"<li>{escape(warning)}</li>" for warning in result.warnings)
        yield f'<ul class="warnings">{items}</ul>'
    if result.direction:
        yield f"<p>{escape(result.direction)}</p>"
    public = {name: value for name, value in public_fields(result).items() if name != "warnings"}
    lead = {name: public[name] for name in public if name == result.fit_measure}
    facts = [("Points", str(len(result.labels))), *_facts(lead | public, len(result.labels))]
    yield "<dl>" + "".join(f"<dt>{escape(name)}</dt><dd>{text}</dd>" for name, text in facts)
    yield '</dl>\n<div class="charts">'
    for number, chart in enumerate(result.charts().values()):
        yield _image(chart)
        if number == 0 and chart.is_map and chart.dims > 2:
            yield _image(chart, (1, 3) if chart.dims == 3 else (3, 4))
    yield "</div>"
    tables = result.tables()
    for name, table in tables.items():
        yield _table(field_name(name), table)
    for name, value in public.items():
        if name not in tables and isinstance(value, tuple) and value and is_dataclass(value[0]):
            yield _records(field_name(name), value)


def _facts(values: Mapping[Any, Any], points: int, within: str = "") -> Iterator[tuple[str, str]]:
    """Scalars and short lists of numbers, also those inside a dictionary or a dataclass."""
    lengths = set(range(1, _MOST_IN_A_LINE + 1)) - {points}  # values per point belong in tables
    for key, value in values.items():
        name = f"{within}: {str(key).replace('_', ' ')}" if within else field_name(key)
        if _is_scalar(value):
            yield name, _cell(value)
        elif is_dataclass(value) and not isinstance(value, Table):
            yield from _facts(public_fields(value), points, name)
        elif isinstance(value, Mapping) and len(value) <= _MOST_IN_A_LINE:
            yield from _facts(value, points, name)
        elif isinstance(value, np.ndarray) and value.ndim == 1 and value.size in lengths:
            yield name, ", ".join(map(_cell, value))


def _is_scalar(value: object) -> bool:
    return isinstance(value, str | Real | np.bool_)


def _cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return _NO_VALUE if math.isnan(value) else f"{float(value):.6g}"
    return _NO_VALUE if value is None else escape(str(value))


def _column(values: Sequence[Any]) -> list[str]:
    """Cells. Real numbers share their decimals, so that they line up."""
    if not all(isinstance(value, float) for value in values):
        return [_cell(value) for value in values]
    finite = [value for value in values if math.isfinite(value)]
    largest = max(map(abs, finite), default=0.0)
    if largest < 1e9 and all(value.is_integer() for value in finite):
        form = "z.0f"
    elif 1e-4 <= largest < 1e9:
        form = f"z.{max(0, 4 - math.floor(math.log10(largest)))}f"
    else:
        form = ".4e"
    return [_NO_VALUE if math.isnan(value) else format(value, form) for value in values]


def _image(chart: Chart, plane: tuple[int, int] = FIRST_PLANE) -> str:
    content = b64encode(render([chart], "svg", plane)).decode()
    return f'<img alt="{escape(chart.title)}" src="data:image/svg+xml;base64,{content}">'


def _table(title: str, table: Table) -> str:
    values = np.asarray(table.values)[:MOST_ROWS, :MOST_COLUMNS]
    columns = [_column(column) for column in values.T.tolist()]
    rows = list(zip(map(_cell, table.rows[:MOST_ROWS]), *columns, strict=True))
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


def _records(title: str, records: Sequence[Any]) -> str:
    """Starts, a history or the like. A long one keeps its beginning and its end."""
    numbers, note = list(range(len(records))), ""
    if len(records) > MOST_ROWS:
        half = MOST_ROWS // 2
        numbers = numbers[:half] + numbers[-half:]
        note = f"Only the first and last {half} of {len(records):,} rows are shown. "
        note += "--json writes them all."
    shown = [public_fields(records[number]) for number in numbers]
    names = [name for name in shown[0] if any(_is_scalar(row[name]) for row in shown)]
    columns = {field_name(name): _column([row[name] for row in shown]) for name in names}
    if "iteration" not in names:
        columns = {"": [str(number + 1) for number in numbers], **columns}
    return _section(title, list(columns), list(zip(*columns.values(), strict=True)), note)


def _section(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], note: str) -> str:
    state = " open" if len(rows) <= _MOST_OPEN_ROWS else ""
    remark = f'<p class="note">{note}</p>' if note else ""
    heading = f"<summary>{escape(title)}</summary>"
    return f"<details{state}>{heading}{remark}\n{_grid(header, rows)}</details>"


def _grid(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The cells of `rows` are HTML already; the header is plain text."""
    head = "".join(f"<th>{_cell(name)}</th>" for name in header)
    body = "\n".join(
        f"<tr><th>{first}</th>{''.join(f'<td>{cell}</td>' for cell in rest)}</tr>"
        for first, *rest in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>"
