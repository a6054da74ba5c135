"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program, Variant

PROGRAM = Program(
    (
        common.VAF,
        common.history("vaf"),
        common.coordinates("row coordinates"),
        common.columns("peaks and troughs"),
        common.by_row("r_squared", "fit by column", "column_labels"),
        common.PLACED,
    ),
    "sign",
    fit="vaf",
    signature="polynomial factor analysis",
    variant=Variant("fixed", "sample points = (given)", lambda so: "none" if so else None),
)
