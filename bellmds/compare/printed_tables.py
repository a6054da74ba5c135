"""Reading one table of a printout, across page breaks and wrapped columns."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import NamedTuple

from bellmds.compare.figures import Figures
from bellmds.compare.scanning import decimals_in, folded, in_figures
from bellmds.compare.tokens import MARKS, VALUE, Cell, Line, Word, cell_of, words_of
from bellmds.core.errors import counted
from bellmds.results.quantities import Kind, Quantity

_MOST_TEXT_LINES = 8  # between a heading and its first row, or between two rows
_MOST_WORDS = 12  # of a row that has no number and mostly words
_SERIAL = re.compile(r"\W?(\d{1,9})\W?")
_LOST_POINT = re.compile(r"\W \d{3}|[^\w+]0\d\d")  # as no label or whole number is printed
_TOUCHING = re.compile(r"(\W*\d{3,}\W?)(-\W?\d{3,})")  # two values that have lost their points
_FIGURES = re.compile(r"[.,]\w?\d|^\W*\w?\d{3}")  # what is left of a damaged value


class DamagedTableError(Exception):
    """Says which line is wrong, and how."""


class PrintedTable(NamedTuple):
    figures: Figures
    columns: list[str]  # the last words of its header, one for each column, if there are enough
    end: int  # the index of the first line after it
    repairs: list[tuple[int, str, str]]  # of its rows' numbers


@dataclass
class _Row:
    line: Line
    index: int
    words: list[Word]  # once the row is numbered, those after its number
    serial: int | None
    repair: tuple[int, str, str] | None = None

    @property
    def is_bare(self) -> bool:
        return self.serial is None and all(VALUE.fullmatch(word.text) for word in self.words)


class _Block(NamedTuple):
    """All of a table, or the columns that fitted the page."""

    header: Line | None
    rows: list[_Row]

    @property
    def headings(self) -> list[str]:
        return self.header.text.split() if self.header else []


def read_table(
    lines: Sequence[Line], start: int, is_heading: Callable[[int], bool], quantity: Quantity
) -> PrintedTable | None:
    """The table that begins at or soon after `lines[start]` and before the next heading."""
    blocks: list[_Block] = []
    for rows in _runs(lines, start, is_heading, quantity.kind):
        rows = _numbered(rows, 0 if quantity.kind is Kind.HISTORY else 1)
        block = _Block(lines[rows[0].index - 1] if rows[0].index else None, rows)
        if not blocks:
            blocks += [block] if rows[0].serial is not None or rows[1:] else []
        elif _goes_on(blocks[-1], block):
            blocks[-1].rows.extend(rows)
        elif _wraps(blocks, block, quantity.kind):
            blocks.append(block)
        else:
            break
    if not blocks:
        return None
    rows = blocks[0].rows
    if any([one.serial for one in b.rows] != [row.serial for row in rows] for b in blocks):
        place = rows[0].line.place
        raise DamagedTableError(f"the wrapped columns of the table at {place} differ in their rows")
    labels, parts = zip(*(_read(block, quantity) for block in blocks), strict=True)
    cells = [[cell for part in row for cell in part] for row in zip(*parts, strict=True)]
    serials = tuple(k if row.serial is None else row.serial for k, row in enumerate(rows, 1))
    return PrintedTable(
        Figures.printed(cells, serials, labels[0]),
        [word for b, p in zip(blocks, parts, strict=True) for word in b.headings[-len(p[0]) :]],
        blocks[-1].rows[-1].index + 1,
        [row.repair for block in blocks for row in block.rows if row.repair],
    )


def column_of(quantity: Quantity, figures: Figures, alone: bool = False) -> Figures:
    """The part of a table that is the quantity. If it may be `alone`, a single column is it."""
    if quantity.on_axes or quantity.kind is Kind.SQUARE:
        return figures
    width = figures.values.shape[1]
    column = 0 if alone and width == 1 else quantity.column
    if column >= width:
        raise DamagedTableError(f"the table of {quantity.name} has only {counted(width, 'column')}")
    if quantity.kind is Kind.COLUMN:
        return figures.columns([column])
    return replace(figures.columns([column]), labels=None, abridged=True)


def looks_like_a_value(text: str) -> bool:
    return bool(VALUE.fullmatch(text) or _FIGURES.search(text) or decimals_in(text))


def _row(lines: Sequence[Line], index: int) -> _Row:
    words = words_of(lines[index])
    serial = _SERIAL.fullmatch(words[0].text) if not VALUE.fullmatch(words[0].text + "0") else None
    serial = serial or re.fullmatch(r"(\d{1,9})\.", words[0].text)
    return _Row(lines[index], index, words, int(serial[1]) if serial else None)


def _runs(
    lines: Sequence[Line], start: int, is_heading: Callable[[int], bool], kind: Kind
) -> Iterator[list[_Row]]:
    """Consecutive lines that end in values. Numbers that start again begin another run."""
    run: list[_Row] = []
    last = start - 1
    for index in range(start, len(lines)):
        row = _row(lines, index)
        follows = bool(run) and row.serial is not None and run[-1].serial == row.serial - 1
        if _has_values(row, follows or kind in (Kind.COLUMN, Kind.SPECTRUM)) and (
            row.serial is not None or not is_heading(index)
        ):
            restarts = run[1:] and row.serial == run[0].serial == 1 and index + 1 < len(lines)
            if restarts and _row(lines, index + 1).serial == 2:
                yield run
                run = []
            run, last = [*run, row], index
            continue
        if run:
            yield run
            run = []
        if is_heading(index) or index - last > _MOST_TEXT_LINES:
            return
    if run:
        yield run


def _has_values(row: _Row, anywhere: bool) -> bool:
    """`anywhere` lets a remark, or a number that is past reading, end a numbered row."""
    texts = [word.text for word in row.words]
    if row.serial is not None:
        return any(map(looks_like_a_value, texts[1:] if anywhere else texts[1:][-1:]))
    is_header = re.match(r"(?i)\S+ (symbol )?label ", row.line.text)
    stated = len(re.findall(r"(?i)[a-z] ?=", row.line.text))  # as in FIT = .9
    is_prose = len(texts) > _MOST_WORDS and 2 * sum(map(str.isalpha, texts)) > len(texts)
    is_text = is_header or is_prose or stated >= sum(map(looks_like_a_value, texts))
    return looks_like_a_value(texts[-1]) and not is_text


def _numbered(run: list[_Row], least: int) -> list[_Row]:
    """If most rows have numbers, the others get theirs from their places."""
    bare = sum(row.is_bare for row in run)
    if 2 * sum(row.serial is not None for row in run) <= len(run) - bare:
        return [_Row(row.line, row.index, row.words, None) for row in run]
    rows: list[_Row] = []
    for row in run:
        if rows and row.is_bare and 3 * bare > len(run):  # each row takes several lines
            rows[-1].words, rows[-1].index = rows[-1].words + row.words, row.index
        else:
            rows.append(row)
    while rows[-1].serial is None and re.match("[A-Za-z]{3}", rows[-1].words[0].text):
        rows.pop()  # a total, or a final fit
    for row, serial in zip(rows, _serials([row.serial for row in rows], least), strict=True):
        first = row.words[0].text if row.serial is not None or not row.is_bare else ""
        if first.rstrip(".") != str(serial) and first.lstrip("0") != str(serial):
            row.repair = (row.line.number, first, str(serial))
        row.serial, row.words = serial, row.words[bool(first) :]
    return [row for row in rows if row.serial is not None]


def _serials(read: list[int | None], least: int) -> list[int | None]:
    """A number that breaks the order is misread. A line for which no number is free is no row."""
    steps = sum(a is not None and b == a + 1 for a, b in pairwise(read))
    if None not in read and len(set(read)) == len(read) and 3 * steps < len(read) - 1:
        return read  # they never did count the rows
    kept: dict[int, int] = {}
    last = least - 1
    for at, serial in enumerate(read):
        ahead = [(step, one) for step, one in enumerate(read[at + 1 : at + 4], 1) if one]
        if serial is not None and serial > last:
            fits = serial == last + 1 or any(one == serial + step for step, one in ahead)
            if fits or not any(last < one < serial for _, one in ahead):
                kept[at] = last = serial
    if not kept:
        return list(range(least, least + len(read)))
    serials: list[int | None] = []
    base, taken = min(kept), set(kept.values())
    for at in range(len(read)):
        base = at if at in kept else base
        guess = kept[base] + at - base
        serials.append(guess if at in kept or (guess >= least and guess not in taken) else None)
    return serials


def _goes_on(block: _Block, more: _Block) -> bool:
    """Whether further rows belong to a block: by their numbers, or by its header on a new page."""
    last, first = block.rows[-1], more.rows[0]
    same_header = folded("".join(more.headings)) == folded("".join(block.headings))
    if last.serial is None or first.serial is None:
        return same_header and last.serial == first.serial and first.index == last.index + 2
    step = first.serial - last.serial
    return step > 0 and (same_header or step <= first.index - last.index)


def _wraps(blocks: list[_Block], more: _Block, kind: Kind) -> bool:
    """Whether the text between two runs of rows announces further columns of one table."""
    between = more.rows[0].index - blocks[-1].rows[-1].index - 1
    if None in (more.rows[0].serial, blocks[0].rows[0].serial) or kind is Kind.HISTORY:
        return False
    header, earlier = ([*map(folded, one.headings)] for one in (more, blocks[-1]))
    numerals = [word for word in header if word.isdecimal()]
    following = 1 + sum(len(_layout(block.rows, kind)) for block in blocks)
    opens_alike = between == 1 and header[:1] == earlier[:1] and header != earlier
    return not between or numerals[:1] == [str(following)] or opens_alike


class _Column(NamedTuple):
    decimals: int  # the commonest, or 0 for whole numbers
    finest: int  # a typist drops closing zeros, so more decimals count if enough cells have them
    signed: bool


def _layout(rows: list[_Row], kind: Kind) -> list[_Column]:
    """The columns that most rows have, from the right."""
    tails = [[one.text for one in row.words if not MARKS.fullmatch(one.text)] for row in rows]
    columns: list[_Column] = []
    for k in count(1):
        texts = [tail[-k] for tail in tails if len(tail) >= k]
        places = Counter(filter(None, map(decimals_in, texts)))
        signed = any(text.startswith("-") and decimals_in(text) for text in texts)
        has_decimals = places or any(VALUE.fullmatch(t) or _LOST_POINT.match(t) for t in texts)
        is_full = 2 * sum(map(looks_like_a_value, texts)) > len(rows)
        if is_full and (has_decimals or kind is Kind.HISTORY):
            places = places or Counter(map(len, re.findall(r"\d+", " ".join(texts))))
            usual = [one for one, times in places.items() if 4 * times >= places.total()]
            commonest = max(places, key=lambda one: (places[one], one), default=1)
            columns.append(_Column(commonest, max(usual, default=commonest), signed))
        elif kind in (Kind.COLUMN, Kind.SPECTRUM) and len(texts) == len(rows):
            columns.append(_Column(0, 0, True))  # counts or words, beside what is compared
        else:
            break
    # Large eigenvalues have no decimals, but elsewhere such columns at the left are the label.
    while columns and not columns[-1].decimals:
        if kind is Kind.SPECTRUM and all(t[-len(columns)].lstrip("-").isdigit() for t in tails):
            break
        columns.pop()
    return columns


def _read(block: _Block, quantity: Quantity) -> tuple[tuple[str, ...] | None, list[list[Cell]]]:
    """The labels and the cells. Those of a row that does not fit the layout are illegible."""
    rows, headings = block.rows, [*map(folded, block.headings)]
    if quantity.kind is Kind.COLUMN:
        for row in rows:  # a remark may follow the values
            while row.words[1:] and not re.search(r"\d", row.words[-1].text):
                if VALUE.fullmatch(row.words[-1].text):
                    break
                row.words.pop()
    columns = _layout(rows, quantity.kind)
    if not columns:
        raise DamagedTableError(f"no row can be read, from {rows[0].line.place} on")
    if has_labels := folded("label") in headings:  # which may end in what looks like a value
        most = _headed_columns(block, headings.index(folded("label")))
        ends = (word.text for row in rows for word in row.words[-most:])
        if most > 0 and all(VALUE.fullmatch(text) or text.isalnum() for text in ends):
            columns = columns[:most]
    parted = [_parted(row, columns, quantity) for row in rows]
    stubs = [stub for stub, _ in parted]
    unnamed = quantity.name == "coordinates" and not has_labels  # symbols that no header names
    if folded("symbol") in headings or (unnamed and all(len(s[0].text) == 1 for s in stubs if s)):
        stubs = [stub if has_labels and not stub[1:] else stub[1:] for stub in stubs]
    labels = tuple(" ".join(word.text for word in stub) for stub in stubs)
    is_labelled = 2 * sum(map(bool, labels)) > len(labels) and quantity.kind is not Kind.HISTORY
    width = sum(quantity.kind is Kind.SPECTRUM or bool(one.decimals) for one in columns)
    table = [
        cells if cells and (is_labelled or not label) else [Cell(row.line, row.line.text)] * width
        for row, label, (_, cells) in zip(rows, labels, parted, strict=True)
    ]
    return labels if is_labelled else None, table


def _headed_columns(block: _Block, label: int) -> int:
    """How many columns follow the label. Where wide gaps rule them, a heading may be two words."""
    gaps = {len(re.findall(r"\s\s+", row.line.spaced)) for row in block.rows}
    own = len(re.findall(r"\s\s+", block.header.spaced if block.header else ""))
    return own - label if gaps == {own} and own > label else len(block.headings) - label - 1


def _parted(row: _Row, columns: list[_Column], quantity: Quantity) -> tuple[list[Word], list[Cell]]:
    """The words before a row's values, and its cells, of which it has all or none."""
    words, cells = list(row.words), list[Cell]()
    stars = [k for k, word in enumerate(words) if word.text.startswith("**")]
    if len(stars) == 1:  # one run of stars may fill several fields
        lacking = len(columns) - sum(bool(VALUE.fullmatch(word.text)) for word in words)
        words[stars[0] : stars[0]] = [words[stars[0]]] * lacking
    for decimals, finest, signed in columns:
        while words and MARKS.fullmatch(words[-1].text):
            words.pop()
        text = _last_number(words, decimals) if words else ""
        if decimals and not (looks_like_a_value(in_figures(text)) or len(text) > decimals > 1):
            return words, []
        if decimals or quantity.kind is Kind.SPECTRUM:
            cell = cell_of(row.line, text, decimals, signed or quantity.on_axes, not decimals)
            if decimals and math.isfinite(cell.value) and not re.search(r"(?i)\d[ED]", text):
                cell.unit = min(cell.unit, 10.0**-finest)
            cells.append(cell)
    if cells[-1].text.isalpha() and not cells[-1].is_sure:  # the label: a value is lost
        return words, []
    return words, cells[::-1]


def _last_number(words: list[Word], decimals: int) -> str:
    """Take it off the words, without one that it touches, but with all its own pieces."""
    text, apart = words.pop()
    if decimals and (pair := _TOUCHING.fullmatch(text)):
        words.append(Word(pair[1], apart))
        return pair[2]
    while words and not apart and decimals:
        before, figures = words[-1], in_figures(text)
        is_short = figures.isdecimal() and len(figures) < decimals
        lacks_fraction = figures.isdecimal() and re.fullmatch(r"-?\d+\.", in_figures(before.text))
        lone_digit = before.apart and words[1:] and re.fullmatch(r"-?\d", in_figures(before.text))
        if not (is_short or lacks_fraction or (lone_digit and figures.startswith("."))):
            break
        text, apart = f"{words.pop().text} {text}", before.apart
    return text
