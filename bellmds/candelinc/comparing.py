"""What `compare` matches, and with what freedom."""

from bellmds.candecomp import comparing as candecomp
from bellmds.compare import common
from bellmds.compare.quantities import Program, Variant

PROGRAM = Program(
    (
        *common.THREE_WAY_FIT,
        common.number("unconstrained_vaf", "unconstrained fit = NUM"),
        common.number("ceiling"),
        common.coordinates(f"{common.STIMULI}|{common.NORMALISED}matrix 2"),
        common.weights(f"source weights|{common.NORMALISED}matrix 1"),
        candecomp.PROGRAM.quantity("matrix"),
        common.SOURCE_FIT,
    ),
    "factors",
    fit="vaf",
    signature="canonical decomposition with linear constraints",
    variant=Variant(
        "model", r"model = (\w+)", lambda m: "order" if m.lower() == "indscal" else None
    ),
)
