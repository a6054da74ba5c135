"""From a file to its content: the cells of a table, or the numbers of a named format."""

import io
import mmap
import os
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

from bellmds.cards.telling import SPSS_COMMAND
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.core.files import FilePath, read_bytes
from bellmds.core.programs import DECK_PROGRAMS
from bellmds.core.provenance import note_input
from bellmds.tables.formats import (
    arrays,
    cornell,
    exports,
    genetics,
    microbiome,
    packed,
    praat,
    spss,
    spss_jobs,
    ucinet,
)
from bellmds.tables.formats.cards import DataCards
from bellmds.tables.formats.workbook import XLS, Workbook
from bellmds.tables.options import Reading
from bellmds.tables.sheets.text import Sheet, decode, text_sheet
from bellmds.tables.table import Table

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".cep", ".npy", ".sav", ".zsav")

_HEAD = 4096  # bytes that tell the kind of a file
_MOST_TITLES = 4  # lines above the header of a named format
_SHEETS = (*microbiome.SHEETS, exports.past, exports.pc_ord, exports.qualtrics)
_TEXTS: dict[Callable[[str], bool], Callable[..., Table | list[Table]]] = {
    microbiome.is_ordination: microbiome.read_ordination,
    genetics.is_mega: genetics.read_mega,
    ucinet.is_dl: ucinet.read_dl,
    praat.is_praat: praat.read_praat,
}
_SIGN_OF_A_DECK = re.compile(
    r"^ *\((\*\)|[^\n]*[FEDGIA] *[0-9])|^ *(COMPUTE|STOP)\b"
    r"|^(?!#).*\b(DIMMAX|DIMMIN|REGRESSION) *=",
    re.IGNORECASE | re.MULTILINE,
)


# A list has the square matrices of a format that holds only those.
Content = Array | Workbook | Sheet | Table | list[Table] | DataCards


def kind_of_file(path: FilePath) -> str:
    """`npy`, `xlsx` for any workbook, `packed`, `biom`, `sav` or `text`. Names are often wrong."""
    try:
        if not Path(path).is_file():
            os.stat(path)
            return "text"  # a pipe can be read only once
        with open(path, "rb") as stream:
            head = stream.read(_HEAD)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None
    packed.refuse_unread(head, Path(path).name)
    if head.startswith(packed.ZIP):
        return "xlsx" if packed.is_workbook(os.fspath(path)) else "packed"
    starts: Any = {XLS: "xlsx", arrays.NPY: "npy", arrays.HDF5: "biom", spss.SAV: "sav"}
    other = "packed" if packed.COMPRESSED.match(head) else "text"
    return next((kind for start, kind in starts.items() if head.startswith(start)), other)


def content_of(path: FilePath, name: str, reading: Reading) -> Content:
    if kind_of_file(path) == "npy":  # which may be too large to hold twice
        with (
            open(path, "rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole,
        ):
            note_input(path, whole)
            return arrays.read_npy(file, len(whole), name, reading.missing_code)
    content, notes = packed.unpacked(read_bytes(path), name)
    packed.refuse_unread(content[:_HEAD], name)
    if content.startswith(arrays.NPY):
        return arrays.read_npy(io.BytesIO(content), len(content), name, reading.missing_code)
    if content.startswith((packed.ZIP, XLS)):
        return Workbook(content, name)
    found: Content
    if content.startswith(arrays.HDF5):
        found = arrays.read_hdf5_biom(content, name)
    elif content.startswith(spss.SAV):
        found = spss.read_sav(content, name)
    else:
        text, encoding = decode(content, name, reading.encoding)
        del content
        if SPSS_COMMAND.search(text[:_HEAD]) or name.lower().endswith(".sps"):
            return spss_jobs.Job(text, Path(path)).content()
        found = _of_text(text, name, encoding, reading)
    if isinstance(found, Sheet | Table):
        return replace(found, notes=(*notes, *found.notes))
    return found


def _of_text(text: str, name: str, encoding: str, reading: Reading) -> Content:
    if reading.input_format and not (reading.yielding and name.lower().endswith(TABLE_SUFFIXES)):
        return DataCards(text, name, reading)
    if name.lower().endswith(".cep") or cornell.looks_cornell(text):
        return cornell.read_cornell(text, name)
    if arrays.is_biom_json(text):
        return arrays.read_json_biom(text, name)
    if not reading.skip or reading.yielding:
        read = next((read for tell, read in _TEXTS.items() if tell(text)), genetics.read_phylip)
        if found := read(text, name, reading.missing_code):
            return found
    return recognised(text_sheet(text, name, encoding, reading), reading)


def recognised(sheet: Sheet, reading: Reading) -> Sheet | Table:
    """The cells of a text file or worksheet, with what their format says of them, if any."""
    rows = sheet.first_rows(_MOST_TITLES)
    if (reading.skip or 0) > rows[0][0] and not reading.yielding:  # the user knows the header
        return sheet
    titles = [place for place, _ in takewhile(lambda row: not any(row[1][1:]), rows[:-1])]
    below = sheet.without(titles) if titles else sheet
    if reading.otu_label and not (reading.yielding or microbiome.shared(below, reading)):
        raise InputError(
            f"--otu-label applies to mothur's shared files, and {sheet.name} is not one"
        )
    return next((found for known in _SHEETS if (found := known(below, reading))), sheet)


def is_table_file(path: FilePath) -> bool:
    """Whether a file is plainly no deck: of another format, or regular rows and no format card.

    A deck that has lost its format card must still be refused as a deck.
    """
    if (suffix := Path(path).suffix.lower())[1:] in DECK_PROGRAMS:
        return False
    try:
        if suffix in TABLE_SUFFIXES or kind_of_file(path) != "text":
            return True
    except InputError:  # which reading it as a table will tell
        return Path(path).is_file()
    if not Path(path).is_file():
        return False
    with open(path, "rb") as stream:
        head = stream.read(1 << 20)
    text = re.sub(r"\r\n?", "\n", head.replace(b"\0", b"").decode("latin-1").lstrip("ï»¿ÿþ"))
    if any(tell(text) for tell in (*_TEXTS, cornell.looks_cornell)) or re.match(r'\s*\{\s*"', text):
        return True
    lines = text.split("\n")[: -1 if len(head) == 1 << 20 else None]  # the last may be cut
    return not _SIGN_OF_A_DECK.search(text) and _are_regular([*filter(str.strip, lines)])


def _are_regular(lines: list[str]) -> bool:
    """Whether the rows have marks between their cells, or names, or the shape of one matrix."""
    if len(lines) < 2:
        return False
    if any(2 * sum(mark in line for line in lines) > len(lines) for mark in "\t,;|"):
        return True
    rows = [line.split() for line in lines]
    named = [row for row in rows if not _is_number(row[0]) and _is_number(row[-1])]
    if 2 * len(named) >= len(rows) - 2 and len(named) > 1:
        return True
    if len(set(rows[0])) == 1 and rows[0][0].isdecimal() and len(rows[0]) < 3:  # as of PHYLIP
        starts = sum(not line[0].isspace() for line in lines[1:])
        if int(rows[0][0]) in (starts, len(rows) - 1):
            return True
    while rows and not _is_number(rows[0][-1]):  # titles and a header
        del rows[0]
    steps = {len(below) - len(above) for above, below in pairwise(rows[1:])}
    first = len(rows[1]) - len(rows[0]) if len(rows) > 2 else None
    return steps in ({-1}, {0}, {1}) and (first in steps or (steps == {0} and first == 1))


def _is_number(word: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[.,]?[0-9][-+.,0-9eE]*|NA|NaN|nan", word))
