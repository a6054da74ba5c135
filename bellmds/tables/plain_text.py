"""A compiled reader for large files of plain numbers.

It gives just the values that `Converter` would, and hands any other cell or line back to it.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bellmds.arrays import Array, Indices
from bellmds.numerics.compiled import kernel
from bellmds.tables.cells import EMPTY, Converter
from bellmds.tables.options import BLANK

Bytes = NDArray[np.uint8]

_MOST_POWER = 200  # of ten, so that no product below can overflow or underflow
_MOST_DIGITS = 18  # which fit in 63 bits
_LINE_END, _TAB, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO, _SMALL_E = b'\n\t "+-0e'


def plain_cells(
    lines: Sequence[str], delimiter: str, converter: Converter
) -> tuple[Array, Indices] | None:
    """The values of all these lines in one array and how many each has, or None if they are odd."""
    content = "\n".join([*lines, ""]).encode(errors="surrogatepass")
    text = np.frombuffer(content, np.uint8)
    values, widths = np.empty(len(text)), np.zeros(len(lines), dtype=np.intp)
    odd = np.empty((len(lines) + len(text) // 16, 3), dtype=np.intp)  # the cell, its start and end
    marks = ord(delimiter), ord(converter.decimal or "."), delimiter == BLANK
    cells, odd_cells = _scan(text, *marks, _powers_of_ten(), values, widths, odd)
    if cells < 0:
        return None
    values, odd = values[:cells].copy(), odd[:odd_cells]
    if converter.code_values:
        values[np.isin(values, converter.code_values)] = np.nan
    values[odd[:, 0]] = converter.values([content[a:b].decode() for _, a, b in odd.tolist()])
    return values, widths


@cache
def _powers_of_ten() -> Array:
    """Each as the sum of two floats, which holds it to 106 bits."""
    exact = (Fraction(10) ** power for power in range(-_MOST_POWER, _MOST_POWER + 1))
    return np.array([(float(one), float(one - Fraction(float(one)))) for one in exact])


@kernel
def _halves(value: float) -> tuple[float, float]:
    """Two floats of 26 bits each, whose products are exact (Veltkamp)."""
    spread = 134217729.0 * value
    high = spread - (spread - value)
    return high, value - high


@kernel
def _nearest(digits: int, power: int, powers: Array) -> float:
    """The float nearest to digits * 10 ** power, or NaN if that is in doubt."""
    if abs(power) > _MOST_POWER:
        return np.nan
    high = float(digits)
    if digits < 2**53 and abs(power) <= 22:  # both are exact, so there is one rounding
        scale = powers[_MOST_POWER + abs(power), 0]
        return high * scale if power >= 0 else high / scale
    scale, rest = powers[_MOST_POWER + power, 0], powers[_MOST_POWER + power, 1]
    product = high * scale
    (a, b), (c, d) = _halves(high), _halves(scale)
    error = ((a * c - product) + a * d + b * c) + b * d  # exactly that of the product (Dekker)
    error += high * rest + float(digits - int(high)) * scale
    slack = product * 2.0**-90  # far more than all that is left out
    value = product + (error + slack)
    return value if value == product + (error - slack) else np.nan


@kernel
def _scan(
    text: Bytes,
    delimiter: int,
    point: int,
    by_blanks: bool,
    powers: Array,
    values: Array,
    widths: Indices,
    odd: Indices,
) -> tuple[int, int]:
    """Fill `values`, `widths` and `odd`, and count the cells and the odd ones. -1 gives up."""
    place = cells = odd_cells = 0
    for line in range(len(widths)):
        first_cell = cells
        while True:
            start = place
            while text[place] == _SPACE or (by_blanks and text[place] == _TAB):
                place += 1
            if by_blanks and text[place] == _LINE_END:
                break
            # A number: sign, digits with a point among them, and exponent.
            sign, begin = text[place], place
            place += sign in (_PLUS, _MINUS)
            digits = count = power = 0
            before = place
            while _ZERO <= text[place] <= _ZERO + 9:
                digits = 10 * digits + (text[place] - _ZERO)
                count += count > 0 or digits > 0
                place += 1
            is_number = place > before
            if text[place] == point != delimiter:
                before = place = place + 1
                while _ZERO <= text[place] <= _ZERO + 9:
                    digits = 10 * digits + (text[place] - _ZERO)
                    count += count > 0 or digits > 0
                    place += 1
                power, is_number = before - place, is_number or place > before
            if is_number and text[place] | 32 == _SMALL_E:
                falling = text[place + 1] == _MINUS
                before = place = place + 1 + (falling or text[place + 1] == _PLUS)
                exponent = 0
                while _ZERO <= text[place] <= _ZERO + 9 and exponent < 10_000:
                    exponent = 10 * exponent + (text[place] - _ZERO)
                    place += 1
                power, is_number = power + (-exponent if falling else exponent), place > before
            value = EMPTY if place == begin else np.nan
            if is_number and count <= _MOST_DIGITS:
                value = _nearest(digits, power, powers) if power or digits >> 53 else float(digits)
                value = -value if sign == _MINUS else value
            end = _end_of_cell(text, place, delimiter, by_blanks, place == start)
            if end < 0:
                return -1, 0
            if end > place or np.isnan(value):
                if odd_cells == len(odd):
                    return -1, 0
                quoted = int(text[start] == _QUOTE)
                odd[odd_cells, 0], odd[odd_cells, 1] = cells, start + quoted
                odd[odd_cells, 2] = end - quoted
                odd_cells += 1
            values[cells] = value
            cells += 1
            place = end
            if text[place] == _LINE_END:
                break
            place += 1
        place += 1
        widths[line] = cells - first_cell
    return (cells if place == len(text) else -1), odd_cells


@kernel
def _end_of_cell(text: Bytes, place: int, delimiter: int, by_blanks: bool, at_start: bool) -> int:
    """-1 where the careful reader might cut elsewhere: at inner quotes, or at other blanks."""
    quoted = at_start and text[place] == _QUOTE
    if quoted:
        place += 1
        while text[place] != _QUOTE:
            if text[place] < _SPACE:
                return -1
            place += 1
        place += 1
    while text[place] not in (delimiter, _LINE_END) and not (by_blanks and text[place] == _TAB):
        if (
            quoted
            or text[place] == _QUOTE
            or text[place] < _SPACE
            or (by_blanks and text[place] > 126)
        ):
            return -1
        place += 1
    return place
