"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.number("log_likelihood"),
        common.number("aic"),
        common.number("c"),
        common.coordinates("stimulus coordinates"),
    ),
    "rigid",
    fit="log_likelihood",
    signature="maximum likelihood scaling of directional rankings",
)
