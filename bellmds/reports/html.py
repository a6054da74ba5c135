"""One self-contained HTML page: what was found, the pictures and tables, and the method."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import replace
from hashlib import sha256
from html import escape
from importlib.resources import files

from bellmds import __version__
from bellmds.core.errors import InputError
from bellmds.reports.figures import field_name, scree_chart, solution_name
from bellmds.reports.live_map import live_map
from bellmds.reports.tables import cell, grid, table_section
from bellmds.results.base import PROPERTY_TABLES, Result
from bellmds.results.declared import groups
from bellmds.results.sentences import metric_of, transforms
from bellmds.results.tabulating import facts, of_records
from bellmds.show.plots.charts import Chart
from bellmds.show.plots.choices import Choices
from bellmds.show.plots.drawing import FIRST_PLANE
from bellmds.show.plots.rendering import image_tag as _image
from bellmds.tables.table import numbered

_MOST_PICTURES = 12  # of one solution, besides the main one
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src"


def html_report(
    results: Result | Sequence[Result], *, command: str = "", choices: Choices | None = None
) -> str:
    """The page for one program's results. It fetches nothing, and runs only its own script."""
    results = [results] if isinstance(results, Result) else results
    if not results:
        raise InputError("there is no result to report")
    choices = choices or Choices()
    title = escape(choices.title or _title(results[0]))
    script, style = (
        files("bellmds.reports").joinpath(name).read_text("utf-8")
        for name in ("map.js", "page.css")
    )
    digest = b64encode(sha256(script.encode()).digest()).decode()
    policy = f"{_POLICY} 'sha256-{digest}'"
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>{style}</style>\n</head>\n<body>\n<h1>{title}</h1>",
        f'<p class="note">{escape(_sources(results[0]))}</p>',
    ]
    several = len(results) > 1
    if several:
        parts += _overview(results)
    for number, result in enumerate(results):
        if several:
            parts.append(f'<h2 id="solution-{number + 1}">{solution_name(results, number)}</h2>')
        parts += _solution(result, "h3" if several else "h2", command, choices)
    parts.append(f"<footer>Made by bellmds {__version__}</footer>")
    parts.append(f"<script>{script}</script>\n</body>\n</html>\n")
    return "\n".join(parts)


def _inputs(result: Result) -> list[dict[str, str]]:
    """The data come before the files that options name."""
    record = result._provenance or {}
    options = record.get("options", {})
    named = [options.get(name) for name in options.keys() - {"data", "inputs"}]
    named += [one for value in named if isinstance(value, list) for one in value]
    return sorted(record.get("inputs", ()), key=lambda one: one["name"] in named)


def _title(result: Result) -> str:
    names = [one["name"] for one in _inputs(result)]
    return f"{result.program.upper()} report" + (f": {names[0]}" if names else "")


def _sources(result: Result) -> str:
    told = {
        "Data": ", ".join(one["name"] for one in _inputs(result)),
        "Transform": ", then ".join(transforms(result)),
        "Distance": metric_of(result),
    }
    return " ".join(f"{what}: {text}." for what, text in told.items() if text)


def _overview(results: Sequence[Result]) -> Iterator[str]:
    measure = results[0].fit_measure
    rows, fits = [], []
    for number, result in enumerate(results):
        name = solution_name(results, number)
        fit = [getattr(result, measure)] if measure else []
        link = f'<a href="#solution-{number + 1}">{name}</a>'
        rows.append([link, *(f"{value:.4f}" for value in fit), str(len(result.warnings))])
        fits += fit
    span = (
        f" {field_name(measure)} runs from {min(fits):.4g} to {max(fits):.4g}." if measure else ""
    )
    yield f'<p class="findings">There are {len(results)} solutions.{span}</p>'
    yield grid(["Solution", *([field_name(measure)] if measure else []), "Warnings"], rows)
    if scree := scree_chart(results):
        yield f'<div class="charts">{_image(scree)}</div>'


def _solution(result: Result, heading: str, command: str, choices: Choices) -> Iterator[str]:
    yield f'<p class="findings">{escape(" ".join(result.findings()))}</p>'
    if result.warnings:
        items = "".join(f"<li>{escape(warning)}</li>" for warning in result.warnings)
        yield f'<ul class="warnings">{items}</ul>'
    if result.direction:
        yield f'<p class="note">{escape(result.direction)}</p>'
    charts = list(result.charts().values())
    drawn = (
        Choices(labels=choices.labels, outline=choices.outline).applied(charts) if charts else []
    )
    plain = Choices(outline="none")  # since `drawn` has its outlines
    if charts:
        live = live_map(charts[0], drawn[0], result, choices.outline)
        yield f'<figure class="main">{_image(drawn[0], FIRST_PLANE, plain)}{live}</figure>'
    yield f"<{heading}>Tables</{heading}>"
    yield from _tables(result)
    if more := [_image(chart, plane, plain) for chart, plane in _other_pictures(drawn)]:
        yield f'<{heading}>More pictures</{heading}>\n<div class="charts">{"".join(more)}</div>'
    if len(charts) > _MOST_PICTURES + 1:
        yield f'<p class="note">--chart draws the {len(charts) - _MOST_PICTURES - 1} others.</p>'
    yield f"<{heading}>Methods</{heading}>"
    yield from _methods(result, command)
    yield from _details(result)


def _other_pictures(charts: Sequence[Chart]) -> Iterator[tuple[Chart, tuple[int, int]]]:
    """A second plane of the main map, for the printed page, and then the other charts."""
    if charts and charts[0].is_map and charts[0].dims > 2:
        yield charts[0], (1, 3) if charts[0].dims == 3 else (3, 4)
    yield from ((chart, FIRST_PLANE) for chart in charts[1 : _MOST_PICTURES + 1])


def _tables(result: Result) -> Iterator[str]:
    """Those that say what the map means stand before its coordinates."""
    tables, first = result.tables(), PROPERTY_TABLES.split()
    titles = {name: parts[0].title for name, parts in groups(result).items()}
    for name in sorted(tables, key=lambda name: (name not in first, name.endswith("coordinates"))):
        yield table_section(field_name(titles.get(name) or name), tables[name])


def _methods(result: Result, command: str) -> Iterator[str]:
    text, _, references = result.method().partition("\n\n")
    version = (result._provenance or {}).get("version", __version__)
    run = f"The analysis was run with bellmds {escape(str(version))}"
    if command:
        run += f", by the command <code>{escape(command)}</code>"
    yield f'<p class="method">{escape(text)} {run}.</p>'
    if references:
        items = "".join(f"<li>{escape(line)}</li>" for line in references.splitlines() if line)
        yield f'<ul class="references">{items}</ul>'


def _details(result: Result) -> Iterator[str]:
    told = [("Points", str(len(result.labels)))] * result.has_map
    for part, value in (*facts(result, "number"), *facts(result, "setting")):
        told.append((field_name(part.title or part.name.strip("_")), cell(value)))
    told += [(one["name"], f"SHA-256 {cell(one['sha256'])}") for one in _inputs(result)]
    yield "<details><summary>Details of the fit</summary><dl>"
    yield "".join(f"<dt>{escape(name)}</dt><dd>{text}</dd>" for name, text in told) + "</dl>"
    if starts := getattr(result, "starts", ()):
        table = of_records(starts, "origin loss iterations stop", "origin")
        yield table_section("Starts", replace(table, rows=numbered(len(starts))))
    yield "</details>"
