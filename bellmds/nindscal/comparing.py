"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.number("stress"),
        common.coordinates(common.STIMULI),
        common.weights("source weights"),
        common.by_row("source_stress", "stress of each source", "sources"),
    ),
    "order",
    fit="stress",
    signature="nonmetric individual differences scaling",
)
