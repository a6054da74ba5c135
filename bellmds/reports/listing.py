"""The listing of any program whose pages are not those of an old deck."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.results.base import Result
from bellmds.results.declared import AXES, NUMBERED, Part, groups, label
from bellmds.results.tabulating import facts, titled_tables
from bellmds.show.printer.listing import Cell, Listing, Verbatim
from bellmds.show.printer.numbers import significant
from bellmds.show.printer.plots import Marks, plot_key, plot_planes, plot_symbols
from bellmds.show.printer.sections import milestones, print_starts, print_subjects_note
from bellmds.tables.table import MixedTable, Table

_AXES_AT_EACH_END = 20  # of a long spectrum
_MOST_LETTERED = 105  # three rounds of the symbols
_MOST_PLOTTED_DIMS = 3


@dataclass(frozen=True)
class Detail:
    full: bool = False  # every subject, and the tables that have no title too
    plots: bool = True
    also: tuple[str, ...] = ()  # tables without a title that are wanted


def print_results(
    listing: Listing, results: Sequence[Result], options: Mapping[str, Cell], detail: Detail
) -> None:
    """`options` are echoed after the result's own settings."""
    first = results[0]
    listing.heading(first.title)
    settings = {
        label(part): value for part, value in facts(first, "setting") if part.name != "stop"
    }
    if first.has_map:
        settings = {"points": len(first.labels)} | settings
    words = {n: Verbatim(v) if isinstance(v, str) else v for n, v in settings.items()}
    listing.settings(words | {name: v for name, v in options.items() if name not in words})
    listing.paragraph(Verbatim(first.direction))
    for _, remarks in facts(first, "remark"):
        for remark in remarks:
            listing.paragraph(Verbatim(remark))
    for result in results:
        _print_solution(listing, result, detail)
    if len(results) > 1 and (measure := first.fit_measure):
        name, rows = label(first.parts[measure]), [[r.dims, getattr(r, measure)] for r in results]
        listing.table(f"{name} against dimension", ["dimensions", name], rows, 6)


def _print_solution(listing: Listing, result: Result, detail: Detail) -> None:
    if result.has_map and result.has_axes:
        listing.solution(result.dims)
    _print_search(listing, result)
    listing.blank()
    for part, value in facts(result, "number"):
        if not (isinstance(value, float) and math.isnan(value)):
            listing.value(label(part), significant(value) if part.in_units else value)
    if stop := getattr(result, "stop", ""):
        listing.value("stop", stop)
    listing.warnings(result.warnings)
    subjects, declared = getattr(result, "subjects", ()), groups(result)
    shown = print_subjects_note(listing, subjects, getattr(result, "set_aside", ()), detail.full)
    for name, part, table in titled_tables(result):
        if part.kind == "property":  # these have pages of their own
            continue
        if (part.title and part.listed) or name in detail.also or detail.full:
            rows = range(len(table.rows))[shown if part.rows == "subjects" else slice(None)]
            print_table(listing, part.title or name.replace("_", " "), table, rows, part)
    result.print_more(listing)
    for name in ("coordinates", "column_coordinates"):
        if detail.plots and name in declared and (part := declared[name][0]).title:
            print_plots(listing, part.title, getattr(result, name), getattr(result, part.rows))


def _print_search(listing: Listing, result: Any) -> None:
    print_starts(listing, getattr(result, "starts", ()), getattr(result, "repeats", 0), "loss")
    if isinstance(history := getattr(result, "history", ()), tuple) and history:
        measure = result.fit_measure
        steps = {step.iteration: getattr(step, measure) for step in history}
        rows = [[k, steps[k]] for k in milestones(max(steps)) if k in steps]
        listing.table("history of computation", ["iteration", measure], rows, 6)


def print_table(
    listing: Listing, title: str, table: Table, rows: Sequence[int], part: Part
) -> None:
    if not table.header:
        return
    is_spectrum = part.rows in (NUMBERED, AXES)
    if is_spectrum and len(rows) > 2 * _AXES_AT_EACH_END:
        rows = [*rows[:_AXES_AT_EACH_END], *rows[-_AXES_AT_EACH_END:]]
    if part.kind in ("matrix", "points") or not isinstance(table, MixedTable):
        is_on_axes = table.columns[0] == "dim1" and table.columns[-1].startswith("dim")
        header = None if is_on_axes or (part.compared and part.kind == "matrix") else table.columns
        names, values = [table.rows[k] for k in rows], table.values[list(rows)]
        listing.matrix(title, values, names, header and [*map(Verbatim, header)], decimals=4)
        return
    columns = [[_cell(cells[k]) for k in rows] for cells in table.cells.values()]
    stubs: list[list[Cell]] = [[k + 1 for k in rows], [Verbatim(table.rows[k]) for k in rows]]
    stubs, headings = stubs[: 2 - is_spectrum], [name.replace("_", " ") for name in table.header]
    places = [0] * len(stubs) + [_decimals(own, 6 if is_spectrum else 4) for own in columns]
    headings = ["axis", *headings] if is_spectrum else ["row", "label", *headings]
    lines = zip(*stubs, *columns, strict=True)
    listing.table(title, headings, lines, places, stubs=len(stubs))


def _cell(value: Any) -> Cell:
    return Verbatim(value) if isinstance(value, str) else math.nan if value is None else value


def _decimals(cells: Sequence[Cell], usual: int) -> int:
    """More for data in small units, but not for what rounding leaves of zeros."""
    sizes = [abs(cell) for cell in cells if isinstance(cell, float) and math.isfinite(cell)]
    largest = max(sizes, default=0.0)
    return usual + int(-math.log10(largest)) if 1e-9 < largest < 0.001 else usual


def print_plots(listing: Listing, title: str, positions: Any, labels: Sequence[str]) -> None:
    """Axis 1 against axes 2 and 3. Many points are too crowded to tell apart, and print as +."""
    if not np.isfinite(positions).any():
        return
    marks = Marks(positions[:, :_MOST_PLOTTED_DIMS], "+")
    if len(labels) <= _MOST_LETTERED:
        marks = Marks(marks.positions, plot_symbols(len(labels)), labels)
    plot_planes(listing, title, marks, every_plane=False)
    plot_key(listing, marks)
