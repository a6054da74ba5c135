"""The worksheets of an xlsx file."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bellmds.checks import require_memory
from bellmds.errors import InputError, announce, counted, import_optional, name_some, suggestion
from bellmds.progress import progress
from bellmds.tables.blocks import Source
from bellmds.tables.cells import is_text
from bellmds.tables.worksheet_xml import fill_merged, hidden_lines, uncomputed_cell

MOST_UNPACKED = 2e9  # bytes
MOST_CELLS = 50_000_000  # of one sheet, counting the gaps in its rows
_MEMORY_PER_BYTE = 10
_LAST_ROW = 1_048_576  # of Excel


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        openpyxl = import_optional("openpyxl", f"reading {name}")
        with self._guarded():
            self.archive = zipfile.ZipFile(io.BytesIO(content))
            size = sum(part.file_size for part in self.archive.infolist())
            if size > MOST_UNPACKED:
                raise InputError(
                    f"{name} unpacks to {size / 1e9:,.1f} GB and would need about "
                    f"{_MEMORY_PER_BYTE * size / 1e9:,.0f} GB of memory. The limit for a workbook "
                    f"is {MOST_UNPACKED / 1e9:g} GB unpacked: save the table as CSV or .npy."
                )
            require_memory(_MEMORY_PER_BYTE * size, f"unpacking {name}")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            self.sheets = {sheet.title: sheet for sheet in book.worksheets}

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # openpyxl's, about styles and extensions
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no error class for a damaged file
            raise InputError(f"{self.name}: not a readable xlsx workbook ({error})") from None

    def filled(self) -> list[str]:
        """The visible sheets that hold a table, and not just lines of prose."""
        with self._guarded():
            visible = [
                name for name, sheet in self.sheets.items() if sheet.sheet_state == "visible"
            ]
            names = [name for name in visible if any(map(_is_tabular, self._rows(name)))]
            names = names or [name for name in visible if any(map(any, self._rows(name)))]
        if not names:
            raise InputError(f"{self.name}: holds no data")
        return names

    def choose(self, sheet: str | int | None, *, yielding: bool = False) -> str:
        """The sheet of this name or number, or else the only one."""
        names = list(self.sheets)
        if isinstance(sheet, str):
            for name in sorted(names, key=lambda name: name != sheet):
                if name.strip().lower() == sheet.strip().lower():
                    return str(name)
        if str(sheet) in map(str, range(1, len(names) + 1)):
            return str(names[int(str(sheet)) - 1])
        filled = self.filled()
        if len(filled) == 1 and (sheet is None or yielding):
            return filled[0]
        if sheet is None:
            raise InputError(
                f"{self.name} has the sheets {name_some(filled)}. Choose one with --sheet."
            )
        raise InputError(
            f"{self.name} has no sheet {sheet!r}; it has {name_some(names)}."
            + suggestion(str(sheet), names)
        )

    def source(self, sheet: str, decimal: str | None = None) -> Source:
        name = f"{self.name}, sheet {sheet}" if len(self.sheets) > 1 else self.name
        with self._guarded():
            rows = list(self._rows(sheet, decimal or "."))
            xml = self._xml(self.sheets[sheet]._worksheet_path)
            if cell := uncomputed_cell(xml, self._xml("xl/workbook.xml")):
                raise InputError(
                    f"{name}, cell {cell}: the formula has never been computed. "
                    "Open the workbook in a spreadsheet program and save it."
                )
            merged, hidden = fill_merged(rows, xml), hidden_lines(rows, xml)
        notes = [f"xlsx sheet {sheet}"]
        notes += [f"{counted(merged, 'merged block')} of cells filled in"] * bool(merged)
        if hidden:
            announce([f"{name} has {' and '.join(hidden)}. What is hidden was read like the rest."])
        return Source(name, rows, lambda row, cuts=-1: row, tuple(notes))

    def _xml(self, part: str) -> str:
        return (
            self.archive.read(part).decode(errors="replace")
            if part in self.archive.namelist()
            else ""
        )

    def _rows(self, name: str, decimal: str = ".") -> Iterator[list[str]]:
        sheet, count = self.sheets[name], 0
        sheet.reset_dimensions()  # the size that a file claims is often wrong
        rows = progress(sheet.iter_rows(values_only=True), f"reading {self.name}")
        for number, row in enumerate(rows, 1):
            count += len(row)
            if count > MOST_CELLS or number > _LAST_ROW:
                raise InputError(
                    f"{self.name}, sheet {name}: more than {MOST_CELLS:,} cells or {_LAST_ROW:,} "
                    f"rows, which would need over {MOST_CELLS * 100 / 1e9:g} GB of memory. "
                    "Save the table as CSV or .npy."
                )
            if row.count(None) == len(row):
                yield []
            else:
                yield ["" if cell is None else _text(cell, decimal) for cell in row]


def _is_tabular(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return len(cells) > 1 or not all(map(is_text, cells))


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell).upper() if isinstance(cell, bool) else str(cell)
