"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program, Variant

PROGRAM = Program(
    (
        common.number("deviance"),
        common.number("null_deviance"),
        common.history("deviance", "first and last iterations"),
        common.coordinates("sample scores"),
        common.columns("species optima"),
        common.by_row("tolerances", "response curves", "column_labels"),
        common.by_row("maxima", "response curves", "column_labels", column=1),
        common.PLACED,
    ),
    "rigid",
    fit="deviance",
    signature="null deviance",
    variant=Variant("model", "scores are (given)", lambda m: "none" if "given" in m else None),
)
