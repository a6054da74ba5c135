"""What `compare` matches, and with what freedom."""

from bellmds.methods.preference.prefmap.comparing import (
    COSINES,
    FIT_KEYWORDS,
    PREFERENCE_MAP,
    R_SQUARED,
    SECTION,
)
from bellmds.results import usual_quantities as common
from bellmds.results.quantities import Program

PROGRAM = Program(
    (
        *PREFERENCE_MAP,
        common.points(
            "monotone_vectors",
            f"analysis (?P<part>V[PS]){COSINES}",
            "subjects",
            field="analyses.*.vectors",
            parts="V[PS]",
        ),
        common.by_row(
            "r_squared", R_SQUARED, "subjects", field="analyses.*.r_squared", **FIT_KEYWORDS
        ),
    ),
    "none",
    signature="nsets|analyses asked for",
    section=SECTION,
)
