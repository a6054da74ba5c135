"""What `compare` matches. Axes with equal roots, as in an exact fit, can be rotated."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.number("loss"),
        common.by_axis("roots", "least roots"),
        common.coordinates("stimulus coordinates"),
    ),
    "rigid",
    signature="simultaneous linear equation scaling",
)
