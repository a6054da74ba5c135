"""Sheets with more than a header around their data: PAST, PC-ORD, Qualtrics and PRIMER."""

import re
from collections.abc import Sequence
from itertools import compress, pairwise

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import name_some
from bellmds.tables.advice import warn
from bellmds.tables.options import Reading
from bellmds.tables.sheets.cells import EMPTY, TEXT, is_text
from bellmds.tables.sheets.grid import Grid
from bellmds.tables.sheets.text import Form, Sheet

_CATEGORICAL = ("group", "nominal", "string")
_IMPORT_CODE = re.compile(r"""\{\s*["']ImportId["']\s*:\s*["']([^"']*)""")
_BOOKKEEPING = re.compile(
    r"(?i)(start|end|recorded) ?date|status|ip ?address|progress|duration.*|finished|recipient\w+"
    r"|external(data)?reference|location(latitude|longitude)|distributionchannel|userlanguage"
    r"|q_\w+"
)
_FACTOR = re.compile(
    r"(?i)year|month|season|date|time|depth|site|station|location|area|zone|region|habitat|treatment"
    r"|group|block|rep(licate)?|transect"
)


def past(sheet: Sheet, reading: Reading) -> Sheet | None:
    """A row of column types, and a colour and a symbol before each row's name."""
    (top, types), *below = sheet.first_rows(2)
    if types[:3] != [":", "", ""] or not below:
        return None
    typed = zip(below[0][1], types, strict=False)
    categorical = tuple(name for name, kind in typed if kind.lower() in _CATEGORICAL)
    return sheet.without([top]).formed(Form("a PAST file", 2, (0, 1), categorical))


def pc_ord(sheet: Sheet, reading: Reading) -> Sheet | None:
    """Two lines of counts, then each column's type: quantitative, categorical or mixed."""
    for (top, types), (_, names) in pairwise(sheet.first_rows(6)):
        are_types = not types[0] and {*map(str.upper, types)} <= {"Q", "C", "M", ""}
        if top > 1 and are_types and (not names[0] or all(map(is_text, filter(None, names)))):
            coded = tuple(compress(names, (kind.upper() == "C" for kind in types)))
            return sheet.without(range(top + 1)).formed(Form("a PC-ORD sheet", categorical=coded))
    return None


def qualtrics(sheet: Sheet, reading: Reading) -> Sheet | None:
    """Under the header stand the questions' wording and, except in xlsx, their import codes."""
    (_, header), *below = sheet.first_rows(3)
    names = [name.lower().replace(" ", "").replace("_", "") for name in header]
    label = names.index("responseid") if "responseid" in names else None
    if len(below) == 2 and _IMPORT_CODE.match(below[1][1][0]):
        extra = below
    elif below and label is not None and below[0][1][label : label + 1] == ["Response ID"]:
        extra = below[:1]
    else:
        return None
    kept_by_it = tuple(k for k, name in enumerate(header) if _BOOKKEEPING.fullmatch(name))
    note = f"a Qualtrics export{', less its dates and other bookkeeping' if kept_by_it else ''}"
    return sheet.without([place for place, _ in extra]).formed(Form(note, label, kept_by_it))


def without_factors(grid: Grid) -> Grid:
    """A trimmed grid, less PRIMER's factors, which stand beyond a blank row or column.

    Numbers count as factors only in a sheet that is laid out as PRIMER's.
    """
    values = grid.values
    if min(values.shape) < 3 or grid.sheet.form or grid.is_chosen:
        return grid
    bottom, right = _beyond_a_gap(grid.lines), _beyond_a_gap(grid.fields)
    if bottom == len(values) and right == values.shape[1]:
        return grid
    if TEXT not in values[1:, 0] or 2 * (values[1:bottom, 1:right] == TEXT).sum() > bottom:
        return grid
    laid_out = _is_laid_out(grid)
    header, labels = grid.row(0), grid.column(0)
    if _are_factors(values[bottom:, 1:right], labels[bottom:], labels[1:bottom], laid_out):
        grid = _noted(grid, values[bottom:, 1:right], labels[bottom:], "row")
        grid = grid.take_rows(slice(bottom))
    if _are_factors(values[1:bottom, right:].T, header[right:], header[1:right], laid_out):
        grid = _noted(grid, values[1:bottom, right:].T, header[right:], "column")
        grid = grid.take_columns(slice(right))
    return grid


def _is_laid_out(grid: Grid) -> bool:
    """A title, an empty corner, and no gap but one each way."""
    sheet = grid.sheet
    if not grid.titles or grid.values[0, 0] != EMPTY or any("comment" in n for n in sheet.notes):
        return False
    above_gaps = grid.lines[:-1][np.diff(grid.lines) > 1]
    if any("\n" in sheet.lines[line] for line in above_gaps):  # a label of several lines
        return False
    return all((np.diff(places[1:]) > 1).sum() < 2 for places in (grid.lines, grid.fields))


def _beyond_a_gap(places: Indices) -> int:
    """Where the rows or columns after the last gap in the body begin, or else their count."""
    gaps = np.flatnonzero(np.diff(places[1:]) > 1)
    return int(gaps[-1]) + 2 if len(gaps) and gaps[-1] else len(places)


def _are_factors(cells: Array, names: Sequence[str], others: Sequence[str], laid_out: bool) -> bool:
    if not len(names) or not all(names):
        return False
    worded = _are_worded(cells)
    numeric = [name for name, text in zip(names, worded, strict=True) if not text]
    stems = [{re.sub(r"[0-9]+", "", name) for name in side} for side in (numeric, others)]
    if stems[0] & stems[1]:  # as Otu8 after Otu7
        return False
    few = 2 * len(numeric) <= len(others)
    return all(map(_FACTOR.fullmatch, numeric)) or (few and (laid_out or bool(worded.any())))


def _are_worded(cells: Array) -> Mask:
    return np.asarray(2 * (cells == TEXT).sum(axis=1) > cells.shape[1])


def _noted(grid: Grid, cells: Array, names: Sequence[str], side: str) -> Grid:
    note = f"{name_some(names)} left out, as factors beyond a blank {side}"
    if not _are_worded(cells).all():
        warn(f"{grid.name}: {note}. If they are data, delete the blank {side}.")
    return grid.noting(note)
