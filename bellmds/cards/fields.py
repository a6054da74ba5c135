"""The value of one punched field."""

import math
import re

from bellmds.cards.images import Card, Mend

_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?=\.?[0-9])(?P<whole>[0-9]*)(?:\.(?P<fraction>[0-9]*))?"
    r"(?:[ED](?P<exponent>[-+]?[0-9]{1,9})|(?P<bare_exponent>[-+][0-9]{1,9}))?",
    re.IGNORECASE,
)
_LOOKALIKES = {"O": "letter O for a zero", "I": "letter I for a one", "L": "letter L for a one"}
_MEANT = str.maketrans("OoIiLl|SB,\u2013\u2212", "001111158.--")


def field_value(digits: str, decimals: int = 0, scale: int = 0) -> float | None:
    """The number in a field without blanks, or None if it is no finite number.

    `decimals` applies where no point is punched, and the scale factor where no exponent is.
    """
    if not digits:
        return 0.0
    match = _NUMBER.fullmatch(digits)
    if not match:
        return None
    fraction = match["fraction"]
    exponent = int(match["exponent"] or match["bare_exponent"] or -scale)
    exponent -= decimals if fraction is None else len(fraction)
    # One conversion of one decimal string, so that equal punches give equal floats.
    value = float(f"{match['sign']}{match['whole']}{fraction or ''}e{exponent}")
    return value if math.isfinite(value) else None


def mended_number(card: Card, start: int, end: int, stand_in: float | None = 1) -> Mend | None:
    """The number that was probably meant in these columns, or else one with which to read on."""
    meant = card.image[start:end].strip().translate(_MEANT)
    if field_value(meant) is not None:
        return card.mend(f"Punch {meant}.", start, end, meant)
    advice = "Type the number again, with only digits, a sign and a point."
    return None if stand_in is None else card.mend(advice, start, end, f"{stand_in:g}")


def not_a_number(field: str, expected: str) -> str:
    """Why `field` could not be read."""
    hints = [hint for letter, hint in _LOOKALIKES.items() if letter in field.upper()]
    mistyped = hints and sum(c.isalpha() for c in field) <= sum(not c.isalpha() for c in field)
    return f"expected {expected}, but found {field.strip()!r}" + (
        f" (a {hints[0]}?)" if mistyped else ""
    )


def refuse_empty(card: Card, text: str, what: str) -> None:
    if empty := re.search(r"(^|,)\s*,", text):
        mend = card.mend("Type it between the commas.", empty.end() - 1, empty.end() - 1, "1")
        raise card.error(f"{what} is left out between commas", *empty.span(), mend=mend)
