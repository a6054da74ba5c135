"""What text recognition does to a printout, and what a damaged number may have been."""

import math
import re
from difflib import get_close_matches
from functools import cache, lru_cache
from itertools import product

DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
_MISREAD = {"0": "OoQ@", "1": "lIiL|", "5": "S$", "7": "/", "8": "B", ".": ",", "-": DASHES + "~"}
_ALIKE = ("0568", "0589", "14", "17", "27", "358")  # digits that are mistaken for each other
_TO_FIGURES = str.maketrans({seen: meant for meant in _MISREAD for seen in _MISREAD[meant]})
_FOLDED = str.maketrans("o@il|s$b," + DASHES, "00111558." + "-" * len(DASHES))
_NOT_A_NUMERAL = re.compile(r"(?<![\w|$@])\d*(?!\d)[\w|$@]+")
_NUMBER = re.compile(r"([^\d.]{0,4})(?:(\d*)(\.+))?(\d{1,30})[-.:;)\u00b0'\u2019]*")


def plain(label: str) -> str:
    """Without case or spacing, as labels are matched."""
    return "".join(label.casefold().split())


def folded(text: str) -> str:
    """A key that is equal for texts that a scanner could have made of each other."""
    return plain(text).translate(_FOLDED)


def vocabulary(pattern: str) -> frozenset[str]:
    """The words of a regular expression."""
    literal = re.sub(r"NUM|\?P<\w+>|\\.", " ", pattern.replace("[sz]", "z"))
    return frozenset(re.findall(r"[a-z]\w+", literal.lower()))


@lru_cache(maxsize=8)  # each line is tried against many headings
def respelled(text: str, words: frozenset[str]) -> str:
    """With each of `words`, and each small whole number, in place of its misreading."""
    return _NOT_A_NUMERAL.sub(lambda word: _meant(word[0], words), text)


@lru_cache(maxsize=10_000)
def _meant(word: str, words: frozenset[str]) -> str:
    if word.lower() in words:
        return word
    key, known = folded(word), _by_key(words)
    if key in known:
        return known[key]
    if re.fullmatch(r"[lI|]|\d\S|\S\d", word) and in_figures(word).isdecimal():
        return in_figures(word)
    # A short word with a wrong letter, or a long one with a prefix or plural, is another word.
    alike = [one for one in known if len(key) > 4 and abs(len(one) - len(key)) < 2]
    alike = [one for one in alike if folded(f"{one}s") != key and folded(f"{key}s") != one]
    return next((known[one] for one in get_close_matches(key, alike, cutoff=0.8)), word)


@cache
def _by_key(words: frozenset[str]) -> dict[str, str]:
    return {folded(one): one for one in sorted(words)}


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
    """All that a number may have been. In a scan, one of a wrong length may have been anything.

    A listing with no other sign of a scanner may still have .9 for .0, or a digit too many.
    """
    match = _NUMBER.fullmatch(in_figures(text))
    if not match or len(match[4]) < (decimals or 0):
        return [math.nan] if match and is_scan else []
    mark, whole, point, fraction = match.groups("")
    decimals = decimals or len(fraction)
    if is_scan and point and len(fraction) > decimals + 1:
        return [math.nan]
    found = {whole + fraction, whole + re.sub("^9", "0", fraction)}
    added = len(whole + fraction) if len(fraction) > decimals else len(whole) if is_scan else 0
    found |= {one[:at] + one[at + 1 :] for one in found for at in range(added)}
    if is_scan:
        found |= {
            one[:at] + other + one[at + 1 :]
            for one in found
            for at, digit in enumerate(one)
            for other in "".join(group for group in _ALIKE if digit in group)
        }
    is_plainly_negative = mark == text[0] == "-" and point
    signs = (-1,) if is_plainly_negative else (1, -1) if mark else (1,)
    return [sign * int(digits) / 10**decimals for sign, digits in product(signs, sorted(found))]
