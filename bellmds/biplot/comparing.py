"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.VAF,
        common.EIGENVALUES,
        common.coordinates("sample coordinates"),
        common.points("category_coordinates", "category points", "category_labels"),
        common.PLACED,
    ),
    "sign",
    signature="generalised biplot",
)
