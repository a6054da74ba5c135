"""The sheets of an xlsx, xls or ods file.

python-calamine reads the cells. It gives unsaved formulas as empty, and does not tell what is
hidden, so those are sought in the file's own markup.
"""

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, reduce
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted, import_optional, name_some, suggestion
from bellmds.tables.advice import warn
from bellmds.tables.formats.packed import MOST_UNPACKED
from bellmds.tables.sheets.cells import is_text
from bellmds.tables.sheets.text import Sheet

XLS = b"\xd0\xcf\x11\xe0"
MOST_CELLS = 50_000_000  # of one sheet, counting its gaps
_MEMORY_PER_BYTE = 10
_FILLED_CELL = re.compile(rb' r="([A-Z]+)([0-9]+)"[^>]*(?<!/)>')
_NOTABLE = re.compile(rb"[<:]f[ >/]|hidden")
_TRUE = ("1", "true")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

Rows = list[list[str]]


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self.name, calamine = name, import_optional("python_calamine", f"reading {name}")
        with self._guarded():
            self.archive = None if content.startswith(XLS) else zipfile.ZipFile(io.BytesIO(content))
            size = sum(one.file_size for one in self.archive.infolist()) if self.archive else 0
            if size > MOST_UNPACKED:
                raise InputError(
                    f"{name} unpacks to {size / 1e9:,.1f} GB and would need about "
                    f"{_MEMORY_PER_BYTE * size / 1e9:,.0f} GB of memory. The limit for a workbook "
                    f"is {MOST_UNPACKED / 1e9:g} GB unpacked: save the table as CSV or .npy."
                )
            require_memory(_MEMORY_PER_BYTE * (size or len(content)), f"unpacking {name}")
            self.book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheets: dict[str, bool] = {  # whether each is visible
            one.name: one.visible == calamine.SheetVisibleEnum.Visible
            for one in self.book.sheets_metadata
            if one.typ == calamine.SheetTypeEnum.WorkSheet
        }
        self._sheet = cache(self._opened)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # a damaged file can raise anything
            raise InputError(f"{self.name}: not a readable workbook ({error})") from None

    def filled(self) -> list[str]:
        """The visible sheets that hold a table, and not just lines of prose."""
        visible = [name for name, is_visible in self.sheets.items() if is_visible]
        names = [name for name in visible if any(map(_is_tabular, self._rows(name)))]
        if not (names := names or [name for name in visible if any(map(any, self._rows(name)))]):
            raise InputError(f"{self.name}: holds no data")
        return names

    def choose(self, sheet: str | int | None, *, yielding: bool = False) -> str:
        """The sheet of this name or number, or else the only one."""
        known = {str(number): name for number, name in enumerate(self.sheets, 1)}
        if isinstance(sheet, str):
            known |= {name.strip().lower(): name for name in self.sheets}
        if sheet in self.sheets or str(sheet).strip().lower() in known:
            return str(sheet) if sheet in self.sheets else known[str(sheet).strip().lower()]
        filled = self.filled()
        if len(filled) == 1 and (sheet is None or yielding):
            return filled[0]
        if sheet is None:
            names = name_some(filled)
            raise InputError(f"{self.name} has the sheets {names}. Choose one with --sheet.")
        names = f"{name_some(self.sheets)}.{suggestion(str(sheet), self.sheets)}"
        raise InputError(f"{self.name} has no sheet {sheet!r}; it has {names}")

    def source(self, sheet: str, decimal: str | None = None) -> Sheet:
        name = f"{self.name}, sheet {sheet}" if len(self.sheets) > 1 else self.name
        rows, notes = list(self._rows(sheet, decimal or ".")), [f"worksheet {sheet}"]
        with self._guarded():
            valueless, blocks = _ods_cells(ods := self._part("content.xml"), sheet)
            if not self.archive:  # in xls, empty text is what such a formula leaves
                cells = enumerate(self._cells(sheet))
                valueless = [(top, row.index("")) for top, row in cells if "" in row]
            for top, left in valueless:
                raise InputError(
                    f"{name}, cell {_letters(left + 1)}{top + 1}: the formula has no value. "
                    "Open the workbook in a spreadsheet program, and save it as xlsx."
                )
            if _NOTABLE.search(xml := self._xml(sheet)):
                self._require_computed(root := fromstring(xml), name)
                _tell_of_hidden_lines(root, rows, name)
            blocks = blocks if ods else self._sheet(sheet).merged_cell_ranges
        if merged := _fill_merged(rows, blocks):
            notes.append(f"{counted(merged, 'merged block')} of cells filled in")
        return Sheet(name, rows, tuple(notes))

    def _opened(self, sheet: str) -> Any:
        """The reader holds every cell up to the farthest one."""
        with self._guarded():
            places = _FILLED_CELL.findall(self._xml(sheet))
            width = max(map(_column_number, {name.decode() for name, _ in places}), default=0)
            if width * max((int(row) for _, row in places), default=0) > MOST_CELLS:
                raise InputError(
                    f"{self.name}, sheet {sheet}: more than {MOST_CELLS:,} cells, which would need "
                    f"over {MOST_CELLS * 100 / 1e9:g} GB of memory. Save the table as CSV or .npy."
                )
            is_ods = bool(self.archive and "content.xml" in self.archive.namelist())
            return self.book.get_sheet_by_name(sheet, load_merged_cells=not is_ods)

    def _cells(self, sheet: str) -> Any:
        own = self._sheet(sheet)
        return own.to_python(skip_empty_area=False, preserve_errors=True, empty_as_none=True)

    def _rows(self, sheet: str, decimal: str = ".") -> Iterator[list[str]]:
        for row in self._cells(sheet):
            yield [_text(cell, decimal) for cell in row] if row.count(None) < len(row) else []

    def _part(self, name: str) -> bytes:
        return self.archive.read(name) if self.archive and name in self.archive.namelist() else b""

    def _xml(self, sheet: str) -> bytes:
        """Of a sheet of xlsx."""
        if not (book := self._part("xl/workbook.xml")):
            return b""
        own = next(s for s in fromstring(book).iterfind(".//{*}sheet") if s.get("name") == sheet)
        link = next(value for key, value in own.items() if key.endswith("}id"))
        links = fromstring(self._part("xl/_rels/workbook.xml.rels"))
        target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
        return self._part(posixpath.join("/xl", target)[1:])

    def _require_computed(self, root: Element, name: str) -> None:
        values = {cell: cell.findtext("{*}v", "").strip() for cell in root.findall(".//{*}c[{*}f]")}
        # Some libraries save 0 for every formula, and ask the spreadsheet to compute them.
        settings = fromstring(self._part("xl/workbook.xml")).iterfind("{*}calcPr")
        asks = any(one.get("fullCalcOnLoad") in _TRUE for one in settings)
        are_zeros = asks and set(values.values()) == {"0"}
        for cell, value in values.items():
            if are_zeros or not (value or (cell.get("t") in ("str", "inlineStr") and cell[1:])):
                raise InputError(
                    f"{name}, cell {cell.get('r', '?')}: the formula has never been computed. "
                    "Open the workbook in a spreadsheet program and save it."
                )


def _is_tabular(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return len(cells) > 1 or not all(map(is_text, cells))


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, bool):
        return str(cell).upper()
    return "" if cell is None else str(getattr(cell, "value", cell))  # that of an error


def _column_number(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters, 0)


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def _tell_of_hidden_lines(root: Element, rows: Rows, name: str) -> None:
    """Of those that hold something."""
    width = max(map(len, rows), default=0)
    hidden = [one for one in root.iter() if one.get("hidden") in _TRUE]
    numbers = [int(one.get("r", 0)) for one in hidden]
    spans = [range(int(c.get("min", 1)), min(int(c.get("max", 0)), width) + 1) for c in hidden]
    lines = {
        "row": [str(k) for k in numbers if 0 < k <= len(rows) and any(rows[k - 1])],
        "column": [_letters(k) for s in spans for k in s if any(any(r[k - 1 : k]) for r in rows)],
    }
    found = [f"{counted(len(v), f'hidden {n}')} ({name_some(v)})" for n, v in lines.items() if v]
    if found:
        warn(f"{name} has {' and '.join(found)}. What is hidden was read like the rest.")


def _ods_cells(xml: bytes, sheet: str) -> tuple[list[Any], list[Any]]:
    """The places of the formulas without a value, and the corners of the merged blocks."""

    def count(element: Element, name: str) -> int:
        return int(element.get(f"{_TABLE}number-{name}", 1))

    valueless, blocks, top = [], [], 0
    tables = fromstring(xml).iter(f"{_TABLE}table") if re.search(b"formula|-spanned", xml) else ()
    own = (table for table in tables if table.get(f"{_TABLE}name") == sheet)
    for row in (row for table in own for row in table.iter(f"{_TABLE}table-row")):
        left = 0
        for cell in row:
            is_typed = any(name.endswith("}value-type") for name in cell.attrib)
            if cell.get(f"{_TABLE}formula") and ("error" in cell.attrib.values() or not is_typed):
                valueless.append((top, left))
            down, across = count(cell, "rows-spanned"), count(cell, "columns-spanned")
            if down * across > 1:
                blocks.append((top, left, top + down - 1, left + across - 1))
            left += count(cell, "columns-repeated")
        top += count(row, "rows-repeated")
    return valueless, blocks


def _fill_merged(rows: Rows, blocks: list[Any]) -> int:
    """Give every cell of a merged block its value, and return the number of such blocks.

    Text that spans columns above the numbers, or alone in its row, is a title and stays as it is.
    """
    width, filled = max(map(len, rows), default=0), 0
    with_numbers = (k for k, row in enumerate(rows) if any(c and not is_text(c) for c in row))
    first_data = next(with_numbers, 1)
    for top, left, bottom, right in np.reshape(blocks, (-1, 4)).astype(int) + 1:
        row = rows[top - 1] if top <= len(rows) else []
        value = row[left - 1] if left <= len(row) else ""
        is_title = right > left and (top <= first_data or sum(map(bool, row)) == 1)
        if not value or (is_title and is_text(value)):
            continue
        filled, right = filled + 1, min(right, width)
        for row in rows[top - 1 : bottom]:
            if any(row):
                row += [""] * (right - len(row))
                row[left - 1 : right] = [value] * (right - left + 1)
    return filled
