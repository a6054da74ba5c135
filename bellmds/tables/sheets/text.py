"""From the bytes of a text file to its lines, and to the values of their cells."""

import codecs
import csv
import re
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, repeat, starmap
from typing import Any

import numpy as np
import orjson
import webencodings

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted
from bellmds.core.progress import progress_counter
from bellmds.tables.options import BLANK, DELIMITERS, Reading
from bellmds.tables.sheets.cells import Converter, is_text, undressed

BLOCK_CELLS = 50_000  # so many cells exist as strings at a time
_FEWEST_BYTES = 200  # of a block that is worth trying as JSON
_QUOTED = re.compile(r'"[^"]*(?:""[^"]*)*"')
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_COMMA_NUMBER = re.compile(r"[-+]?[0-9.]+,[0-9.]+([eE][-+]?[0-9]+)?")
_NEIGHBOURS = re.compile(r"[0-9] +[-+]?[0-9]+,[0-9]+ |,[0-9]+ +[-+]?[0-9]")
_OTU_HEADER = re.compile(r'"?#OTU ID"?([\t,;])')  # its lineages hold semicolons
_ENDS_IN_A_RETURN = re.compile(r'[^"\r\n]*(?:"[^"]*"[^"\r\n]*)*\r[^\r\n]')  # as on an old Mac
_LONGEST_QUOTATION = 50  # lines


@dataclass(frozen=True)
class Form:
    """What a named format says of its cells. Each has a header."""

    note: str
    label: int | None = 0  # the column that names the rows
    left_out: tuple[int, ...] = ()  # columns that are no data
    categorical: tuple[str, ...] = ()
    samples_in_columns: bool = False
    lineages: tuple[int, ...] = ()  # the columns that classify the taxa
    # For the columns where the format says so, the only words that mean a missing value.
    missing: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A file's lines, or the rows of a worksheet as lists of cells."""

    name: str
    lines: Sequence[Any]
    notes: tuple[str, ...]
    delimiter: str | None = None  # None for a worksheet
    form: Form | None = None

    def split(self, line: Any, cuts: int = -1) -> list[str]:
        """The cells of a line. Those after the first `cuts` may be left in one piece."""
        mark = self.delimiter
        if mark is None:
            return list(line)
        if '"' not in line:
            return list(line.split(None if mark == BLANK else mark, cuts))
        if mark == BLANK:
            return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]
        # Mostly only the labels are quoted, and the numbers after them can be cut faster.
        end = line.find(mark, line.rindex('"'))
        try:
            head = [line if end < 0 else line[:end]]
            cells = next(csv.reader(head, delimiter=mark, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{self.name}: cannot read the line {line[:40]!r}: {error}") from None
        return cells if end < 0 else cells + line[end + 1 :].split(mark, cuts)

    def first_rows(self, count: int) -> list[tuple[int, list[str]]]:
        """The places and cells of the first lines that hold anything. There is at least one."""
        rows = enumerate([*map(str.strip, self.split(line))] for line in self.lines)
        return list(islice((row for row in rows if any(row[1])), count)) or [(0, [""])]

    def without(self, places: Iterable[int]) -> "Sheet":
        """With these lines emptied, so that the others keep their numbers."""
        lines = list(self.lines)
        for place in places:
            lines[place] = lines[place][:0]
        return replace(self, lines=lines)

    def formed(self, form: Form) -> "Sheet":
        return replace(self, form=form, notes=(*self.notes, form.note))

    def split_many(self, lines: Sequence[Any], cuts: int = -1) -> tuple[list[str], Indices]:
        """The cells of all these lines in one list, and how many each line has."""
        mark = self.delimiter
        if cuts < 0 and mark and mark != BLANK and '"' not in (joined := mark.join(lines)):
            return joined.split(mark), 1 + np.fromiter(map(str.count, lines, repeat(mark)), np.intp)
        if mark and mark != BLANK and '"' not in "".join(lines):
            rows = list(map(str.split, lines, repeat(mark), repeat(cuts)))
        else:
            rows = [self.split(line, cuts) for line in lines]
        return list(chain.from_iterable(rows)), np.fromiter(map(len, rows), np.intp)


def cell_blocks(sheet: Sheet, first: int, converter: Converter) -> Iterator[tuple[Array, Indices]]:
    """For some lines at a time, the values of their cells and how many each line has."""
    start, step = first, 1
    with progress_counter(f"reading {sheet.name}") as advance:
        while start < len(sheet.lines):
            lines = sheet.lines[start : start + step]
            if not (block := _plain_block(sheet, lines, converter)):
                cells, counts = sheet.split_many(lines)
                block = converter.values(cells), counts
            yield block
            start += step
            step = max(1, min(2 * step, step * BLOCK_CELLS // max(len(block[0]), 1)))
            advance()


def _plain_block(
    sheet: Sheet, lines: Sequence[str], converter: Converter
) -> tuple[Array, Indices] | None:
    """Lines that hold nothing but numbers after their first cell, which read fast as JSON."""
    is_small = len(lines[0]) * len(lines) < _FEWEST_BYTES
    if is_small or not sheet.delimiter or converter.decimal == ",":
        return None
    mark = None if sheet.delimiter == BLANK else sheet.delimiter
    try:
        heads, rests = zip(*(line.split(mark, 1) for line in lines), strict=True)
        # JSON would read true and false as numbers, and a comma as the end of a cell.
        others = any(sign in rest for rest in rests for sign in ("tf[" if mark == "," else "tf[,"))
        if others or not all(map(str.strip, rests)) or any(head.count('"') % 2 for head in heads):
            return None
        rows = rests if mark == "," else (",".join(rest.split(mark)) for rest in rests)
        parsed = orjson.loads(f"[[{'],['.join(rows)}]]")
        pack = struct.Struct(f"{len(parsed[0])}d").pack  # thrice as fast as np.array
        numbers = np.frombuffer(bytearray().join(starmap(pack, parsed))).reshape(len(lines), -1)
    except (ValueError, struct.error):
        return None
    numbers[np.isin(numbers, converter.code_values)] = np.nan
    labels = converter.values([sheet.split(head)[0] for head in heads])
    return np.column_stack([labels, numbers]).ravel(), np.full(len(lines), 1 + numbers.shape[1])


def decode(content: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding. A byte order mark decides, and else `encoding`."""
    named = webencodings.Encoding((codec := codecs.lookup(encoding or "utf-8")).name, codec)
    try:
        text, used = webencodings.decode(content, named, "strict")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: the text is not {error.encoding.upper()}. Name its encoding "
            "with --encoding, such as cp1252 for Western European text from Excel."
        ) from None
    if "\0" in (text := text.lstrip("\ufeff").rstrip("\x1a\0")):
        raise InputError(
            f"{name}: holds binary data, where a table was expected. If it is UTF-16 text, give "
            "--encoding utf-16-le."
        )
    return text, used.name.upper()


def text_sheet(text: str, name: str, encoding: str, reading: Reading) -> Sheet:
    lines = _lines(text)
    declared = re.fullmatch(r'"?sep=([,;\t|])"?[,;\t]*\s*', lines[0], re.IGNORECASE)  # Excel's
    if declared:
        lines[0] = ""
    declared = declared or next(filter(None, map(_OTU_HEADER.match, lines[:5])), None)
    shown = declared[1] if declared else _delimiter(lines, reading.skip or 0)
    delimiter = reading.settle(reading.delimiter, shown) or BLANK

    def holding(mark: str) -> Sequence[int]:
        return range(len(lines) if mark in text else 0)

    if delimiter != BLANK:
        _join_quotations(lines, holding('"'), delimiter, name)
    comments = [place for place in holding("#") if _is_comment(lines[place], delimiter)]
    comments += [place for place in holding("```") if lines[place].startswith("```")]  # Markdown's
    for place in comments:
        lines[place] = ""
    word = next((word for word, mark in DELIMITERS.items() if mark == delimiter), repr(delimiter))
    notes = [f"{encoding} text, {word}-separated"]
    if comments:
        notes.append(f"{counted(len(comments), 'comment line')} passed over")
    return Sheet(name, lines, tuple(notes), delimiter)


def _is_comment(line: str, delimiter: str) -> bool:
    return line[:2] == "# " if delimiter == BLANK else line[:1] == "#" and delimiter not in line


def _lines(text: str) -> list[str]:
    if "\r" in text:
        if '"' in text and "\n" in text:  # the other kind of break may then be part of a label
            return text.split("\r" if _ENDS_IN_A_RETURN.match(text) else "\n")
        text = re.sub(r"\r+\n|\r", "\n", text if "\r\r" in text else text.replace("\r\n", "\n"))
    return text.split("\n")


def _delimiter(lines: Sequence[str], skip: int) -> str | None:
    """The mark that most lines hold. Commas come last, since they may be decimal marks."""
    every = map(lines.__getitem__, range(skip, len(lines), 1 + max(len(lines) - skip, 0) // 200))
    sample = [_QUOTED.sub("q", line[:2000]) for line in every if line.strip()]
    if len(sample) > 1 and sample[0].count('"') % 2:  # a label of several lines
        sample = _QUOTED.sub("q", "\n".join(lines[skip : skip + 200])).split("\n")
    holding = {mark: sum(mark in line.strip(" ") for line in sample) for mark in "\t;|,"}
    if holding["\t"] and not any("\t" in line.strip() for line in sample):
        holding["\t"] = 0
    best = max(holding, key=lambda mark: holding[mark] * (0.8 if mark == "," else 1))
    top = [line for line in lines[skip : skip + 20] if re.match(r"#.*[\t,]|\s*[^#\s]", line)]
    if top[1:] and best not in top[0]:  # lineages and words hold marks that the header lacks
        counts = {mark: {_QUOTED.sub("q", line).count(mark) for line in top} for mark in "\t,"}
        best = next((mark for mark, own in counts.items() if min(own) == max(own) > 0), best)
    if best == "\t" and all(not re.search(r"[^,;]\t", line) for line in sample):
        best = max(";,", key=holding.__getitem__)  # the tabs only line the columns up
    rows = sum(best in line or bool(re.search(r"[0-9]", line)) for line in sample)  # not titles
    if 2 * holding[best] < rows or not holding[best]:
        return None
    if best == "," and _are_decimal_commas(sample):
        return None
    return best


def _are_decimal_commas(sample: list[str]) -> bool:
    """Whether blanks part the numbers, and every comma stands inside one."""
    lines = sample[len(sample) // 2 :]
    words = [word for line in lines for word in line.split()[:100] if "," in word]
    return all(map(_COMMA_NUMBER.fullmatch, words)) and any(map(_NEIGHBOURS.search, lines))


def _join_quotations(lines: list[str], places: Sequence[int], delimiter: str, name: str) -> None:
    """Join the lines of each quoted cell, leaving empty ones so that the line numbers hold."""
    mark = re.escape(delimiter)
    opened = ' *"[^"]*(?:""[^"]*)*'  # not possessive, which Python got wrong before 3.11.5
    left_open = re.compile(f'(?:(?:{opened}"(?!")|(?! *"))[^{mark}]*{mark})*{opened}')
    for first in places:
        last = first
        while lines[first].count('"') % 2 and left_open.fullmatch(lines[first]):
            last += 1
            if last == len(lines) or last - first > _LONGEST_QUOTATION:
                raise InputError(f"{name}, line {first + 1}: a quotation mark is never closed")
            lines[first] += "\n" + lines[last]
            lines[last] = ""
        lines[first] = lines[first].rstrip("\r")


def with_numbers_undressed(sheet: Sheet) -> Sheet | None:
    """Without percent signs, or the words of labelled answers. The first column stays."""
    top = (cell for line in sheet.lines[:50] for cell in sheet.split(line)[1:])
    if sheet.delimiter == BLANK or all(undressed(cell) == cell for cell in top):
        return None
    lines: list[Any] = [
        [*row[:1], *map(undressed, row[1:])] for row in map(sheet.split, sheet.lines)
    ]
    if mark := sheet.delimiter:
        lines = [
            mark.join('"' + c.replace('"', '""') + '"' if mark in c else c for c in row)
            for row in lines
        ]
    note = "percentages and labelled answers read by their numbers"
    return replace(sheet, lines=lines, notes=(*sheet.notes, note))


def with_phrases_joined(sheet: Sheet) -> Sheet | None:
    """A blank-separated sheet in which the words that begin a row of numbers are one label."""
    lines, labels = list(sheet.lines), []
    for place, line in enumerate(lines):
        words = line.split(None, 8)
        count = next((k for k, word in enumerate(words) if not is_text(word)), 0)
        if count > 1 and '"' not in line:
            labels.append(" ".join(words[:count]))
            lines[place] = f'"{labels[-1]}" {" ".join(words[count:])}'
    if not labels:
        return None
    known = "|".join(map(re.escape, sorted(set(labels), key=len, reverse=True)))
    for place, line in enumerate(lines[:50]):  # the header names them too
        if '"' not in line:
            lines[place] = re.sub(rf"(?<!\S)({known})(?!\S)", r'"\1"', " ".join(line.split()))
    return replace(sheet, lines=lines, notes=(*sheet.notes, "some labels have several words"))
