"""Reading users' tables: the one way from a file of any form to labelled numbers."""

import os
import re
from collections.abc import Callable, Collection
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from bellmds.arrays import Array
from bellmds.errors import InputError, suggestion
from bellmds.files import FilePath, read_bytes
from bellmds.tables import npy
from bellmds.tables.cornell import Couplets, looks_cornell, read_cornell
from bellmds.tables.frames import Frame
from bellmds.tables.grid import Grid, Source, make_grid
from bellmds.tables.matrices import grid_proximities
from bellmds.tables.options import BLANK, Reading
from bellmds.tables.pairs import Pairs, grid_pair_lists
from bellmds.tables.rectangles import grid_records, grid_table, grid_variables
from bellmds.tables.square import squared
from bellmds.tables.table import Table, array_table, is_frame
from bellmds.tables.text import decode, text_source, with_phrases_joined
from bellmds.tables.triangles import completed
from bellmds.tables.variables import Variables, array_variables
from bellmds.tables.workbook import Workbook

T = TypeVar("T")

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".cep", ".npy")
_SHORT_TITLE = re.compile(r"\s*[^\W\d]{2,}\.? [0-9]+\.?\s*")  # as in Table 1
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
_COMPRESSED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")


def read_table(path: FilePath | Any, *, square: bool = False, **reading: Any) -> Table:
    """A table of numbers from a text, xlsx, .npy or Cornell file, or from a DataFrame.

    If `square`, the file holds proximities (a matrix, a triangle or a list of pairs), and the
    table is square. Its `notes` say how the file was read. The other keywords settle what a file
    leaves open: `sheet`, `encoding`, `delimiter`, `decimal`, `skip`, `header`, `row_labels`,
    `layout` and `missing_code`.
    """
    file = TableFile(path, reading_of(reading))
    if not square and file.reading.layout is None:
        return file.table()
    return file.square()


def read_variables(
    path: FilePath | Any, *, categorical: Collection[str] = (), **reading: Any
) -> Variables:
    """A table whose columns hold numbers or categories. Keywords are those of `read_table`."""
    variables = TableFile(path, reading_of(reading)).variables(categorical)
    return array_variables(variables, categorical=categorical)


def reading_of(keywords: dict[str, Any]) -> Reading:
    known = [field.name for field in fields(Reading)]
    for name in keywords.keys() - known:
        raise TypeError(f"there is no reading option {name!r}.{suggestion(name, known)}")
    return Reading(**keywords)


def kind_of_file(path: FilePath) -> str:
    """`npy`, `xlsx` or `text`, by the content: names are often wrong."""
    try:
        if not Path(path).is_file():
            os.stat(path)
            return "text"  # a pipe can be read only once
        with open(path, "rb") as stream:
            head = stream.read(8)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None
    if head.startswith(_OLD_EXCEL):
        raise InputError(
            f"{Path(path).name} is in Excel's old format or has a password. Save it as xlsx."
        )
    if head.startswith(_COMPRESSED):
        raise InputError(f"{Path(path).name} is compressed. Unpack it first.")
    return "npy" if head.startswith(npy.MAGIC) else "xlsx" if head.startswith(_ZIP) else "text"


class TableFile:
    """A file or a DataFrame, to be taken as a table, as variables or as proximities."""

    def __init__(self, path: Any, reading: Reading, name: str | None = None) -> None:
        self.kind = "frame" if is_frame(path) else kind_of_file(path)
        self.name = name or ("data" if self.kind == "frame" else Path(path).name)
        self.reading = reading
        self.content: Array | Workbook | Couplets | Source | Frame
        if self.kind == "frame":
            self.content = Frame(path, self.name)
        elif self.kind == "npy":
            self.content = npy.read_array(path, reading.missing_code)
        elif self.kind == "xlsx":
            self.content = Workbook(read_bytes(path), self.name)
        else:
            text, encoding = decode(read_bytes(path), self.name, reading.encoding)
            if self.name.lower().endswith(".cep") or looks_cornell(text):
                self.kind, self.content = "cep", read_cornell(text, self.name)
            else:
                self.content = text_source(text, self.name, encoding, reading)

    def table(self) -> Table:
        return self._read(grid_table, lambda table: table)

    def abundances(self) -> Table | Couplets:
        """As `table`, but a Cornell file stays sparse."""
        return self.content if isinstance(self.content, Couplets) else self.table()

    def variables(self, categorical: Collection[str] = ()) -> Variables:
        if isinstance(frame := self.content, Frame) and not frame.is_plain():
            keep = [*categorical, *frame.categories()]
            return frame.read(partial(grid_variables, categorical=keep), self.reading, keep)
        return self._read(partial(grid_variables, categorical=categorical), array_variables)

    def records(self) -> Variables:
        if isinstance(frame := self.content, Frame):  # its columns keep their types and orders
            records = array_variables(frame.data, self.name)
            kept = list(records.columns.items())[bool(frame.open_corner) :]
            return replace(records, columns=dict(kept))
        return self._read(grid_records, array_variables)

    def proximities(self) -> Table | Pairs:
        if self.kind == "npy":
            return self._array_matrix(self.content)
        if (
            isinstance(frame := self.content, Frame)
            and frame.is_plain(square=True)
            and self.reading == Reading()
        ):
            return squared(frame.data, self.name)
        return self._read(grid_proximities, lambda table: completed(squared(table), self.reading))

    def pair_lists(self) -> dict[str, Pairs]:
        return self._read(grid_pair_lists, lambda table: {}) if self.kind != "npy" else {}

    def square(self) -> Table:
        found = self.proximities()
        return found.square() if isinstance(found, Pairs) else found

    def _array_matrix(self, values: Any) -> Table:
        """Proximities from an array, square or condensed."""
        if self.reading.layout == "pairs":
            raise InputError(f"{self.name}: --layout pairs applies to text files and worksheets")
        notes = ("a NumPy array", *["condensed, as by scipy's pdist"] * (values.ndim == 1))
        return completed(replace(squared(values, self.name), notes=notes), self.reading)

    def _read(self, from_grid: Callable[[Grid, Reading], T], from_table: Callable[[Table], T]) -> T:
        content, reading = self.content, self.reading
        if isinstance(content, Couplets):
            return from_table(content.dense())
        if isinstance(content, Frame):
            if content.is_plain() and reading == Reading():
                return from_table(array_table(content.data, self.name))
            return content.read(from_grid, reading)
        if isinstance(content, Workbook):
            sheet = content.choose(reading.sheet, yielding=reading.yielding)
            content = content.source(sheet, reading.decimal)
        if isinstance(content, Source):
            return _interpreted(content, reading, from_grid)
        table = array_table(content[:, None] if content.ndim == 1 else content, self.name)
        size = "{} rows by {} columns".format(*table.values.shape)
        return from_table(replace(table, notes=("a NumPy array", size)))


def _interpreted(source: Source, reading: Reading, from_grid: Callable[[Grid, Reading], T]) -> T:
    """The plain reading, or else the first of the less likely ones that works."""
    plain = replace(reading, skip=None) if reading.yielding else reading
    try:
        return from_grid(make_grid(source, plain), plain)
    except InputError as error:
        fault = error
    others = [(source, reading)] if plain != reading else []
    if source.delimiter == BLANK and (joined := with_phrases_joined(source)):
        others.append((joined, plain))
    if (
        source.delimiter == BLANK
        and reading.skip is None
        and _SHORT_TITLE.fullmatch(source.lines[0])
    ):
        others.append((source, replace(reading, skip=1)))
    for other, how in others:
        try:
            return from_grid(make_grid(other, how), how)
        except InputError:
            continue
    raise fault


def is_table_file(path: FilePath) -> bool:
    """Whether the file is plainly no deck."""
    return Path(path).suffix.lower() in TABLE_SUFFIXES
