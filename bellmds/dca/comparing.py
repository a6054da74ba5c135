"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.INERTIA,
        common.EIGENVALUES,
        common.by_axis("decorana_values", column=2),
        common.by_axis("axis_lengths", column=3),
        common.coordinates("sample scores"),
        common.columns("species scores"),
        common.PLACED,
    ),
    "reversal",
    signature="decorana value",
)
