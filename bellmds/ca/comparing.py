"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.INERTIA,
        common.VAF,
        common.EIGENVALUES,
        common.coordinates("row scores"),
        common.columns("column scores"),
        common.points("supplementary_coordinates", "supplementary rows", "supplementary_labels"),
        common.points(
            "supplementary_column_coordinates",
            "supplementary columns",
            "supplementary_column_labels",
        ),
        common.PLACED,
    ),
    "sign",
    signature=r"(?<!canonical\s)correspondence analysis",
    fallback=True,
)
