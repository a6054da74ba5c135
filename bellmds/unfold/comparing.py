"""What `compare` matches, and with what freedom."""

from typing import Any

from bellmds.compare import common
from bellmds.compare.quantities import Program, Variant


def _restricted(statements: Any) -> str | None:
    """Fixed points hold an unfolding in place, and a restriction on one axis stops it turning."""
    text = str(statements)
    return "none" if "fixed at" in text else "order" if "on axis" in text else None


PROGRAM = Program(
    (
        common.number("stress"),
        common.history("stress"),
        common.coordinates("row coordinates"),
        common.columns("column coordinates"),
        common.PLACED,
    ),
    "rigid",
    fit="stress",
    signature="unfolding by majorisation",
    variant=Variant("restrictions", "^restriction : (.*(?:fixed at|on axis).*)", _restricted),
)
