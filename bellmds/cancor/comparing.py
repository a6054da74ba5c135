"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Kind, Program, Quantity

PROGRAM = Program(
    (
        common.number("mean_r_squared"),
        common.by_axis("roots", "roots"),
        common.by_axis("canonical_correlations", "canonical correlations"),
        common.coordinates("common variates"),
        Quantity("correlations", Kind.WEIGHTS, "correlations of the sets with.*", labels="sets"),
        common.points("loadings", "correlations of the variables with.*", "variables"),
    ),
    "sign",
    signature="generalised canonical correlation",
)
