"""A grid as a table of numbers, or as quantitative and categorical variables."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables import describing, margins
from bellmds.tables.advice import advice, listed, warn
from bellmds.tables.aligning import with_key_first
from bellmds.tables.cells import EMPTY, MISSING, TEXT
from bellmds.tables.formats.microbiome import QIIME_ID
from bellmds.tables.formats.sheets import without_factors
from bellmds.tables.grid import Grid, trimmed
from bellmds.tables.margins import Parts
from bellmds.tables.options import Reading
from bellmds.tables.pairs import advice_on_repeats, are_records, pivoted
from bellmds.tables.shaping import transposed_cells
from bellmds.tables.table import AmbiguityError, NotNumbersError, Table, natural_order, numbered
from bellmds.tables.variables import (
    Variable,
    Variables,
    categorised,
    column_variable,
    plainly_spaced,
    spelling_fault,
)

_MOST_LEVELS = 10  # of numbers that may be doses or codes
_NAMES = ("Na", "Nan")  # sodium and a person, and not how any program writes a missing value
_NA = "NA"


def grid_numbers(grid: Grid, reading: Reading, *, abundances: bool = False) -> Table:
    """A rectangle of numbers, or records that make one. Absent `abundances` are 0."""
    grid, top = trimmed(grid, reading), None
    named = [name for name in grid.row(0) if name in (reading.about or ())]
    if (reading.layout == "long" or not reading.pooling) and are_records(grid, reading):
        return _pivoted(grid, reading, named, abundances)
    if reading.transpose or (grid.source.form and grid.source.form.samples_in_columns):
        grid, top = _without_described_rows(grid, reading)
    grid = margins.with_labels_first(without_factors(grid), reading)
    grid, reading = with_key_first(grid, reading)
    header, labels = margins.margins(grid, reading, mixed=reading.about is not None and not top)
    if labels and grid.row(0)[0] in named and len(set(grid.column(0))) < len(grid.values):
        labels = False
    try:
        parts = margins.cut(grid, header, labels)
    except InputError as error:
        way_out = _advice_on_repeats(grid, header) if labels else ""
        raise type(error)(f"{error}{way_out}") from None
    parts, about = _without_described_columns(parts, reading, abundances)
    margins.require_rectangle(parts)
    values = margins.numbers(parts.body.values, reading.empty)
    return replace(_table(parts, values), about=top or about)


def _pivoted(grid: Grid, reading: Reading, named: list[str], abundances: bool) -> Table:
    """Columns that options name, after the three of the records, describe the rows."""
    names = grid.row(0)
    extra = [k for k, name in enumerate(names) if name in named and (k > 2 or not k)]
    kept = [k for k in range(len(names)) if k < 3 or k not in extra]
    table = pivoted(grid.take_columns(np.array(kept)), reading, abundances=abundances)
    if not extra:
        return table
    body = grid.take_rows(slice(1, None))
    cells, groups = Cells(body.take_columns(np.array(extra)), reading), body.coded([0])[1][:, 0]
    columns = cells.variables([names[k] for k in extra], ())
    for name, column in columns.items():
        if not (single := column.per_group(groups)):
            raise InputError(f"{grid.name}: {name} differs among the records of one {names[0]}")
        columns[name] = single
    return replace(table, about=Variables(columns, table.rows, grid.name))


def _are_worded(values: Array) -> Mask:
    """Which columns hold text, and not just a slip among numbers."""
    return np.asarray((values == TEXT).sum(axis=0) > np.isfinite(values).sum(axis=0))


def _without_described_rows(grid: Grid, reading: Reading) -> tuple[Grid, Variables | None]:
    """Where the samples are the columns, rows of text under the header are their metadata."""
    rows = _are_worded(grid.values[:, 1:].T)
    if reading.about:
        rows |= np.isin(grid.column(0), reading.about)
    rows[0] = False
    if not rows.any() or rows[1:].all() or grid.values[rows, 0].max() < TEXT:
        return grid, None
    how = replace(reading, header=True, row_labels=True, skip=0)
    about = grid_variables(*transposed_cells(grid.take_rows(np.r_[0, np.flatnonzero(rows)]), how))
    return grid.take_rows(~rows).noting(f"the rows {name_some(about.columns)} set aside"), about


def _without_described_columns(
    parts: Parts, reading: Reading, abundances: bool
) -> tuple[Parts, Variables | None]:
    """Less those that describe the rows. Any that may do so, or may not, stop the run."""
    body, form = parts.body, parts.body.source.form
    names, values = parts.columns or numbered(len(body.fields)), body.values
    if len(names) != values.shape[1] or reading.transpose or (form and form.samples_in_columns):
        margins.require_numbers(body)
        return parts, None
    is_open = not (reading.columns or reading.yielding or reading.layout == "raw")
    declared = form.categorical if form and not reading.columns else ()
    aside = np.isin(names, [*declared, *(reading.about or ())])
    aside |= describing.beside_lineages(names) & is_open
    worded = _are_worded(values) if TEXT in values else np.zeros(len(names), dtype=bool)
    codes = describing.bookkeeping(names, values) if is_open and any(aside | worded) else aside
    odd = describing.unlike_the_rest(names, values, aside | worded | codes, abundances) & is_open
    odd &= not (reading.has_words or reading.has_measures or declared)
    if reading.about is not None:
        aside |= worded | codes | (odd & np.isin(names, reading.compared))
    data = body.take_columns(~aside) if aside.any() else body
    unwanted = [*compress(names, (worded | codes | odd) & ~aside)]
    has_judges = not parts.rows and any(map(describing.JUDGE.fullmatch, names[:20]))
    is_panel = has_judges and reading.about is None
    if is_panel and (way_out := describing.panel_advice(names, values, worded)):
        raise NotNumbersError(f"{body.name} holds records, with several for each product.{way_out}")
    margins.require_numbers(data, unwanted)
    if unwanted:
        raise AmbiguityError(
            f"{body.name}: these columns seem to describe the rows, and are unlike the others: "
            f"{name_some(unwanted)}.{describing.either_way(unwanted, [*compress(names, ~aside)])}"
        )
    if aside.all() and not reading.has_words:
        raise InputError(f"{body.name} has no column of numbers to analyse")
    columns = {}
    if aside.any():
        margins.require_rectangle(parts)
        cells = Cells(body.take_columns(aside), reading)
        columns = cells.variables([*compress(names, aside)], declared)
        role = "read as text" if reading.has_words else "set aside as metadata"
        data = data.noting(f"{name_some(columns, 4)} {role}")
        parts = replace(parts, body=data, columns=tuple(compress(names, ~aside)))
    if parts.rows and parts.corner in (*(reading.about or ()), *reading.compared):
        columns[parts.corner] = column_variable(parts.corner, parts.rows, body.name)
    rows = parts.rows or numbered(len(values))
    return parts, Variables(columns, rows, body.name) if columns else None


def _advice_on_repeats(grid: Grid, header: bool) -> str:
    """For a table whose first column repeats: it holds the records of a panel, or a long table."""
    names, values = grid.row(0), grid.values[1:]
    if header and (way_out := describing.panel_advice(names, values, _are_worded(values))):
        return f". The rows look like records, with several for each product.{way_out}"
    return advice_on_repeats(grid)


def grid_groups(grid: Grid, reading: Reading) -> Table:
    """Each distinct text or number as a code."""
    grid = trimmed(grid, reading)
    header, labels = margins.margins(grid, reading, mixed=True)
    if not labels and reading.row_labels is None and len(grid.values) > 4:
        codes = grid.take_rows(slice(header, None)).coded(range(len(grid.fields)))[1]
        codes.sort(axis=0)
        naming = np.flatnonzero(np.diff(codes, axis=0).all(axis=0) & (grid.values[-1] == TEXT))
        if labels := len(naming) == 1:  # no judge sorts each object by itself
            grid = grid.take_columns(np.r_[naming, np.delete(np.arange(len(grid.fields)), naming)])
    parts = margins.cut(grid, header, labels)
    margins.require_rectangle(parts)
    names = parts.columns or numbered(len(parts.body.fields))
    columns = Cells(parts.body, reading).variables(names, names)
    return _table(parts, np.column_stack([one.values for one in columns.values()]))


def _table(parts: Parts, values: Array) -> Table:
    return parts.table(values, _size(parts), *margins.missing_note(int(np.isnan(values).sum())))


def grid_variables(grid: Grid, reading: Reading, categorical: Collection[str] = ()) -> Variables:
    grid, reading = with_key_first(trimmed(grid, reading), reading)
    parts = margins.cut(grid, *margins.margins(grid, reading, mixed=True))
    if reading.row_labels is None and not (parts.rows or reading.yielding or grid.is_chosen):
        _refuse_identifier(parts.body)
    form = grid.source.form
    declared = [name for name in parts.columns or () if form and name in form.categorical]
    return _variables(parts, reading, [*categorical, *declared], sort=True)


def grid_records(grid: Grid, reading: Reading) -> Variables:
    """A long table with its values last. Categories are in the order of their first record."""
    grid = trimmed(grid, reading)
    header, _ = margins.shown_margins(grid, reading)
    serial = bool(header and (grid.values[0, 0] == EMPTY or margins.has_short_header(grid)))
    parts = margins.cut(grid, bool(header), bool(reading.settle(reading.row_labels, serial)))
    margins.require_numbers(parts.body.take_columns(slice(-1, None)))
    names = parts.columns or numbered(len(parts.body.fields))
    return _variables(parts, reading, names[:-1], sort=False)


def _size(parts: Parts) -> str:
    rows, columns = parts.body.values.shape
    return counted(rows, "row") + (f" by {counted(columns, 'column')}" if columns else "")


def _variables(
    parts: Parts, reading: Reading, categorical: Collection[str], *, sort: bool
) -> Variables:
    body = parts.body
    is_qiimes = body.source.delimiter == "\t" and bool(QIIME_ID.fullmatch(parts.corner))
    margins.require_rectangle(parts, may_be_short=is_qiimes)  # as QIIME pads its metadata
    names = parts.columns or numbered(len(body.fields))
    columns = Cells(body, reading).variables(names, categorical, sort=sort)
    missing = sum(int(np.isnan(column.values).sum()) for column in columns.values())
    worded = int((body.values == TEXT).any(axis=0).sum())
    notes = (
        *body.notes,
        parts.note,
        _size(parts),
        *([f"{counted(worded, 'column')} of text"] if worded else ()),
    )
    notes, rows = (*notes, *margins.missing_note(missing)), parts.rows or numbered(len(body.values))
    return Variables(columns, rows, body.name, parts.rows is not None, notes)


def _refuse_identifier(body: Grid) -> None:
    """Variables have units of their own, so only a vast difference in size is a sign."""
    first, rest = body.values[:, 0], body.values[:, 1:]
    others = np.abs(rest[np.isfinite(rest)])
    are_numbers = len(first) >= margins.TELLING_RUN and np.isfinite(first).all()
    if (
        are_numbers
        and margins.could_be_labels(first)
        and others.size
        and first.min() > 10 * others.max()
    ):
        raise AmbiguityError(
            f"{body.name}: the first column holds distinct whole numbers such as "
            f"{body.row(0)[0]}, which may be labels or data. Say which with {margins.LABEL_FLAGS}."
        )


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
