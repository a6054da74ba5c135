"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.coordinates("given configuration"),
        common.by_row("r_squared", "fit of each property", "names"),
        common.points("directions", "direction cosines of the properties", "direction_names"),
    ),
    "none",
    signature="property fitting",
    main="r_squared",
)
