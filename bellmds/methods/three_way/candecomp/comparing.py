"""What `compare` matches, and with what freedom."""

from bellmds.results import usual_quantities as common
from bellmds.results.quantities import Program

PROGRAM = Program(
    (
        *common.THREE_WAY_FIT,
        common.coordinates(f"{common.NORMALISED}matrix 2"),
        common.weights(f"{common.NORMALISED}matrix 1"),
        common.points(
            "matrix",
            f"{common.NORMALISED}matrix (?P<part>[3-9])",
            "levels.*",
            field="matrices.*",
            parts="[3-9]",
            punched=r"matrix: matrix (?P<part>\d).*",
        ),
        common.SOURCE_FIT,
    ),
    "factors",
    fit="vaf",
    signature=r"irdata = 0\b|ways of the table",
    refitting=common.THREE_WAY_REFITTING,
)
