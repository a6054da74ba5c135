"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program, Variant

PROGRAM = Program(
    (
        common.number(
            "stress",
            r"(the )?(final configuration[,:]? (of )?)?\d+ points,? (in )?"
            r"(?P<dims>\d+) dimensions?,? (has )?stress =? NUM.*"
            r"|stress [=:]? NUM,? (formula.*)?",
        ),
        common.history("stress", "history of computation.*|iteration stress srat .*"),
        common.coordinates("final configuration"),
        common.PLACED,
    ),
    "similarity",
    family="kyst",
    fit="stress",
    signature="srat sratav|final configuration",
    variant=Variant(
        "minkowski",
        r"(?:^|[ ,])(?:r|minkowski) = (\d*\.?\d+)",
        lambda exponent: "order" if float(exponent) != 2 else None,
    ),
    punches_only="CONFIGURATION",
)
