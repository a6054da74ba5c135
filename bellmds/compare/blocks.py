"""From the rows under one header to their labels and values, by the layout that most rows have."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from bellmds.compare.figures import Figures, plain
from bellmds.compare.printed_rows import Row, Version
from bellmds.compare.scanning import Names, Repair, as_figures, folded
from bellmds.compare.tokens import Cell

_TINY = 1e-15  # our listings round a table of such values to three digits of the largest
_EXPONENT = re.compile(r"[\d.][ED][-+]?\d", re.IGNORECASE)
_COUNTED = re.compile(r"(?i)(?:subject|stimulus|point|source|row|matrix) ?(?:no\.?)? ?(\d{1,9})")
_SUMMARY = re.compile(r"(?i)(?:ave|avg|average|mean)\.?(?: subject)?")


@dataclass
class Block:
    """The rows under one header: all of a table, or the columns that fitted the page."""

    header: list[str]
    rows: list[Row]
    gaps: int = 0  # the wide ones between the headings, each of which may have several words

    def place(self, word: str) -> int | None:
        keys = [folded(one) for one in self.header]
        return keys.index(folded(word)) if folded(word) in keys else None

    def has_header(self, words: list[str]) -> bool:
        return folded("".join(words)) == folded("".join(self.header))

    def width(self) -> int:
        counts = Counter(row.width for row in self.rows if row.legible)
        usual = max(counts, key=lambda width: (counts[width], width))
        if (label := self.place("label")) is not None:  # which may end in what looks like a value
            apart = {sum(word.apart for word in row.words) for row in self.rows}
            is_ruled = apart == {self.gaps} and self.gaps > label
            return (
                min(usual, self.gaps - label if is_ruled else len(self.header) - label - 1) or usual
            )
        return usual


def figures_of(block: Block, symbols: bool, names: Names) -> tuple[Figures, list[Repair]]:
    """A row that cannot be read has no label and no values, and its line is in `unread`."""
    width = block.width()
    serials = [k if row.serial is None else row.serial for k, row in enumerate(block.rows, 1)]
    chosen = _chosen(block, serials, symbols, names)
    lost = [Cell(math.nan, math.inf)] * width
    table = np.array([one.cells if one else lost for one in chosen])
    values, units = table[..., 0], table[..., 1]
    texts = (row.line.text for row in block.rows)
    mends = (repair.read_as for one in chosen if one for repair in one.repairs)
    if not any(map(_EXPONENT.search, [*texts, *mends])):
        # Without exponents, a cell with fewer decimals than its column has only lost its zeros.
        usual = _usual(units)
        for k, one in enumerate(chosen):  # but in a rejoined row, it shows a wrong join
            rejoined = one and any(" " in repair.printed for repair in one.repairs)
            if rejoined and (np.isfinite(values[k]) & (units[k] != usual)).any():
                chosen[k], values[k], units[k] = None, math.nan, math.inf
        finest = np.where(units > 0, units, np.inf).min(axis=0)
        units = np.where(np.isfinite(values), finest, units)
    elif 0 < (largest := np.nanmax(np.abs(values), initial=0.0)) < _TINY:
        units = np.maximum(units, 10.0 ** (math.floor(math.log10(largest)) - 2))
    labels, repairs = [], []
    for row, serial, one in zip(block.rows, serials, chosen, strict=True):
        stub = one.stub if one else ""
        labels.append(stub and (names.spelled(stub, serial) or stub))
        if one:
            respelled = [Repair(row.line.number, stub, labels[-1])] * (labels[-1] != stub)
            repairs += [*row.repairs, *respelled, *one.repairs]
    unread = tuple(row.line.number for row, one in zip(block.rows, chosen, strict=True) if not one)
    figures = Figures(values, units, tuple(serials), tuple(labels) if any(labels) else None)
    figures = replace(figures, unread=unread)
    return _by_words(figures, names) if block.rows[0].serial is None else figures, repairs


def _usual(units: np.ndarray) -> np.ndarray:
    """Each column's commonest unit."""
    columns = (Counter(column[(column > 0) & np.isfinite(column)].tolist()) for column in units.T)
    return np.array([max(one, key=one.__getitem__, default=0.0) for one in columns])


def _chosen(block: Block, serials: list[int], symbols: bool, names: Names) -> list[Version | None]:
    """The reading of each row that fits the others, and the labels of the other side."""
    width = block.width()
    versions = [list(row.versions(width)) for row in block.rows]
    firsts = [one[0].stub.partition(" ")[0] for one in versions if one]
    unnamed = symbols and block.place("label") is None and all(len(s) == 1 for s in firsts)
    if block.place("symbol") is not None or unnamed:
        versions = [_without_symbol(row, width) for row in block.rows]
    shorn = [
        [_before_counts(v, s, names) for v in one] for one, s in zip(versions, serials, strict=True)
    ]
    if 2 * sum(
        bool(a) and a[0].stub != b[0].stub for a, b in zip(shorn, versions, strict=True)
    ) > len(versions):
        versions = shorn
    certain = [one[0] for one in versions if len(one) == 1]
    spaced = all(one.whole_field for one in certain)
    likely = [next((v for v in one if spaced and v.whole_field), one[0]) for one in versions if one]
    labelled = 2 * sum(bool(one.stub) for one in certain or likely) > len(certain or likely)

    def best(options: list[Version], serial: int) -> Version | None:
        fitting = [one for one in options if bool(one.stub) == labelled]
        if len(fitting) > 1:
            fitting.sort(
                key=lambda one: (
                    names.in_row(serial, one.stub) is None,
                    not (spaced and one.whole_field),
                    names.spelled(one.stub) is None,
                )
            )
        return (
            fitting[0] if fitting and not _holds_figures(fitting[0].stub, serial, names) else None
        )

    return list(map(best, versions, serials))


def _without_symbol(row: Row, width: int) -> list[Version]:
    if row.words and len(row.words[0].text) == 1:
        return list(row.versions(width, skip=1))
    return [one._replace(stub=one.stub.partition(" ")[2]) for one in row.versions(width)]


def _before_counts(version: Version, serial: int, names: Names) -> Version:
    """Without the columns of whole numbers that stand between the right label and the values."""
    words = version.stub.split()
    while words and serial in names.by_serial and not names.in_row(serial, " ".join(words)):
        if not (as_figures(words.pop()) or "").isdecimal():
            return version
    return version._replace(stub=" ".join(words)) if words else version


def _holds_figures(stub: str, serial: int, names: Names) -> bool:
    """Whether a row's right label is followed by what is left of a number."""
    label, _, rest = stub.rpartition(" ")
    if not label or rest.isalpha() or names.spelled(stub, serial):
        return False
    return any(plain(label) == plain(name) for name in names.by_serial.get(serial, ()))


def _by_words(figures: Figures, names: Names) -> Figures:
    """A table whose rows begin with words: `SUBJECT 3` is a number, and `AVERAGE` is no row."""
    labels = figures.labels
    if labels and len(labels) > 2 and _SUMMARY.fullmatch(labels[-1]):
        figures = figures if names.spelled(labels[-1]) else figures.rows([*range(len(labels) - 1)])
    counted = [_COUNTED.fullmatch(label) for label in figures.labels or ()]
    if counted and all(counted) and not names.spelled(figures.names[0]):
        return replace(figures, serials=tuple(int(one[1]) for one in counted if one), labels=None)
    return figures
