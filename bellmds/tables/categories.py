"""The columns of a grid as variables: which hold categories, and what is missing in each."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables import margins
from bellmds.tables.advice import advice, listed, warn
from bellmds.tables.cells import EMPTY, MISSING, TEXT
from bellmds.tables.grid import Grid
from bellmds.tables.options import Reading
from bellmds.tables.table import natural_order
from bellmds.tables.variables import Variable, categorised, plainly_spaced, spelling_fault

_MOST_LEVELS = 10  # of numbers that may be doses or codes
_NAMES = ("Na", "Nan")  # sodium and a person, and not how any program writes a missing value
_NA = "NA"


class Cells:
    """The body of a table whose cells may be words."""

    def __init__(self, body: Grid, reading: Reading) -> None:
        self.body, self.reading, values = body, reading, body.values
        texts, codes = body.coded(range(values.shape[1]))
        self.texts = np.array(texts, dtype=object)[codes]
        gappy = np.flatnonzero(np.isnan(values).any(axis=0) & (values != TEXT).all(axis=0))
        measured = [k for k in gappy.tolist() if not _are_levels(values[:, k])]
        # How this file writes a missing value, where nothing else can be meant.
        self.marks = set(self.texts[:, measured][np.isnan(values[:, measured])])
        self.doubted: dict[str, int] = {}

    def variables(
        self, names: Sequence[str], categorical: Collection[str], *, sort: bool = True
    ) -> dict[str, Variable]:
        found = {n: self._variable(k, n, n in categorical, sort) for k, n in enumerate(names)}
        if counts := [f"{counted(count, 'row')} of {name}" for name, count in self.doubted.items()]:
            warn(
                f"{self.body.name}: NA was read as a missing value in {name_some(counts)}, "
                "which are left out wherever that column is used."
                + advice("If NA is the name of a category, use --not-missing NA.")
            )
        return found

    def _variable(self, place: int, name: str, is_named: bool, sort: bool) -> Variable:
        values, texts = self.body.values[:, place], self.texts[:, place]
        absent = self._absent(place, name, is_named)
        words = ~absent & ~np.isfinite(values)
        if not words.any():
            zero = (values == EMPTY) & (self.reading.empty == "zero")
            numbers = np.where(zero, 0.0, np.where(absent, np.nan, values))
            variable = Variable(name, numbers, texts=np.where(zero, "0", texts))
            return categorised(variable) if is_named and sort else variable
        found = plainly_spaced(dict.fromkeys(texts[~absent]))
        levels = list(dict.fromkeys(found.values()))
        levels = sorted(sorted(levels), key=natural_order) if sort else levels
        places = {level: float(k) for k, level in enumerate(levels)}
        codes = np.full(len(texts), np.nan)
        codes[~absent] = [places[found[text]] for text in texts[~absent]]
        variable = Variable(name, codes, tuple(levels))
        if is_named and sort:
            return variable
        fault = "" if is_named else self._stray_word(place, name, words)
        return replace(variable, fault=fault or spelling_fault(self.body.name, name, levels))

    def _absent(self, place: int, name: str, is_named: bool) -> Mask:
        values, texts = self.body.values[:, place], self.texts[:, place]
        reading, form = self.reading, self.body.source.form
        scheme = form.missing.get(name) if form else None
        absent = _among(texts, ("", *reading.missing_code, *(scheme or ())))
        kept = _among(texts, reading.not_missing)
        marked = np.isnan(values) & ~absent & ~kept
        has_words = ((values == TEXT) & ~absent).any()
        if scheme is not None and (has_words or is_named):
            return np.asarray(absent)
        if not has_words and np.isfinite(values).any():
            may_be_doses = is_named or _are_levels(values)
            doses = {"None", "none", "NONE"} - self.marks if may_be_doses else ()
            return np.asarray(absent | (marked & ~_among(texts, doses)))
        missing = marked & _among(texts, filter(self._is_missing, set(texts[marked])))
        rows = np.flatnonzero(missing & (texts == _NA)).tolist()
        if rows and has_words:
            quoted = [row for row in rows if self._is_quoted(row, place)]
            missing[quoted if _NA not in self.marks else []] = False
            # A writer that quotes its words leaves a missing value bare.
            word = int(((values == TEXT) & ~absent).argmax())
            if not (quoted or self._is_quoted(word, place)):
                self.doubted[name] = len(rows)
        return np.asarray(absent | missing)

    def _is_missing(self, text: str) -> bool:
        """Of a mark that would be missing among numbers, and stands among words."""
        if text.lower() == "null":
            return text in self.marks
        return text.lower() in MISSING and text not in _NAMES

    def _is_quoted(self, row: int, place: int) -> bool:
        source, text = self.body.source, self.texts[row, place]
        line = source.lines[self.body.lines[row]]
        if not isinstance(line, str) or f'"{text}"' not in line:
            return False
        cells = source.split(line.replace(f'"{text}"', '"\x01"'))
        return cells[self.body.fields[place]].strip() == "\x01"

    def _stray_word(self, place: int, name: str, words: Mask) -> str:
        """One mistyped number must not turn a variable into categories. A word may name a dose."""
        values = self.body.values[:, place]
        if np.isfinite(values).sum() <= words.sum():
            return ""
        repeats = np.unique(self.texts[words, place], return_counts=True)[1]
        if _are_levels(values) and repeats.min() > 1:
            row = int(words.argmax())
            warn(
                f"{self.body.place(row, place)}: {name} holds {self.texts[row, place]!r} "
                "among numbers, so all its values were taken as categories. If that stands "
                "for a missing value, use --missing-code."
            )
            return ""
        column = self.body.take_columns(slice(place, place + 1))
        try:
            margins.require_numbers(replace(column, values=np.where(words, TEXT, 0.0)[:, None]))
        except InputError as error:
            way_out = f"If {name} holds categories, use --categorical {listed([name])}."
            return f"{error}{advice(way_out)}"
        return ""


def _are_levels(values: Array) -> bool:
    """Whether the numbers are few, and repeat."""
    numbers = values[np.isfinite(values)]
    return 0 < len(np.unique(numbers)) <= min(_MOST_LEVELS, len(numbers) / 2)


def _among(texts: np.ndarray, wanted: Iterable[str]) -> Mask:
    found = np.zeros(len(texts), dtype=bool)
    for text in wanted:
        found |= texts == text
    return found
