"""Distances as PHYLIP, mothur and MEGA write them."""

import re
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted
from bellmds.tables.sheets.cells import TEXT, Converter, is_text, label_of
from bellmds.tables.table import Table, checked_labels

_COUNT = re.compile(r"\s*([0-9]{1,7})(?:\s+\1)?\s*")
_START = re.compile(r"\s*([0-9]{1,7})(?:[ \t]+\1)?[ \t]*[\r\n]+[ \t]*(\S+)")
_DISTANCE = re.compile(r"-?[0-9]{1,3}\.[0-9]{3,}")
_NAME_WIDTH = 10

Cut = Callable[[str], tuple[str, list[str]]]
Rows = list[tuple[int, str, list[str]]]  # the line, the name and the cells

# The columns that row k of n has, by whether they begin or end at the diagonal.
_SHAPES: dict[str, Callable[[int, int], range]] = {
    "square": lambda k, n: range(n),
    "lower": lambda k, n: range(k),
    "upper": lambda k, n: range(k + 1, n),
    "lower with diagonal": lambda k, n: range(k + 1),
    "upper with diagonal": lambda k, n: range(k, n),
}
_MEGA = re.compile(r"\s*#mega\b.*(\s*title\b.*)?", re.IGNORECASE)
_COMMENT = re.compile(r"\[[^\[\]]*\]")
_NAME = re.compile(r"#[ \t]*([^\s{#]+)(?:[ \t]*\{[^}]*\})?")  # a group may follow, in braces


def _first_word(line: str) -> tuple[str, list[str]]:
    name, *cells = line.split()
    if _DISTANCE.fullmatch(name, _NAME_WIDTH):  # it touches a name that fills its columns
        return _ten_columns(line)
    return name, cells


def _ten_columns(line: str) -> tuple[str, list[str]]:
    return line[:_NAME_WIDTH], line[_NAME_WIDTH:].split()


def _up_to_a_tab(line: str) -> tuple[str, list[str]]:
    name, _, rest = line.partition("\t")
    return name, rest.split()


def _all_words(line: str) -> tuple[str, list[str]]:
    words = line.split()
    count = next((k for k, word in enumerate(words) if k and not is_text(word)), len(words))
    return " ".join(words[:count]), words[count:]


class _MisfitError(Exception):
    """The rows are not of this shape. Its arguments are how many were, and the next one's line."""


def read_phylip(text: str, name: str, missing_codes: Sequence[str]) -> list[Table]:
    """The file's matrices, or none if it is of another format."""
    start = _START.match(text[:2000])
    if not start or int(start[1]) < 2 or re.search(r"[,;]", start[2]):
        return []
    lines = [(k, line) for k, line in enumerate(text.splitlines(), 1) if line.strip()]
    worded, furthest = is_text(start[2]), (0, lines[1][0])
    for cut, shape in product((_first_word, _up_to_a_tab, _ten_columns, _all_words), _SHAPES):
        try:
            blocks = _blocks(lines, cut, shape, worded)
        except _MisfitError as misfit:
            furthest = max(furthest, (misfit.args[0], misfit.args[1]))
        else:
            return [_matrix(rows, shape, name, missing_codes) for rows in blocks]
    if worded and (furthest[0] > 1 or not is_text(" ".join(lines[1][1].split()[1:2]) or "0")):
        raise InputError(
            f"{name}, line {furthest[1]}: the file begins as a PHYLIP matrix of {start[1]} points, "
            "but here it has too many or too few rows or distances"
        )
    return []


def _blocks(lines: list[tuple[int, str]], cut: Cut, shape: str, worded: bool) -> list[Rows]:
    """Several matrices may follow one another, as from bootstrap samples."""
    blocks: list[Rows] = []
    place = done = 0
    while place < len(lines):
        count = _COUNT.fullmatch(lines[place][1])
        if not count or int(count[1]) < (2 if worded else 3):
            raise _MisfitError(done, lines[place][0])
        blocks.append([])
        place += 1
        for row in range(points := int(count[1])):
            if place == len(lines):
                raise _MisfitError(done, lines[-1][0])
            number, columns = lines[place][0], _SHAPES[shape](row, points)
            label, cells = cut(lines[place][1])
            place += 1
            while 0 < len(cells) < len(columns) and place < len(lines):  # a wrapped row
                cells += lines[place][1].split()
                place += 1
            if len(cells) != len(columns) or not label.strip() or _are_words(cells[:1]):
                raise _MisfitError(done, number)
            blocks[-1].append((number, label_of(label), cells))
            done += 1
        if shape.endswith("diagonal") and not _has_diagonal(blocks[-1], shape, worded):
            raise _MisfitError(0, 0)
    return blocks


def _are_words(cells: list[str]) -> bool:
    return any(cell[0].isalpha() and is_text(cell) for cell in cells)


def _has_diagonal(rows: Rows, shape: str, worded: bool) -> bool:
    """Else a name's last word, or a triangle without names, could pass for this shape."""
    selves = Converter().values([cells[-shape.startswith("lower")] for _, _, cells in rows])
    return not np.nan_to_num(selves).any() or (worded and bool((selves == selves[0]).all()))


def _matrix(rows: Rows, shape: str, name: str, missing_codes: Sequence[str]) -> Table:
    points, converter = len(rows), Converter(None, missing_codes)
    require_memory(24 * points**2, f"{name}, a matrix of {points:,} points,")
    values = np.full((points, points), np.nan)
    for row, (number, label, cells) in enumerate(rows):
        found, columns = converter.values(cells), _SHAPES[shape](row, points)
        if TEXT in found:
            cell = cells[int((found == TEXT).argmax())]
            raise InputError(
                f"{name}, line {number}: expected a distance of {label}, but found {cell!r}"
            )
        values[row, columns.start : columns.stop] = found
    labels = checked_labels((label for _, label, _ in rows), points, f"{name}, the names")
    return Table(values, labels, labels, name, notes=("PHYLIP distances",))


def is_mega(text: str) -> bool:
    return bool(_MEGA.match(text[:200]))


def read_mega(text: str, name: str, missing_codes: Sequence[str]) -> list[Table]:
    text = _MEGA.sub("", re.sub(r"\r\n?", "\n", text), 1)
    commands = " ".join(re.findall(r"!\s*format\b[^;]*;", text, re.IGNORECASE))
    settings = dict(re.findall(r"(\w+)\s*=\s*([^\s;]+)", commands.lower()))
    text, comments = re.sub(r"![^;]*;", " ", text), 1
    while comments:  # they may be nested
        text, comments = _COMMENT.subn(" ", text)
    names = [label_of(one.removesuffix("_")) for one in _NAME.findall(text)]
    cells = _NAME.sub(" ", text).split()
    values = Converter(None, [*missing_codes, "n/c", settings.get("missing", "?")]).values(cells)
    are_letters = 2 * (values == TEXT).sum() > len(values)
    if are_letters or not settings.get("datatype", "dist").startswith("dist"):
        raise InputError(
            f"{name} is a MEGA file of sequences. In MEGA, compute their pairwise distances, and "
            "export those."
        )
    if TEXT in values:
        cell = cells[int((values == TEXT).argmax())]
        raise InputError(f"{name}: expected a number among the distances, but found {cell[:40]!r}")
    points, pairs = len(names), len(names) * (len(names) - 1) // 2
    if len(values) != pairs or not pairs:
        raise InputError(
            f"{name} names {counted(points, 'taxon', 'taxa')}, which need {pairs} distances, but "
            f"it has {len(values)}"
        )
    matrix = np.full((points, points), np.nan)
    lower = np.tri(points, k=-1, dtype=bool)
    matrix[lower.T if settings.get("dataformat", "").startswith("upper") else lower] = values
    labels = checked_labels(names, points, f"{name}, the names")
    return [Table(matrix, labels, labels, name, notes=("MEGA distances",))]
