"""What python-calamine does not tell of ods and xls sheets. It gives all these cells as empty."""

import re
import struct
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
# The records of xls: a FORMULA whose result is an error or nothing, and a BOOLERR that is an error.
_VALUELESS = re.compile(
    rb"\x06\x00.[\x00-\x1f](....)..[\x02\x03]\x00.\x00{3}\xff\xff|\x05\x02\x08\x00(....)...\x01",
    re.DOTALL,
)

Place = tuple[int, int]  # row and column, from 0


def xls_formulas(content: bytes) -> list[Place]:
    """Those without a value, in any sheet."""
    return [struct.unpack("<HH", one[1] or one[2]) for one in _VALUELESS.finditer(content)]


def ods_formulas(xml: bytes, sheet: str) -> list[Place]:
    """Those without a value."""
    return [
        place
        for place, cell in _ods_cells(xml, sheet, b"formula")
        if cell.get(f"{_TABLE}formula")
        and (
            "error" in cell.attrib.values()
            or not any(name.endswith("}value-type") for name in cell.attrib)
        )
    ]


def ods_merged(xml: bytes, sheet: str) -> list[tuple[Place, Place]]:
    return [
        ((row, column), (row + _count(cell, "rows-spanned") - 1, column + across - 1))
        for (row, column), cell in _ods_cells(xml, sheet, b"-spanned")
        if (across := _count(cell, "columns-spanned")) * _count(cell, "rows-spanned") > 1
    ]


def _ods_cells(xml: bytes, sheet: str, sought: bytes) -> Iterator[tuple[Place, Element]]:
    tables = fromstring(xml).iter(f"{_TABLE}table") if sought in xml else ()
    for table in (one for one in tables if one.get(f"{_TABLE}name") == sheet):
        top = 0
        for row in table.iter(f"{_TABLE}table-row"):
            left = 0
            for cell in row:
                yield (top, left), cell
                left += _count(cell, "columns-repeated")
            top += _count(row, "rows-repeated")


def _count(element: Element, name: str) -> int:
    return int(element.get(f"{_TABLE}number-{name}", 1))
