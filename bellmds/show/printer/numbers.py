"""Numbers as FORTRAN printed them."""

import math

_MOST_DECIMALS = 20


def fortran(value: float, decimals: int = 3) -> str:
    """`.023` and `-.500`; an exponent for a number too long; `--` for a missing one."""
    if -1e10 < value < 1e10 and decimals <= _MOST_DECIMALS:
        text = f"{value:z.{decimals}f}"
        return text.replace("0.", ".", 1) if -1 < value < 1 else text
    if math.isnan(value):
        return "--"
    if math.isinf(value):
        return "INF" if value > 0 else "-INF"
    if abs(value) >= 1e10:
        return f"{value:.{max(decimals, 3)}E}"
    return f"{round(value, decimals):z.3E}"


def significant(value: float, digits: int = 6) -> str:
    """A number of any size, to `digits` significant digits."""
    if not math.isfinite(value):
        return fortran(value)
    text = f"{value:z.{digits}G}"
    return text.replace("0.", ".", 1) if text.startswith(("0.", "-0.")) else text
