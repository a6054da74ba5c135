"""What the text of a cell means: a number, a missing value or a label."""

import math
import re
import unicodedata
from array import array
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import numpy as np

from bellmds.core.arrays import Array

# A cell's value is finite for a number, NaN for a spelling of "missing", or one of these.
EMPTY = -math.inf
TEXT = math.inf

MISSING = frozenset(
    {"na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "\\n", "missing", "?", "."}
)
# Missing among numbers, but categories among words.
MISSING_NUMBERS = MISSING | {"none", "-", "--", "---", "–", "—", "..", "*"}

ESCAPE = "'"  # what spreadsheets themselves put before text that looks like a formula
_FORMULA_STARTS = "=+-@"

_WHOLE = re.compile(r"0*([0-9]+?)(\.0+)?")
_SWAP_MARKS = str.maketrans(".,", ",.")
_PLAIN = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+|[dD][-+][0-9]+)?")
_GROUPED = r"[-+]?[1-9][0-9]{0,2}(%s[0-9]{3})+(\.[0-9]*)?"
_SPACED = re.compile(_GROUPED % "[ \xa0\u202f\u2009'’]")
_COMMAS = re.compile(_GROUPED % ",")
_DRESSED = re.compile(r"([-+]?[0-9][0-9.,]*)\s?%|(-?[0-9]+) ?[-=:–] ?[^\W\d].*")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1.234: a fraction, or thousands


def _tidied(cell: str) -> str:
    """An accented letter can be coded in two ways, and labels must match whichever it is."""
    return unicodedata.normalize("NFC", cell.strip())


def _needs_escape(label: str) -> bool:
    core = label.lstrip(ESCAPE)
    return not core or core != _tidied(core) or core[0] in _FORMULA_STARTS


def escaped(label: str) -> str:
    """The label as a cell that no spreadsheet takes for a formula. `label_of` undoes it."""
    return ESCAPE + label if _needs_escape(label) else label


def label_of(cell: str) -> str:
    if cell.startswith(ESCAPE) and _needs_escape(cell[1:]):
        return cell[1:]
    return _tidied(cell)


def labels_of(cells: list[str]) -> list[str]:
    text = "".join(cells)
    return list(map(str.strip if text.isascii() and ESCAPE not in text else label_of, cells))


class Converter:
    """Turns cells into values, and remembers those that are not plain numbers."""

    def __init__(self, decimal: str | None = None, missing_codes: Sequence[str] = ()) -> None:
        self.decimal = decimal  # if None, a point, and thousands may not be marked by commas
        self.known: dict[str, float] = {"": EMPTY}
        self.codes = {self._pointed(code) for code in missing_codes}
        self.code_values = [v for code in missing_codes for v in _floats(code.replace(",", "."))]

    def _pointed(self, text: str) -> str:
        return text.translate(_SWAP_MARKS) if self.decimal == "," else text

    def values(self, cells: list[str]) -> Array:
        joined = "\0".join(cells)
        if self.decimal == "," and cells:
            cells = self._pointed(joined).split("\0")
        if "_" in joined:  # float() would take 1_2 for twelve
            self.known.update((cell, self._value(cell)) for cell in set(cells) if "_" in cell)
        found = array("d")
        rest = map(float, map(self.known.get, cells, cells))  # type: ignore[arg-type]
        while len(found) < len(cells):
            try:
                found.extend(rest)  # runs at the speed of C up to the next odd cell
            except ValueError:
                cell = cells[len(found)]
                self.known[cell] = self._value(cell)
                found.append(self.known[cell])
        values = np.array(found)
        empty = np.flatnonzero(values == EMPTY)
        if len(empty) > cells.count(""):  # blanks, or a written -inf
            values[[place for place in empty.tolist() if cells[place].strip()]] = TEXT
        if self.code_values:
            values[np.isin(values, self.code_values)] = np.nan
        return values

    def _value(self, cell: str) -> float:
        cell = cell.strip()
        if not cell:
            return EMPTY
        if cell in self.codes or self._pointed(cell).lower() in MISSING_NUMBERS:
            return math.nan
        return _number(cell, commas=self.decimal is not None)


def _floats(text: str) -> list[float]:
    return [float(text)] if _PLAIN.fullmatch(text) and "d" not in text.lower() else []


def _number(cell: str, *, commas: bool) -> float:
    """The value of a cell that has a decimal point if any, or TEXT."""
    if cell[0].isalpha():
        return TEXT
    cell = cell.replace("−", "-")
    if _SPACED.fullmatch(cell) or (commas and _COMMAS.fullmatch(cell)):
        cell = re.sub(r"[^-+.0-9]", "", cell)
    value = float(cell.lower().replace("d", "e")) if _PLAIN.fullmatch(cell) else TEXT
    return value if math.isfinite(value) else TEXT


def undressed(cell: str) -> str:
    """The number in a cell such as 33% or "5 - Agree". Any other stays as it is."""
    return found[1] or found[2] if (found := _DRESSED.fullmatch(cell.strip())) else cell


def is_text(cell: str) -> bool:
    return bool(Converter().values([cell])[0] == TEXT)


def decimal_votes(cells: Iterable[str]) -> tuple[int, int, dict[str, str]]:
    """How many cells need a decimal point and how many a comma; and by mark, one that fits both."""
    points = commas = 0
    doubtful: dict[str, str] = {}
    distinct = dict.fromkeys(map(str.strip, cells))
    contested = re.search(r",|\.[0-9]{3}\.", "\0".join(distinct))
    for cell in distinct:
        if points and not contested:
            break
        if _EITHER_WAY.fullmatch(cell):
            doubtful.setdefault(cell[-4], cell)
        elif "." in cell or "," in cell:
            points += _number(cell, commas=True) != TEXT
            commas += _number(cell.translate(_SWAP_MARKS), commas=True) != TEXT
    return points, commas, doubtful


def number_text(value: float) -> str:
    """A number that serves as a name, with all its digits."""
    return f"{value:.0f}" if value % 1 == 0 else str(float(value))


def plain_label(label: str) -> str:
    """1, 1.0 and 001 are one label, since spreadsheets and DataFrames turn each into another."""
    return whole[1] if (whole := _WHOLE.fullmatch(label)) else label


def grouped_count(rows: Sequence[Sequence[str]]) -> str | None:
    """A cell such as 1.200 that stands among whole numbers, and so may be one of them."""
    found, wholes, marked = None, 0, 0
    for place, column in enumerate(zip_longest(*rows, fillvalue="")):
        cells = [cell.strip() for cell in column]
        either = [cell for cell in cells if _EITHER_WAY.fullmatch(cell)]
        sizes = [len(cell.lstrip("0")) for cell in cells if cell.isdecimal()]
        if either and max(sizes, default=0) in (2, 3):
            return either[0]
        found, marked = found or next(iter(either), None), marked + len(either)
        wholes += sizes.count(3) if place else 0  # the first may hold the keys of a list
    return found if wholes >= marked else None
