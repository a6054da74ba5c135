"""The worksheets of an xlsx, xls or ods file."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted, import_optional, name_some, suggestion
from bellmds.tables.blocks import Source
from bellmds.tables.cells import is_text
from bellmds.tables.other_workbooks import ods_merged
from bellmds.tables.worksheet_xml import Markup

XLS = b"\xd0\xcf\x11\xe0"
MOST_UNPACKED = 2e9  # bytes
_MEMORY_PER_BYTE = 10


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self.name, calamine = name, import_optional("python_calamine", f"reading {name}")
        with self._guarded():
            self.markup = Markup(content, name)
            if (size := self.markup.size) > MOST_UNPACKED:
                raise InputError(
                    f"{name} unpacks to {size / 1e9:,.1f} GB and would need about "
                    f"{_MEMORY_PER_BYTE * size / 1e9:,.0f} GB of memory. The limit for a workbook "
                    f"is {MOST_UNPACKED / 1e9:g} GB unpacked: save the table as CSV or .npy."
                )
            require_memory(_MEMORY_PER_BYTE * size, f"unpacking {name}")
            self.book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheets = {  # whether each is visible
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
        rows, notes = list(self._rows(sheet, decimal or ".")), [f"worksheet {sheet}"]
        with self._guarded():
            self.markup.check(sheet, rows, name)
            ods = self.markup.ods
            blocks = ods_merged(ods, sheet) if ods else self._sheet(sheet).merged_cell_ranges
        if merged := _fill_merged(rows, blocks or []):
            notes.append(f"{counted(merged, 'merged block')} of cells filled in")
        return Source(name, rows, lambda row, cuts=-1: row, tuple(notes))

    def _opened(self, sheet: str) -> Any:
        with self._guarded():
            self.markup.require_room(sheet)
            return self.book.get_sheet_by_name(sheet)

    def _rows(self, sheet: str, decimal: str = ".") -> Iterator[list[str]]:
        for row in self._sheet(sheet).to_python(skip_empty_area=False):
            yield [_text(cell, decimal) for cell in row] if row.count("") < len(row) else []


def _is_tabular(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return len(cells) > 1 or not all(map(is_text, cells))


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def _fill_merged(rows: list[list[str]], blocks: list[Any]) -> int:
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
