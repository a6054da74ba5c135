"""One self-contained HTML page: what was found, the pictures and tables, and the method."""

from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from hashlib import sha256
from html import escape
from pathlib import Path
from urllib.parse import quote

from bellmds import __version__
from bellmds.core.errors import InputError
from bellmds.core.files import safe_names
from bellmds.reports.figures import scree_chart
from bellmds.reports.live_map import live_map
from bellmds.results import summary
from bellmds.results.base import Result
from bellmds.results.summary import Shown, capitalised, plain_name, solution_name
from bellmds.results.tabulating import PROPERTY_TABLES, facts, of_records
from bellmds.show.plots.choices import Choices
from bellmds.show.plots.drawing import FIRST_PLANE, figure_tag, planes
from bellmds.tables.table import numbered
from bellmds.tables.writing import csv_text

_MOST_PICTURES = 12  # of one solution, besides the main one
_MOST_ROWS, _MOST_COLUMNS = 200, 30  # on the page; the rest are in the table's CSV
_MOST_SAVED = 250_000  # cells: the CSV of more would make the report too large to mail
_MOST_OPEN_ROWS = 16  # a longer table opens with a click
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src"


def html_report(
    results: Result | Sequence[Result],
    *,
    command: str = "",
    axes: Sequence[int] = FIRST_PLANE,
    choices: Choices | None = None,
) -> str:
    """The page for one program's results. It fetches nothing, and runs only its own script."""
    results = [results] if isinstance(results, Result) else results
    if not results:
        raise InputError("there is no result to report")
    first, choices, folder = summary.leading(results), choices or Choices(), Path(__file__).parent
    data = [f": {one['name']}" for one in _inputs(first)[:1]]
    title = escape(choices.title or "".join([f"{first.program.upper()} report", *data]))
    script = "".join((folder / name).read_text("utf-8") for name in ("map.js", "page.js"))
    digest = b64encode(sha256(script.encode()).digest()).decode()
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f"""<meta http-equiv="Content-Security-Policy" content="{_POLICY} 'sha256-{digest}'">""",
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>{(folder / 'page.css').read_text('utf-8')}</style>",
        "</head>\n<body>" + ("" if choices.title == "" else f"<h1>{title}</h1>"),
    ]
    if across := first.across(results):
        parts.append(_list("findings", across))
    if results[1:]:
        parts.append(_table(summary.fits(results), links=True))
        parts += [f'<div class="charts">{figure_tag(c)}</div>' for c in [scree_chart(results)] if c]
    for result in sorted(results, key=lambda one: one is not first):
        if results[1:]:
            name = solution_name(results, result)
            parts.append(f'<h2 id="solution-{results.index(result) + 1}">{name}</h2>')
        plane = axes if max(axes) <= result.dims else FIRST_PLANE
        parts += _solution(result, "h3" if results[1:] else "h2", command, plane, choices)
    parts.append(f"<footer>Made by bellmds {__version__}</footer>")
    return "\n".join([*parts, f"<script>{script}</script>\n</body>\n</html>\n"])


def _inputs(result: Result) -> list[dict[str, str]]:
    files = (result._provenance or {}).get("inputs", ())
    return sorted(files, key=lambda one: summary.is_aside(result, one["name"]))


def _list(style: str, items: Iterable[str]) -> str:
    listed = "".join(f"<li>{escape(item)}</li>" for item in items if item)
    return f'<ul class="{style}">{listed}</ul>' if listed else ""


def _solution(
    result: Result, heading: str, command: str, axes: Sequence[int], choices: Choices
) -> Iterator[str]:
    yield _list("findings", summary.findings_of(result))
    yield _list("warnings", result.warnings)
    charts, more = list(result.charts().values()), []
    if charts:
        charts[0] = charts[0] if choices.title is None else replace(charts[0], title=choices.title)
        choices = replace(choices, title=None)
        (main, *others), (plane, *own) = choices.applied(charts), planes(charts, axes)
        live = live_map(choices.applied(charts, every_label=True)[0], main, result, plane, choices)
        yield f'<div class="main">{live}{figure_tag(main, plane)}</div>'
        if main.is_map and main.dims > 2:  # a second plane, for the printed page
            second = (1, 3) if main.dims == 3 else (3, 4)
            more.append((main, FIRST_PLANE if plane == second else second))
        more += list(zip(others, own, strict=True))[:_MOST_PICTURES]
    yield f"<{heading}>Tables</{heading}>"
    yield from _tables(result)
    if more:
        pictures = "".join(figure_tag(*one) for one in more)
        yield f'<{heading}>More pictures</{heading}>\n<div class="charts">{pictures}</div>'
    if len(charts) > _MOST_PICTURES + 1:
        yield _list("note", [f"--chart draws the {len(charts) - _MOST_PICTURES - 1} others."])
    text, _, references = result.method().partition("\n\n")
    version = escape(str((result._provenance or {}).get("version", __version__)))
    how = f", by the command <code>{escape(command)}</code>" if command else ""
    yield f"<{heading}>Methods</{heading}>"
    yield f'<p class="method">{escape(text)} The analysis was run with bellmds {version}{how}.</p>'
    yield _list("references", references.splitlines())
    yield _list("note", summary.origin(result))
    yield from _details(result)


def _tables(result: Result) -> Iterator[str]:
    """Those that say what was found stand before bare coordinates, and those for experts last."""
    first = f"{result.summary_tables} {result.main_table} {PROPERTY_TABLES}".split()

    def rank(one: Shown) -> tuple[int, bool]:
        return [*first, one.name].index(one.name), one.name.endswith("coordinates")

    tables = sorted(summary.shown_tables(result), key=rank)
    others = [one for one in tables[1:] if not one.is_titled and one.name not in first]
    yield from (_section(one) for one in tables if one not in others)
    if others:
        yield f"<details><summary>More tables</summary>{''.join(map(_section, others))}</details>"


def _section(shown: Shown) -> str:
    rows, columns = len(shown.table.rows), len(shown.header)
    sizes = [("rows", rows, _MOST_ROWS), ("columns", columns, _MOST_COLUMNS)]
    cuts = [f"the first {most} of {count:,} {what}" for what, count, most in sizes if count > most]
    note = f"Only {' and '.join(cuts)} are shown. " if cuts else ""
    if rows * columns > _MOST_SAVED:
        note += f"--csv FILE --csv-table {escape(shown.name)} writes them all."
    else:
        name, content = safe_names([shown.name])[0], quote(csv_text(shown.table), ",")
        note += f'<a download="{name}.csv" href="data:text/csv;charset=utf-8,{content}">'
        note += "Save the whole table as CSV</a>"
    opening = f"<details{' open' if rows <= _MOST_OPEN_ROWS else ''}><summary>{escape(shown.title)}"
    return f'{opening}</summary>\n{_table(shown)}<p class="note">{note}</p></details>'


def _table(shown: Shown, links: bool = False) -> str:
    """The corner has a word: a browser would not copy an empty one, and so shift the headings."""
    (_, (_, *labels)), *columns = summary.columns_of(shown, _MOST_ROWS, _MOST_COLUMNS)
    lines = []
    for row, label in enumerate(["name", *map(escape, labels)]):
        tag, stub = "td" if row else "th", f'<a href="#solution-{row}">{label}</a>'
        cells = (
            f"""<{tag}{' class="words"' if is_words else ""}>{escape(texts[row])}</{tag}>"""
            for is_words, texts in columns
        )
        lines.append(f"<tr><th>{stub if links and row else label}</th>{''.join(cells)}</tr>\n")
    return f"<table><thead>{lines[0]}</thead><tbody>{''.join(lines[1:])}</tbody></table>"


def _details(result: Result) -> Iterator[str]:
    told = [("Points", str(len(result.labels)))] if result.has_map else []
    for part, value in (*facts(result, "number"), *facts(result, "setting")):
        told.append((capitalised(plain_name(part.title or part.name)), summary.texts([value])[0]))
    told += [(one["name"], f"SHA-256 {one['sha256']}") for one in _inputs(result)]
    yield "<details><summary>Details of the fit</summary><dl>"
    yield (
        "".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in told) + "</dl>"
    )
    if starts := getattr(result, "starts", ()):
        table = of_records(starts, "origin loss iterations stop", "origin")
        yield _section(
            Shown("starts", "Starts", table.header, replace(table, rows=numbered(len(starts))))
        )
    yield "</details>"
