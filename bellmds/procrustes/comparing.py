"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.number("symmetric_sum_of_squares"),
        common.number("scale"),
        common.coordinates("rotated configuration"),
        common.VECTORS,
    ),
    "none",
    signature="rotated configuration",
)
