"""A grid whose cells may be words: variables, records, or the groups of a sorting."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import counted, name_some
from bellmds.tables.advice import advice, listed, warn
from bellmds.tables.classify import margins
from bellmds.tables.classify.columns import with_corner
from bellmds.tables.classify.describing import LIKING
from bellmds.tables.classify.keys import with_key_first
from bellmds.tables.classify.parts import (
    Parts,
    cut,
    missing_note,
    require_numbers,
    require_rectangle,
    text_fault,
)
from bellmds.tables.formats.microbiome import QIIME_ID
from bellmds.tables.options import Reading
from bellmds.tables.sheets.cells import EMPTY, MISSING, TEXT, escaped
from bellmds.tables.sheets.grid import Grid, make_grid, trimmed
from bellmds.tables.sheets.text import Sheet
from bellmds.tables.table import AmbiguityError, Table, natural_order, numbered
from bellmds.tables.variables import (
    Variable,
    Variables,
    categorised,
    plainly_spaced,
    spelling_fault,
)

_MOST_LEVELS = 10  # of numbers that may be doses or codes


_NAMES = ("Na", "Nan")  # sodium and a person, and not how any program writes a missing value


_NA = "NA"


def grid_variables(grid: Grid, reading: Reading, categorical: Collection[str] = ()) -> Variables:
    grid, reading = _transposed(grid, reading) if reading.transpose else (grid, reading)
    grid, reading = with_key_first(trimmed(grid, reading), reading)
    parts = cut(grid, *margins.margins(grid, reading, mixed=True))
    if reading.row_labels is None and not (parts.rows or reading.yielding or grid.is_chosen):
        _refuse_identifier(parts.body)
    form = grid.sheet.form
    declared = [name for name in parts.columns or () if form and name in form.categorical]
    return _variables(parts, reading, [*categorical, *declared], sort=True)


def grid_records(grid: Grid, reading: Reading) -> Variables:
    """A long table with its values last. Categories are in the order of their first record."""
    grid = trimmed(grid, reading)
    header, _ = margins.shown_margins(grid, reading)
    serial = bool(header and (grid.values[0, 0] == EMPTY or margins.has_short_header(grid)))
    parts = cut(grid, bool(header), bool(reading.settle(reading.row_labels, serial)))
    require_numbers(parts.body.take_columns(slice(-1, None)))
    return _variables(parts, reading, parts.names[:-1], sort=False)


def grid_groups(grid: Grid, reading: Reading) -> Table:
    """Each distinct text or number as a code."""
    grid = trimmed(grid, reading)
    header, labels = margins.margins(grid, reading, mixed=True)
    if not labels and reading.row_labels is None and len(grid.values) > 4:
        codes = grid.take_rows(slice(header, None)).coded(range(len(grid.fields)))[1]
        codes.sort(axis=0)
        naming = np.flatnonzero(np.diff(codes, axis=0).all(axis=0) & (grid.values[-1] == TEXT))
        if labels := len(naming) == 1:  # no judge sorts each object by itself
            grid = grid.with_first(int(naming[0]))
    parts = cut(grid, header, labels)
    require_rectangle(parts)
    columns = Texts(parts.body, reading).variables(parts.names, parts.names)
    return parts.table(np.column_stack([one.values for one in columns.values()]))


def _variables(
    parts: Parts, reading: Reading, categorical: Collection[str], *, sort: bool
) -> Variables:
    body = parts.body
    is_qiimes = body.sheet.delimiter == "\t" and bool(QIIME_ID.fullmatch(parts.corner))
    require_rectangle(parts, may_be_short=is_qiimes)  # as QIIME pads its metadata
    columns = Texts(body, reading).variables(parts.names, categorical, sort=sort)
    missing = sum(int(np.isnan(column.values).sum()) for column in columns.values())
    notes = (*body.notes, parts.note, parts.size)
    if worded := int((body.values == TEXT).any(axis=0).sum()):
        notes += (f"{counted(worded, 'column')} of text",)
    notes, rows = (*notes, *missing_note(missing)), parts.rows or numbered(len(body.values))
    return Variables(columns, rows, body.name, parts.rows is not None, notes)


def _refuse_identifier(body: Grid) -> None:
    """Variables have units of their own, so only a vast difference in size is a sign."""
    first, rest = body.values[:, 0], body.values[:, 1:]
    others = np.abs(rest[np.isfinite(rest)])
    are_numbers = len(first) >= margins.TELLING_RUN and np.isfinite(first).all() and others.size
    if are_numbers and margins.could_be_labels(first) and first.min() > 10 * others.max():
        raise AmbiguityError(
            f"{body.name}: the first column holds distinct whole numbers such as "
            f"{body.row(0)[0]}, which may be labels or data. Say which with {margins.LABEL_FLAGS}."
        )


class Texts:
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
            zero &= not LIKING.fullmatch(name)  # beside ticks, a blank liking is no low one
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
        reading, form = self.reading, self.body.sheet.form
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
        sheet, text = self.body.sheet, self.texts[row, place]
        line = sheet.lines[self.body.lines[row]]
        if not isinstance(line, str) or f'"{text}"' not in line:
            return False
        cells = sheet.split(line.replace(f'"{text}"', '"\x01"'))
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
        fault = text_fault(self.body.take_columns(slice(place, place + 1)), words[:, None])
        way_out = f"If {name} holds categories, use --categorical {listed([name])}."
        return f"{fault}{advice(way_out)}"


def _are_levels(values: Array) -> bool:
    """Whether the numbers are few, and repeat."""
    numbers = values[np.isfinite(values)]
    return 0 < len(np.unique(numbers)) <= min(_MOST_LEVELS, len(numbers) / 2)


def _among(texts: np.ndarray, wanted: Iterable[str]) -> Mask:
    found = np.zeros(len(texts), dtype=bool)
    for text in wanted:
        found |= texts == text
    return found


def _transposed(grid: Grid, reading: Reading) -> tuple[Grid, Reading]:
    """For a table whose variables, which may be text, stand in its rows."""
    grid = with_corner(trimmed(grid, reading))
    rows = [grid.row(k) for k in range(len(grid.values))]
    for row, values in zip(rows, grid.values, strict=True):
        for k in np.flatnonzero(values == TEXT).tolist():
            row[k] = escaped(row[k])
    columns = [list(column) for column in zip(*rows, strict=True)]
    reading = replace(reading, skip=0, header=reading.row_labels, row_labels=reading.header)
    turned = make_grid(Sheet(grid.name, columns, ()), reading)
    return replace(turned, notes=(*grid.notes, "transposed")), reading
