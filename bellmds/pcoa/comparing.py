"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.VAF,
        common.EIGENVALUES,
        common.coordinates("principal coordinates"),
        common.PLACED,
        common.columns("species scores"),
    ),
    "sign",
    signature="principal coordinates analysis",
)
