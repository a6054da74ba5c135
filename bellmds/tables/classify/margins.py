"""Telling a header and row labels from data."""

import re

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.tables.advice import warn
from bellmds.tables.options import Reading
from bellmds.tables.sheets.cells import EMPTY, TEXT, number_text
from bellmds.tables.sheets.grid import Grid
from bellmds.tables.table import LABEL_HEADING, AmbiguityError

_OR_A_QUANTITY = re.compile(r"index|points?|obs\w*|cases?|species|no\.?", re.IGNORECASE)
HEADER_FLAGS = "--header or --no-header"
LABEL_FLAGS = "--row-labels or --no-row-labels"
_PLAINLY_SERIAL = 10  # rows, if numbered 1, 2, 3, ... in a wide table, under any heading
TELLING_RUN = 5  # so many whole numbers in rising order are unlikely to be data


def are_whole(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return bool((values == np.floor(values)).all())


def could_be_labels(values: Array) -> bool:
    """Whether the cells are all filled, and the numbers among them whole and distinct."""
    numbers = values[np.isfinite(values)]
    return EMPTY not in values and are_whole(numbers) and len(np.unique(numbers)) == len(numbers)


def is_serial(values: Array) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    return len(values) >= TELLING_RUN and values[0] in (0, 1) and rises(values, by_one=True)


def rises(values: Array, *, by_one: bool = False) -> bool:
    if len(values) < TELLING_RUN or not np.isfinite(values).all() or not are_whole(values):
        return False
    return bool((np.diff(values) == 1).all() if by_one else (np.diff(values) > 0).all())


def _are_words(values: Array) -> bool:
    """Text, and not just a slip of the pen among numbers."""
    words, numbers = int((values == TEXT).sum()), values[np.isfinite(values)]
    in_order = are_whole(numbers) and bool((numbers[1:] > numbers[:-1]).all())
    return words > len(numbers) or (words > 0 and in_order)


def with_labels_first(grid: Grid, reading: Reading) -> Grid:
    """Move the one column of text to the front, if it can name the rows and the first cannot."""
    body = grid.values[1:]
    worded = np.flatnonzero(2 * (body == TEXT).sum(axis=0) > len(body))
    if reading.row_labels is not None or len(worded) != 1 or not worded[0] or len(body) < 2:
        return grid
    column = int(worded[0])
    first_names_rows = grid.values[0, 0] == EMPTY or LABEL_HEADING.fullmatch(grid.row(0)[0])
    if first_names_rows or rises(body[:, 0]) or len(set(grid.column(column)[1:])) < len(body):
        return grid
    return grid.with_first(column)


def has_short_header(grid: Grid) -> bool:
    """R writes no cell above the row labels."""
    if len(grid.values) < 2 or grid.values[0, 0] == EMPTY:
        return False
    extents, width = grid.extents, grid.values.shape[1]
    if extents[0] == len(extents) - 1 == width and 1 in (extents[1], extents[-1]):  # a triangle
        return grid.row(0) == grid.column(0)[1:]
    if extents[0] != width - 1:
        return False
    top, side = grid.values[0, :-1], grid.values[1:, 0]
    if grid.widths[0] >= grid.widths[1:].max():  # padded, as in a worksheet
        return bool((top == TEXT).all() and width > 2 and TEXT in side)
    if top[0] == TEXT and TEXT in side and np.isfinite(top).any() and not _are_words(top[1:]):
        return False  # a label and too few numbers
    if _are_words(top) or not could_be_labels(top):
        return _are_words(top)
    mirrored = len(top) > 1 and np.array_equal(top, side)
    return mirrored or _are_words(side) or rises(side) or '"' in grid.sheet.lines[grid.lines[0]]


def has_open_corner(grid: Grid) -> bool:
    """Whether the first cell is empty because labels meet there, and not as a missing value."""
    values = grid.values
    if values[0, 0] != EMPTY or min(values.shape) < 2:
        return False
    top, side, body = values[0, 1:], values[1:, 0], values[1:, 1:]
    if TEXT in top or TEXT in side or _has_quoted_corner(grid):
        return True
    if EMPTY in top or EMPTY in side or any(len(np.unique(one)) < len(one) for one in (top, side)):
        return False
    mirrored = np.array_equal(top, side)
    if len(top) == len(side) and (np.diagonal(body) == EMPTY).all():  # is the corner one of them?
        if (body[0, -1] == EMPTY) != (body[-1, 0] == EMPTY):  # a triangle
            return True
        if are_whole(top) != are_whole(body):
            return are_whole(top)
        if not (are_whole(top) and mirrored and (np.diff(top) > 0).all()):
            return False
    elif mirrored or all(are_whole(one) and (np.diff(one) > 0).all() for one in (top, side)):
        return True
    raise InputError(
        f"{grid.name}: the first cell is empty and all others are numbers, so the first row and "
        "column may be labels or data. Say which with --header --row-labels, or with "
        "--no-header --no-row-labels."
    )


def _has_quoted_corner(grid: Grid) -> bool:
    """R and bellmds mark a header of numbers so."""
    first, last = (grid.sheet.lines[grid.lines[row]] for row in (0, -1))
    return isinstance(first, str) and first.startswith('""') and not last.endswith('"')


def shown_margins(grid: Grid, reading: Reading) -> tuple[bool | None, bool | None]:
    """Whether there are a header and row labels, as far as flags or the file leave no doubt."""
    values = grid.values
    header = labels = None
    if reading.yielding or None in (reading.header, reading.row_labels):
        said = reading.header if reading.header is not None else reading.row_labels
        try:
            both = has_short_header(grid) or has_open_corner(grid)
        except InputError:
            if said is None:
                raise
            both = said
        words = values[1:] == TEXT
        over_numbers = values[0, 2 * words.sum(axis=0) < len(words)]
        if both or (_are_words(values[0, 1:]) and (not words[:, 1:].any() or TEXT in over_numbers)):
            header = True
        if both or _are_words(values[1:, 0]):
            labels = True
        if values[0, 0] == TEXT and len(values) > 1 and not words[:, 0].any():
            header = True
        if both and not reading.yielding and said is False:
            header, labels = _are_words(values[0, 1:]) or None, _are_words(values[1:, 0]) or None
    return reading.settle(reading.header, header), reading.settle(reading.row_labels, labels)


def margins(grid: Grid, reading: Reading, *, mixed: bool = False) -> tuple[bool, bool]:
    """Whether a rectangular table has a header and row labels. If `mixed`, text may be data."""
    header, labels = shown_margins(grid, reading)
    values = grid.values
    if header is None:
        header = _guess_header(grid, bool(labels), mixed)
    named = header and values[0, 0] != EMPTY and not has_short_header(grid)
    if mixed and labels and reading.row_labels is None and (named or not header):
        first = grid.column(0)[header:]
        labels = values.shape[1] > 1 and len(set(first)) > 0.8 * len(first)
    if labels is None:
        labels = values.shape[1] > 1 and _guess_labels(grid, header, mixed)
    return header, labels


def _guess_header(grid: Grid, labels: bool, mixed: bool) -> bool:
    top = grid.values[0, int(labels) :]
    if len(grid.values) == 1:
        return False
    if mixed and (top == TEXT).all():  # all is text, but names do not come again as values
        columns = (grid.column(k) for k in range(int(labels), grid.values.shape[1]))
        return not all(column[0] in column[1:] for column in columns)
    if labels and LABEL_HEADING.fullmatch(grid.row(0)[0]) and _are_names(top, grid.row(0)[1:]):
        return not LABEL_HEADING.fullmatch(grid.row(1)[0])
    below = grid.values[1:, int(labels) :]
    if (rises(top) and not rises(below[0])) if labels else is_serial(top):
        raise InputError(
            f"{grid.line(0)}: the rising whole numbers {_some(top)} may be the "
            f"names of the columns or data. Say which with {HEADER_FLAGS}."
        )
    return _are_codes(grid, top, below, labels)


def _some(values: Array) -> str:
    return f"{number_text(values[0])}, {number_text(values[1])}, ..."


def _are_names(values: Array, texts: list[str]) -> bool:
    """Whether the cells are all filled and all written differently."""
    return EMPTY not in values and len(set(texts)) == len(texts)


def _are_codes(grid: Grid, top: Array, below: Array, labels: bool) -> bool:
    """Whether a first row of numbers is years or codes. If it only may be, the user must say."""
    if len(top) < 2 or len(below) < 3 or not np.isfinite(top).all():
        return False
    below = below[:1000]
    largest = np.abs(below[np.isfinite(below)]).max(initial=0)
    if could_be_labels(top):
        years = _are_years(top) and not _are_years(below[0]) and not _are_years(below[:, 0])
        likely = years or (len(top) > 2 and top.min() > 3 * largest > 0)
        possible = len(top) > 3 and top.min() > largest
    else:  # names such as 1.1 and 1.2 over counts
        names = _are_names(top, grid.row(0)[labels:])
        likely, possible = names and len(top) > 3 and (top % 1).all() and are_whole(below), False
    if labels and len(top) > 2 and could_be_labels(top):  # a heading such as Wine over W1, W2, ...
        corner, *stems = _stems(grid.take_rows(slice(9)).column(0))
        possible = possible or (len(set(stems)) == 1 and "0" in stems[0] and "0" not in corner)
    place = f"{grid.line(0)}: the numbers {_some(top)}"
    if likely:
        warn(f"{place} were taken as the names of the columns. If not, use --no-header.")
    elif possible:
        raise AmbiguityError(
            f"{place} may be the names of the columns or data. Say which with {HEADER_FLAGS}."
        )
    return bool(likely)


def _stems(names: list[str]) -> list[str]:
    return [re.sub("[0-9]+", "0", name) for name in names]


def _are_years(values: Array) -> bool:
    return bool(((values >= 1800) & (values <= 2100)).all())


def _guess_labels(grid: Grid, header: bool, mixed: bool) -> bool:
    """Whether a first column of numbers holds labels."""
    side, heading = grid.values[int(header) :, 0], grid.row(0)[0]
    if not len(side):
        return False
    announced = header and LABEL_HEADING.fullmatch(heading)
    if announced and (are_whole(side) or not _OR_A_QUANTITY.fullmatch(heading)):
        return len(set(grid.column(0)[1:])) > 0.8 * len(side)
    if doubtful := could_be_labels(side):
        numbered = is_serial(side) and len(side) >= _PLAINLY_SERIAL and grid.values.shape[1] > 4
        if header and (numbered or TEXT not in grid.values[0, 1:]) and grid.values[0, 0] == TEXT:
            return True
        second = np.sort(grid.values[int(header) :, 1])
        shuffled = len(side) > 7 and is_serial(np.sort(side)) and not is_serial(second)
        doubtful = (header and (rises(side) or shuffled)) or is_serial(side)
    if doubtful or (header and not mixed and _stands_apart(grid)):
        some = ", ".join(grid.column(0)[header:][:2])
        raise AmbiguityError(
            f"{grid.name}: the first column holds the distinct numbers {some}, ..., "
            f"which may be labels or data. Say which with {LABEL_FLAGS}."
        )
    return False


def _stands_apart(grid: Grid) -> bool:
    """Whether a first column that never repeats is unlike the counts or ratings beside it."""
    side, rest = grid.values[1:, 0], grid.values[1:2000, 1:200]
    if len(side) < TELLING_RUN or rest.shape[1] < 3 or not np.isfinite(side).all():
        return False
    ordered = np.sort(rest, axis=0)
    repeats = (ordered[1:] == ordered[:-1]).any(axis=0)
    if not are_whole(rest) or not _are_names(side, grid.column(0)[1:]):
        return False
    if not are_whole(side):
        return True
    first, *others = _stems(grid.row(0)[:200])
    # The chance that so many draws from this range would all differ.
    chance = np.prod(1 - np.arange(len(side)) / (np.ptp(side) + 1))
    is_named_otherwise = len(set(others)) == 1 and first != others[0]
    return bool(repeats.all() and (chance < 0.001 or is_named_otherwise))
