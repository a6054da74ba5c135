"""What the cells of a worksheet do not show: unsaved formulas, errors and hidden lines."""

import io
import posixpath
import re
import zipfile
from functools import cached_property, reduce
from xml.etree.ElementTree import Element, fromstring

from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.tables.other_workbooks import ods_formulas, xls_formulas

MOST_CELLS = 50_000_000  # of one sheet, counting its gaps
_FILLED_CELL = re.compile(rb' r="([A-Z]+)([0-9]+)"[^>]*(?<!/)>')
_NOTABLE = re.compile(rb'[<:]f[ >/]|hidden|t="e"')
_TRUE = ("1", "true")


class Markup:
    def __init__(self, content: bytes, name: str) -> None:
        self.name, self.size, self.xls = name, len(content), content
        if zipfile.is_zipfile(io.BytesIO(content)):
            self.archive = zipfile.ZipFile(io.BytesIO(content))
            self.size, self.xls = sum(part.file_size for part in self.archive.infolist()), b""

    @cached_property
    def ods(self) -> bytes:
        has_it = not self.xls and "content.xml" in self.archive.namelist()
        return self.archive.read("content.xml") if has_it else b""

    def require_room(self, sheet: str) -> None:
        """The reader holds every cell up to the farthest one."""
        places = _FILLED_CELL.findall(self._xml(sheet))
        width = max(map(_column_number, {letters.decode() for letters, _ in places}), default=0)
        if width * max((int(row) for _, row in places), default=0) > MOST_CELLS:
            raise InputError(
                f"{self.name}, sheet {sheet}: more than {MOST_CELLS:,} cells, which would need "
                f"over {MOST_CELLS * 100 / 1e9:g} GB of memory. Save the table as CSV or .npy."
            )

    def check(self, sheet: str, rows: list[list[str]], name: str) -> None:
        """Refuse a formula without a value, put errors back in `rows`, and tell of hidden lines."""
        for top, left in xls_formulas(self.xls) + ods_formulas(self.ods, sheet):
            if any(rows[top : top + 1]) and rows[top][left : left + 1] == [""]:
                raise InputError(
                    f"{name}, cell {_letters(left + 1)}{top + 1}: the formula has no value. Open "
                    "the workbook in a spreadsheet program, and save it as xlsx."
                )
        if not _NOTABLE.search(xml := self._xml(sheet)):
            return
        root = fromstring(xml)
        if cell := self._uncomputed(root.findall(".//{*}c[{*}f]")):
            raise InputError(
                f"{name}, cell {cell}: the formula has never been computed. "
                "Open the workbook in a spreadsheet program and save it."
            )
        for error in root.iterfind(".//{*}c[@t='e'][@r]"):
            letters = error.attrib["r"].rstrip("0123456789")
            row, column = rows[int(error.attrib["r"][len(letters) :]) - 1], _column_number(letters)
            row += [""] * (column - len(row))
            row[column - 1] = error.findtext("{*}v", "#N/A")
        if hidden := _hidden_lines(root, rows):
            announce([f"{name} has {' and '.join(hidden)}. What is hidden was read like the rest."])

    def _uncomputed(self, formulas: list[Element]) -> str | None:
        values = [cell.findtext("{*}v", "").strip() for cell in formulas]
        for cell, value in zip(formulas, values, strict=True):
            is_text = cell.get("t") in ("str", "inlineStr") and len(cell) > 1
            if not (value or is_text):
                return cell.get("r", "?")
        # Some libraries save 0 for every formula, and ask the spreadsheet to compute them.
        settings = fromstring(self.archive.read("xl/workbook.xml")).iterfind("{*}calcPr")
        asks = any(one.get("fullCalcOnLoad") in _TRUE for one in settings)
        return formulas[0].get("r", "?") if asks and set(values) == {"0"} else None

    def _xml(self, sheet: str) -> bytes:
        if self.xls or "xl/workbook.xml" not in self.archive.namelist():
            return b""
        sheets = fromstring(self.archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        own = next(one for one in sheets if one.get("name") == sheet).attrib
        link = next(value for key, value in own.items() if key.endswith("}id"))
        links = fromstring(self.archive.read("xl/_rels/workbook.xml.rels"))
        target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
        return self.archive.read(posixpath.join("/xl", target)[1:])


def _column_number(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters, 0)


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def _hidden_lines(root: Element, rows: list[list[str]]) -> list[str]:
    """Such as `2 hidden rows (4, 7)`, for those that hold something."""

    def hidden(tag: str) -> list[Element]:
        return [one for one in root.iterfind(f".//{{*}}{tag}") if one.get("hidden") in _TRUE]

    numbers, width = (int(row.get("r", 0)) for row in hidden("row")), max(map(len, rows), default=0)
    spans = (
        range(int(c.attrib["min"]), min(int(c.attrib["max"]), width) + 1) for c in hidden("col")
    )
    lines = {
        "hidden row": [str(k) for k in numbers if 0 < k <= len(rows) and any(rows[k - 1])],
        "hidden column": [
            _letters(k) for span in spans for k in span if any(any(r[k - 1 : k]) for r in rows)
        ],
    }
    return [f"{counted(len(v), noun)} ({name_some(v)})" for noun, v in lines.items() if v]
