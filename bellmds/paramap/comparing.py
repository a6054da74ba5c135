"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (common.number("kappa"), common.coordinates("final configuration")),
    "similarity",
    fit="kappa",
    signature="parametric mapping",
)
