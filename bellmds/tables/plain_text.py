"""A compiled reader for large files of plain numbers.

It gives just the values that `Converter` would, and hands any other cell or line back to it.
"""

from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bellmds.arrays import Array, Indices
from bellmds.numerics.compiled import kernel
from bellmds.tables.cells import EMPTY, TEXT, Converter

Bytes = NDArray[np.uint8]

_MOST_POWER = 200  # of ten, so that no product below can overflow or underflow
_TOO_LARGE = 10**18  # digits below it fit in 63 bits
_LINE_END, _TAB, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO, _SMALL_E = b'\n\t "+-0e'

# Counting the references to arrays would take longer than reading a number, and none is made here.
_kernel = partial(kernel, _nrt=False)
_inlined = partial(_kernel, forceinline=True)


def plain_cells(
    content: bytes | memoryview, lines: int, delimiter: str, converter: Converter
) -> tuple[Array, Indices] | None:
    """The values of so many lines in one array and how many each has, or None if they are odd."""
    text = np.frombuffer(content, np.uint8)
    values, widths = np.empty(len(text)), np.zeros(lines, dtype=np.intp)
    odd = np.empty((lines + len(text) // 16, 3), dtype=np.intp)  # the cell, its start and end
    marks = ord(delimiter), ord(converter.decimal or ".")
    if marks[0] == marks[1]:
        return None
    cells, odd_cells = _scan(text, *marks, _powers_of_ten(), values, widths, odd)
    if cells < 0:
        return None
    values.resize(cells, refcheck=False)
    odd = odd[:odd_cells]
    if converter.code_values:
        values[np.isin(values, converter.code_values)] = np.nan
    is_word = np.isin(text[odd[:, 1]], converter.text_initials)
    values[odd[is_word, 0]], odd = TEXT, odd[~is_word]
    values[odd[:, 0]] = converter.values([str(content[a:b], "utf-8") for _, a, b in odd.tolist()])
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


@_inlined
def _nearest(digits: int, scale: float, rest: float) -> float:
    """The float nearest to digits * (scale + rest), or NaN if that is in doubt."""
    high = float(digits)
    product = high * scale
    (a, b), (c, d) = _halves(high), _halves(scale)
    error = ((a * c - product) + a * d + b * c) + b * d  # exactly that of the product (Dekker)
    error += high * rest + float(digits - int(high)) * scale
    slack = product * 2.0**-90  # far more than all that is left out
    value = product + (error + slack)
    return value if value == product + (error - slack) else np.nan


@_inlined
def _digits(text: Bytes, place: int, digits: int) -> tuple[int, int]:
    """The end of a run of digits, and `digits` with them appended. Too many make it too large."""
    while True:
        digit: Any = np.int64(text[np.uint64(place)]) - _ZERO
        if digit < 0 or digit > 9:
            break
        digits = 10 * digits + digit if digits < _TOO_LARGE // 10 else _TOO_LARGE
        place += 1
    return place, digits


@_inlined
def _number(text: Bytes, place: int, point: int, powers: Array) -> tuple[int, float]:
    """The end of the number that begins here, and its value, or NaN."""
    sign = text[place]
    first = place + (sign in (_MINUS, _PLUS))
    place, digits = _digits(text, first, 0)
    count, power = place - first, 0
    if text[place] == point:
        first = place + 1
        place, digits = _digits(text, first, digits)
        count, power = count + place - first, first - place
    if count and text[place] | 32 == _SMALL_E:
        falling = text[place + 1] == _MINUS
        first = place + 1 + (falling or text[place + 1] == _PLUS)
        place, exponent = _digits(text, first, 0)
        count, power = place - first, power + (-exponent if falling else exponent)
    if not count or digits >= _TOO_LARGE or abs(power) > _MOST_POWER:
        return place, np.nan
    if digits < 2**53 and -22 <= power <= 0:  # both are exact, so there is one rounding
        value = digits / powers[_MOST_POWER - power, 0] if power else float(digits)
    else:
        value = _nearest(digits, powers[_MOST_POWER + power, 0], powers[_MOST_POWER + power, 1])
    return place, -value if sign == _MINUS else value


@_kernel
def _scan(
    text: Bytes,
    delimiter: int,
    point: int,
    powers: Array,
    values: Array,
    widths: Indices,
    odd: Indices,
) -> tuple[int, int]:
    """Fill `values`, `widths` and `odd`, and count the cells and the odd ones. -1 gives up."""
    place = cells = odd_cells = 0
    by_blanks = delimiter == _SPACE
    for line in range(len(widths)):
        first_cell, more = cells, True
        while more:
            start = place
            while text[place] == _SPACE or (by_blanks and text[place] == _TAB):
                place += 1
            if by_blanks and text[place] == _LINE_END:
                place += 1
                break
            start, begin = place if by_blanks else start, place
            place, value = _number(text, place, point, powers)
            value = EMPTY if place == begin else value
            if np.isnan(value) or (text[place] != delimiter and text[place] != _LINE_END):
                end, place = place, _end_of_cell(text, place, delimiter, place == start)
                if place < 0 or odd_cells == len(odd):
                    return -1, 0
                quoted = int(text[start] == _QUOTE)
                odd[odd_cells, 0], odd[odd_cells, 1] = cells, start + quoted
                odd[odd_cells, 2] = place - quoted
                odd_cells += place > end or np.isnan(value)
            values[cells] = value
            cells, more, place = cells + 1, text[place] != _LINE_END, place + 1
        widths[line] = cells - first_cell
    return (cells if place == len(text) else -1), odd_cells


@_kernel
def _end_of_cell(text: Bytes, place: int, delimiter: int, at_start: bool) -> int:
    """-1 where the careful reader might cut elsewhere: at inner quotes, or at other blanks."""
    quoted, by_blanks = at_start and text[place] == _QUOTE, delimiter == _SPACE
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
