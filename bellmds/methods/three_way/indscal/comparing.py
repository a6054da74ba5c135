"""What `compare` matches, and with what freedom."""

from bellmds.results import usual_quantities as common
from bellmds.results.quantities import Program

PROGRAM = Program(
    (
        *common.THREE_WAY_FIT,
        common.coordinates(f"{common.STIMULI}|{common.NORMALISED}matrix 2"),
        common.weights(
            f"({common.NORMALISED})?((source|subject)s? )?weights?( matrix)?"
            f"|{common.NORMALISED}matrix 1"
        ),
        common.points("column_coordinates", "matrix 3, not set equal to matrix 2"),
        common.PLACED,
        common.SOURCE_FIT,
    ),
    "order",
    family="indscal",
    fit="vaf",
    signature="irdata|source weights|subjects? weights? matrix",
    fallback=True,
    options=common.KIND,
    refitting=common.THREE_WAY_REFITTING,
)
