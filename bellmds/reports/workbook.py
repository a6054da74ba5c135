"""Every table of some results in one Excel workbook."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from bellmds.core.checks import require_memory
from bellmds.core.errors import announce
from bellmds.core.files import FilePath, safe_names, writing
from bellmds.results.base import Result
from bellmds.results.summary import findings_of, fits, origin, shown_tables, solution_name

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_NAME = 1_048_575, 16_383, 31  # Excel's, less the headings


def write_workbook(path: FilePath, results: Result | Sequence[Result]) -> None:
    """A sheet of findings and contents, and then each table under the names that CSV gives it."""
    from xlsxwriter import Workbook

    results = [results] if isinstance(results, Result) else results
    with writing(path) as stream, Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same result, the same bytes
        bold, first = book.add_format({"bold": True}), book.add_worksheet("summary")
        told: list[Sequence[str]] = [[one] for one in results[0].across(results)]
        tables = [("fits", "", fits(results))] if results[1:] else []
        for number, result in enumerate(results, 1):
            suffix, name = f"-{number}" if number > 1 else "", solution_name(results, result)
            doubts = [f"Warning: {doubt}" for doubt in result.warnings]
            told += [[name]] if results[1:] else []
            told += [[one] for one in (*findings_of(result), *doubts, "")]
            which = f" ({name})" if results[1:] else ""
            tables += [(one.name[:26] + suffix, which, one) for one in shown_tables(result)]
        told += [[one] for one in (*origin(results[0]), *results[0].method().splitlines(), "")]
        names = safe_names(["summary", "History", *(one[0] for one in tables)], _LONGEST_NAME)
        for name, (_, which, (_, title, _, table, *_)) in zip(names[2:], tables, strict=True):
            if len(table.rows) > _MOST_ROWS or len(table.header) > _MOST_COLUMNS:
                announce([f"The table {name} is too large for a workbook. Write it with --csv."])
                continue
            require_memory(200 * len(table.rows) * len(table.header), f"the sheet {name}")
            sheet = book.add_worksheet(name)
            sheet.set_row(0, None, bold)
            sheet.freeze_panes(1, 1)
            rows = ([label, *cells] for label, cells in zip(table.rows, table.lines(), strict=True))
            _fill(sheet, [["", *table.header], *rows])
            sheet.autofit()
            told.append([name, title + which])
        first.set_column(0, 0, _LONGEST_NAME)
        _fill(first, told)


def _fill(sheet: Any, rows: Iterable[Sequence[Any]]) -> None:
    """Text is written as text, so that no label becomes a formula, a date or a number."""
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if isinstance(cell, int | float) and math.isfinite(cell):
                sheet.write_number(i, j, cell)
            elif cell and cell == cell:
                sheet.write_string(i, j, str(cell))
