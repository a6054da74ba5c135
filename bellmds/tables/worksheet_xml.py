"""What a worksheet's cells alone do not show: unsaved formulas, merged cells and hidden lines."""

import re
from collections.abc import Iterator

from bellmds.errors import counted, name_some
from bellmds.tables.cells import is_text

_FORMULA = re.compile(
    r"<(?:\w+:)?c\b(?P<attributes>[^>]*)(?<!/)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)\s*"
    r"(?P<saved><(?:\w+:)?is\b|<(?:\w+:)?v\b[^>]*>(?P<value>[^<]*))?"
)
_ATTRIBUTE = re.compile(r"""([\w:]+)\s*=\s*["']([^"']*)""")


def _elements(xml: str, tag: str, having: str = "") -> Iterator[dict[str, str]]:
    if tag in xml and having in xml:
        for element in re.finditer(rf"<(?:\w+:)?{tag}\b([^>]*)>", xml):
            yield dict(_ATTRIBUTE.findall(element[1]))


def uncomputed_cell(sheet: str, book: str) -> str | None:
    """The first formula whose value was never saved."""
    if not re.search(r"[<:]f[ >/]", sheet):
        return None
    cells, all_zero = [], True
    for formula in _FORMULA.finditer(sheet):
        attributes = dict(_ATTRIBUTE.findall(formula["attributes"]))
        cells.append(attributes.get("r", "?"))
        may_be_empty = attributes.get("t") in ("str", "inlineStr")
        if not formula["saved"] or not (may_be_empty or (formula["value"] or "").strip()):
            return cells[-1]
        all_zero &= formula["value"] == "0"
    # Some libraries save 0 for every formula, and ask the spreadsheet to compute them on opening.
    asks = any(one.get("fullCalcOnLoad") in ("1", "true") for one in _elements(book, "calcPr"))
    return cells[0] if cells and all_zero and asks else None


def fill_merged(rows: list[list[str]], sheet: str) -> int:
    """Give every cell of a merged block its value, and return the number of such blocks.

    Text that spans columns above the numbers, or alone in its row, is a title and stays as it is.
    """
    from openpyxl.utils import range_boundaries

    blocks = [range_boundaries(one["ref"]) for one in _elements(sheet, "mergeCell")]
    if not blocks:
        return 0
    width, filled = max(map(len, rows), default=0), 0
    with_numbers = (k for k, row in enumerate(rows) if any(c and not is_text(c) for c in row))
    first_data = next(with_numbers, 1)
    for left, top, right, bottom in blocks:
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


def hidden_lines(rows: list[list[str]], sheet: str) -> list[str]:
    """Such as `2 hidden rows (4, 7)`, for those that hold something."""
    from openpyxl.utils import get_column_letter

    def hidden(tag: str) -> list[dict[str, str]]:
        return [e for e in _elements(sheet, tag, "hidden") if e.get("hidden") in ("1", "true")]

    numbers = (int(row.get("r", 0)) for row in hidden("row"))
    width = max(map(len, rows), default=0)
    spans = (range(int(c["min"]), min(int(c["max"]), width) + 1) for c in hidden("col"))
    lines = {
        "hidden row": [str(k) for k in numbers if 0 < k <= len(rows) and any(rows[k - 1])],
        "hidden column": [
            get_column_letter(k)
            for span in spans
            for k in span
            if any(any(r[k - 1 : k]) for r in rows)
        ],
    }
    return [f"{counted(len(v), noun)} ({name_some(v)})" for noun, v in lines.items() if v]
