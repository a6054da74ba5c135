"""What text recognition does to a printout, and what a damaged number may have been."""

import math
import re
from functools import cache
from itertools import product

DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
ANY_CHARACTER = "\ufffd"  # in a text, this matches whatever a tolerant pattern wants
_MISREAD = {"0": "OoQ@", "1": "lIiL|", "5": "S$", "7": "/", "8": "B", ".": ",", "-": DASHES + "~"}
_LETTERS_MISREAD = {"o": "0", "i": "1l|", "l": "1I|", "s": "5$", "b": "8"}
# For each digit that tesseract gives, the others that it is known to stand for.
_MISTAKEN_FOR = {"0": "5", "1": "7", "6": "08", "8": "0", "9": "05"}
_TO_FIGURES = str.maketrans({seen: meant for meant in _MISREAD for seen in _MISREAD[meant]})
_FOLDED = str.maketrans("o@il|s$b," + DASHES, "00111558." + "-" * len(DASHES))
_NUMBER = re.compile(r"([^\d.]{0,4})(?:(\d*)(\.+))?(\d{1,30})[-.:;)\u00b0'\u2019]*")
_PATTERN_PART = re.compile(r"\(\?P<\w+>|\(\?<?[:=!]|\{[\d,]+\}|\[(?:\\.|[^\]])+\]|\\.|.")


def plain(label: str) -> str:
    """Without case or spacing, as labels are matched."""
    return "".join(label.casefold().split())


def folded(text: str) -> str:
    """A key that is equal for texts that a scanner could have made of each other."""
    return plain(text).translate(_FOLDED)


def in_figures(text: str) -> str:
    """Without blanks, and with figures for their lookalikes."""
    return "".join(text.translate(_TO_FIGURES).split())


def decimals_in(text: str) -> int | None:
    """The digits after a number's point, or None if it is no number or shows no point."""
    match = _NUMBER.fullmatch(in_figures(text))
    return len(match[4]) if match and match[3] else None


def likeliest(text: str, decimals: int | None, signed: bool) -> tuple[str, bool]:
    """A damaged number as it was probably printed ("" if illegible), and whether that is sure.

    `decimals` are those of its column, and `signed` says that it may hold negative numbers.
    """
    match = _NUMBER.fullmatch(in_figures(text))
    if not match or len(match[4]) < (decimals or 0):
        return "", False
    mark, whole, point, digits = match.groups("")
    decimals = decimals or len(digits)
    whole_length = len(digits) == decimals
    if point:
        sign = "-" if "-" in mark else ""
        is_plain = not mark or bool(sign and "(" not in mark)
        return f"{sign}{whole}.{digits[:decimals]}", whole_length and is_plain
    # One mark before bare digits is the minus of a lost point, or is the point itself.
    is_the_point = len(mark) < 2 and (mark not in ("-", "=") or not signed)
    sign = "-" if "-" in mark and signed and " " in text else ""
    return f"{sign}.{digits[-decimals:]}", whole_length and is_the_point


def readings(text: str, decimals: int | None, is_scan: bool) -> list[float]:
    """All that a number may have been. In a scan, one with too few digits may have been anything.

    A listing with no other sign of a scanner may still have .9 for .0, or a digit too many.
    """
    match = _NUMBER.fullmatch(in_figures(text))
    if not match or len(match[4]) < (decimals or 0):
        return [math.nan] if match and is_scan else []
    mark, whole, point, fraction = match.groups("")
    decimals = decimals or len(fraction)
    found = {whole + fraction, whole + re.sub("^9", "0", fraction)}
    added = len(whole + fraction) if len(fraction) > decimals else len(whole) if is_scan else 0
    found |= {one[:at] + one[at + 1 :] for one in found for at in range(added)}
    if is_scan:
        found |= {
            one[:at] + other + one[at + 1 :]
            for one in found
            for at, digit in enumerate(one)
            for other in _MISTAKEN_FOR.get(digit, "")
        }
    is_plainly_negative = mark == text[0] == "-" and point
    signs = (-1,) if is_plainly_negative else (1, -1) if mark else (1,)
    return [sign * int(digits) / 10**decimals for sign, digits in product(signs, sorted(found))]


@cache
def with_lookalikes(pattern: str) -> str:
    """A pattern in which each character may also be what a scanner makes of it."""

    def widened(match: re.Match[str]) -> str:
        part = match[0]
        if part[0] in "(){|*+?^$." or part in (r"\b", r"\s", r"\S") or part.startswith("[^"):
            return part
        matches = re.compile(part, re.IGNORECASE).fullmatch
        misread = (_MISREAD | _LETTERS_MISREAD).items()
        others = {c for meant, seen in misread if matches(meant) for c in seen if not matches(c)}
        others |= {ANY_CHARACTER} if part.isalpha() else set()
        return f"(?:{part}|(?-i:[{re.escape(''.join(sorted(others)))}]))" if others else part

    return _PATTERN_PART.sub(widened, pattern)
