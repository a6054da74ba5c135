"""From the bytes of a text file to its lines and cells."""

import codecs
import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import webencodings

from bellmds.core.errors import InputError, counted
from bellmds.tables.blocks import Source
from bellmds.tables.cells import is_text
from bellmds.tables.options import BLANK, DELIMITERS, Reading

_QUOTED = re.compile(r'"[^"]*(?:""[^"]*)*"')
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_COMMA_NUMBER = re.compile(r"[-+]?[0-9.]+,[0-9.]+([eE][-+]?[0-9]+)?")
_NEIGHBOURS = re.compile(r"[0-9] +[-+]?[0-9]+,[0-9]+ |,[0-9]+ +[-+]?[0-9]")
_OTU_HEADER = re.compile(r'"?#OTU ID"?([\t,;])')  # its lineages hold semicolons
_LONGEST_QUOTATION = 50  # lines


def decode(content: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding. A byte order mark decides, and else `encoding`."""
    codec = codecs.lookup(encoding or "utf-8")
    try:
        text, used = webencodings.decode(
            content, webencodings.Encoding(codec.name, codec), "strict"
        )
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


def text_source(text: str, name: str, encoding: str, reading: Reading) -> Source:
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
    for place in comments:
        lines[place] = ""
    word = next((word for word, mark in DELIMITERS.items() if mark == delimiter), repr(delimiter))
    notes = [f"{encoding} text, {word}-separated"]
    notes += [f"{counted(len(comments), 'comment line')} passed over"] * bool(comments)
    return Source(name, lines, _splitter(delimiter, name), tuple(notes), delimiter)


def _is_comment(line: str, delimiter: str) -> bool:
    return (
        line.startswith("# ") if delimiter == BLANK else line[:1] == "#" and delimiter not in line
    )


def _lines(text: str) -> list[str]:
    if "\r" in text:
        if '"' in text and "\n" in text:  # a lone return may then be part of a label
            return text.split("\n")
        text = re.sub(r"\r+\n|\r", "\n", text if "\r\r" in text else text.replace("\r\n", "\n"))
    return text.split("\n")


def _delimiter(lines: Sequence[str], skip: int) -> str | None:
    """The mark that most lines hold. Commas come last, since they may be decimal marks."""
    every = map(lines.__getitem__, range(skip, len(lines), 1 + max(len(lines) - skip, 0) // 200))
    sample = [line[:2000] for line in every if line.strip()]
    sample = [_QUOTED.sub("q", line) for line in sample]
    if len(sample) > 1 and sample[0].count('"') % 2:  # a label of several lines
        sample = _QUOTED.sub("q", "\n".join(lines[skip : skip + 200])).split("\n")
    holding = {mark: sum(mark in line.strip(" ") for line in sample) for mark in "\t;|,"}
    if holding["\t"] and not any("\t" in line.strip() for line in sample):
        holding["\t"] = 0
    best = max(holding, key=lambda mark: holding[mark] * (0.8 if mark == "," else 1))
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
    cell = f'(?: *+"(?:[^"]|"")*+"[^{mark}]*+|(?! *")[^{mark}]*+)'
    left_open = re.compile(f'(?:{cell}{mark})*+ *"(?:[^"]|"")*+')
    for first in places:
        last = first
        while (
            '"' in lines[first]
            and lines[first].count('"') % 2
            and left_open.fullmatch(lines[first])
        ):
            last += 1
            if last == len(lines) or last - first > _LONGEST_QUOTATION:
                raise InputError(f"{name}, line {first + 1}: a quotation mark is never closed")
            lines[first] += "\n" + lines[last]
            lines[last] = ""
        if lines[first].endswith("\r"):
            lines[first] = lines[first].rstrip("\r")


def _splitter(delimiter: str, name: str) -> Callable[..., list[str]]:
    def split_words(line: str, cuts: int = -1) -> list[str]:
        if '"' not in line:
            return line.split(None, cuts)
        return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]

    def split(line: str, cuts: int = -1) -> list[str]:
        if '"' not in line:
            return line.split(delimiter, cuts)
        # Mostly only the labels are quoted, and the numbers after them can be cut faster.
        end = line.find(delimiter, line.rindex('"'))
        head = line if end < 0 else line[:end]
        try:
            cells = next(csv.reader([head], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{name}: cannot read the line {line[:40]!r}: {error}") from None
        return cells if end < 0 else cells + line[end + 1 :].split(delimiter, cuts)

    return split_words if delimiter == BLANK else split


def with_phrases_joined(source: Source) -> Source | None:
    """A blank-separated source in which the words that begin a row of numbers are one label."""
    lines, labels = list(source.lines), []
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
    return replace(source, lines=lines, notes=(*source.notes, "some labels have several words"))
