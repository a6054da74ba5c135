"""Reading a listing's labels and doubtful numbers beside the other side.

The other side may settle a label. A number that agrees only if it was misread is never settled:
it becomes a doubt, so that it makes the verdict neither SAME nor DIFFERENT.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import compress, groupby
from typing import Any

import numpy as np

from bellmds.compare.aligning import TURNING
from bellmds.compare.figures import Figures, Reading
from bellmds.compare.matching import Matched, Rules, aligned_tables
from bellmds.compare.printed_tables import looks_like_a_value
from bellmds.compare.scanning import folded, plain, readings
from bellmds.compare.tokens import Cell
from bellmds.results.quantities import Kind
from bellmds.show.printer.numbers import fortran

_COUNTED = re.compile(r"(?i)(?:subject|stimulus|point|source|row|matrix) ?(?:no\.?)? ?(\d{1,9})")
_SUMMARY = re.compile(r"(?i)(?:ave|avg|average|mean)\.?(?: subject)?")
_ELLIPSIS = "..."
_MISREAD_HISTORY = 0.25  # a true history cannot leave another in so few iterations, and rejoin it
_BADLY_READ = 0.1  # with misread digits in more of a table's numbers, none can be trusted
_FEW, _SLIGHT = 2, 0.01  # so few numbers, off by this share of the largest, have a misread digit


def note_damage(solutions: Sequence[Reading], is_image: bool) -> None:
    """List the repaired numbers of a listing. Any damage makes all of it a scan."""
    is_scan = is_image
    for solution in solutions:
        cells = [cell for one in solution.figures.values() for cell in one.cells.flat]
        is_scan |= bool(solution.repairs) or any(one.read_as or not one.is_sure for one in cells)
        solution.repairs += [  # but for a blank after a sign or a point, which most lines have
            (one.line.number, one.text, one.read_as)
            for one in cells
            if one.read_as not in ("", re.sub(r"(?<=[-.]) ", "", one.text))
        ]
    for solution in solutions:
        solution.is_scan = is_scan


def settle(listing: Reading, other: Reading, rules: Rules) -> None:
    """Change `listing` so that only what is legible can differ from `other`."""
    _name_parts(listing, other)
    for name in listing.figures.keys() & other.figures.keys():
        figures = _by_words(listing.figures[name], other.figures[name])
        if figures.labels and other.figures[name].labels:
            is_column = rules.program.quantity(name).kind is Kind.COLUMN
            figures = _respelled(figures, other.figures[name], listing, is_column)
        listing.figures[name] = figures
    tries = [aligned_tables(listing, other, rules)]
    if listing.is_scan and rules.freedom_of(listing, other) in TURNING:
        # Many misread points defeat a fitted rotation, but the two may need none.
        tries.append(aligned_tables(listing, other, replace(rules, freedom="order")))
    best = min(tries, key=lambda tables: sum(one.beyond(None).sum() for one in tables.values()))
    for name, table in best.items():
        if table.old.values.size and (listing.is_scan or not table.mismatch):
            listing.figures[name] = _settled(table, listing, name, rules.tolerance(name))
        elif listing.is_scan:
            listing.damage[name] = f"its table cannot be matched: {table.mismatch}"
    for name, figures in other.figures.items():
        if listing.is_scan and name not in listing and name != "history" and not figures.blank:
            listing.damage[name] = "it is not found, and a scan may have lost its heading"


def _name_parts(listing: Reading, other: Reading) -> None:
    """A table whose heading has a misread part or none, as `ideal_points`, gets the other's."""
    for name in [one for one in listing.figures if one not in other]:
        alike = [one for one in other.figures if folded(one) == folded(name)]
        alike += [one for one in other.figures if one.startswith(f"{name} ")]
        if alike[1:]:
            listing.damage[name] = f"no line above the {name} names their analysis"
        elif alike and alike[0] not in listing:
            listing.figures[alike[0]] = listing.figures.pop(name)


def _by_words(figures: Figures, other: Figures) -> Figures:
    """Unless the other side has such labels, `SUBJECT 3` is a number and `AVERAGE` is no row."""
    known, labels = set(map(plain, other.names)), figures.labels or ()
    if len(labels) > 2 and _SUMMARY.fullmatch(labels[-1]) and plain(labels[-1]) not in known:
        figures, labels = figures.rows([*range(len(labels) - 1)]), labels[:-1]
    numbers = [int(match[1]) for label in labels if (match := _COUNTED.fullmatch(label))]
    if labels and len(numbers) == len(labels) and plain(labels[0]) not in known:
        return replace(figures, serials=tuple(numbers), labels=None)
    return figures


def _respelled(figures: Figures, other: Figures, listing: Reading, is_column: bool) -> Figures:
    """With the other side's labels, where the printed ones are those cut short or misread."""
    by_serial = dict(zip(other.serials, other.names, strict=True))
    known, lookalikes = set(map(plain, other.names)), {folded(one): one for one in other.names}
    present = [*compress(other.names, np.ravel(~np.isnan(other.values).all(axis=1)))]
    if len(present) == len(figures.serials) < len(by_serial):  # rows without values are left out
        by_serial = dict(enumerate(present, 1))
    own = [by_serial.get(serial, "") for serial in figures.serials]
    printed = map(plain, figures.names)
    in_place = [a == plain(b) for a, b in zip(printed, own, strict=True) if a in known]
    by_number = listing.is_scan and 2 * sum(in_place) >= len(in_place)
    labels, cells = [], figures.cells.copy()
    for row, (label, expected) in enumerate(zip(figures.names, own, strict=True)):
        line, spelled = cells[row, 0].line, label
        # Counts or words may stand between a label and the column that is compared.
        before_others = is_column and label.casefold().startswith(f"{expected.casefold()} ")
        if plain(label) == plain(expected):
            pass
        elif plain(label) not in known and (before_others or _is_cut(label, expected)):
            spelled = expected
        elif by_number and expected:
            spelled = expected
            if plain(label) in known or not _resembles(label, expected):
                cells[row] = Cell(line, line.text)
            else:
                listing.repairs.append((line.number, label, spelled))
        elif plain(label) not in known and folded(label) in lookalikes:
            spelled = lookalikes[folded(label)]
            listing.repairs.append((line.number, label, spelled))
        elif _ELLIPSIS in label and len(fits := [n for n in other.names if _is_cut(label, n)]) == 1:
            spelled = fits[0]
        labels.append(spelled)
    return replace(figures, labels=tuple(labels), cells=cells)


def _is_cut(label: str, whole: str) -> bool:
    """A listing may cut the middle out of a long label."""
    head, cut, tail = folded(label).partition(_ELLIPSIS)
    ends = head, tail.rpartition(_ELLIPSIS)[2]
    return bool(cut) and folded(whole).startswith(ends[0]) and folded(whole).endswith(ends[1])


def _resembles(label: str, expected: str) -> bool:
    """A label that ends in a value shows that the row's columns were not found."""
    words = label.split()
    if words[1:] and looks_like_a_value(words[-1]) and not expected[-1].isdigit():
        return False
    ratio = SequenceMatcher(None, folded(label), folded(expected)).ratio()
    return not label or ratio >= 0.5 or folded(label).endswith(folded(expected))


def _settled(table: Matched, listing: Reading, name: str, tolerance: float | None) -> Figures:
    """The listing's table, where each doubtful cell has the other side's value and a doubt."""
    figures, theirs = table.old, table.new.values
    allowed, beyond, is_sure = table.allowed(tolerance), table.beyond(tolerance), figures.is_sure
    doubtful, misread = np.zeros_like(beyond), 0
    for at in zip(*np.nonzero(beyond | ~is_sure), strict=True):
        cell, value = figures.cells[at], figures.values[at]
        found = np.array(readings(cell.text, cell.decimals, listing.is_scan)) ** (1 + cell.is_root)
        found = found[~np.isclose(found, value, atol=0)] if cell.is_sure else found
        # Twice the tolerance, since the axes were matched with the misread numbers among the rest.
        reach = 2 * max(allowed[at], 10.0**-cell.decimals if cell.decimals else 0)
        near = found[~(np.abs(found - theirs[at]) > reach)]
        doubtful[at] = near.size or np.isinf(cell.unit)
        misread += doubtful[at] and not np.isclose(abs(near), abs(value)).any()
    rest = table.gaps()[beyond & ~doubtful]
    is_slight = rest.size <= _FEW and (rest < _SLIGHT * np.nanmax(abs(theirs), initial=0)).all()
    in_history = table.quantity.kind is Kind.HISTORY and rest.size <= _MISREAD_HISTORY * beyond.size
    if listing.is_scan and (is_slight or in_history or misread > max(_BADLY_READ * beyond.size, 1)):
        doubtful |= beyond
    if not doubtful.any() and not table.mismatch:
        return listing.figures[name]
    doubts = list(_doubts(table, doubtful))
    if table.mismatch:
        lost = table.mismatch.replace("only in old", "only here").replace("only in new", "not here")
        doubts.append(f"{figures.cells[0, 0].line.place} on: rows are lost or misread; {lost}")
    printed = figures.units[np.isfinite(figures.units) & (figures.units > 0)]
    usual = np.median(printed) if printed.size else np.inf
    own = np.where(np.isinf(figures.units), usual, np.fmax(figures.units, usual))
    return replace(
        figures,
        values=np.where(doubtful, theirs, figures.values),
        units=np.where(doubtful, own, figures.units),
        abridged=figures.abridged or bool(table.mismatch),
        doubts=tuple(doubts),
    )


def _doubts(table: Matched, doubtful: np.ndarray) -> Iterator[str]:
    """What to look for on the paper. One cell stands for a whole row that cannot be read."""
    cells: Any = table.old.cells
    usual = max(cell.decimals or 0 for cell in cells.flat)
    for (row, cell), places in groupby(np.argwhere(doubtful), lambda at: (at[0], cells[*at])):
        decimals = cell.decimals or usual or max(sum(map(str.isdigit, cell.text)), 4)
        theirs = (table.new.values[*at] for at in places)
        values = " ".join(fortran(abs(x) ** 0.5 if cell.is_root else x, decimals) for x in theirs)
        name = f" ({table.names[row]})" if cells.size > 1 else ""
        fault = "cannot be read, and " if np.isinf(cell.unit) else ""
        yield f"{cell.line.place}{name}: {cell.text!r} {fault}agrees if it is {values}"
