"""What `compare` matches, and with what freedom."""

from bellmds.results import usual_quantities as common
from bellmds.results.quantities import Program

_ROOTS = "roots( of the first score matrix)?"
PROGRAM = Program(
    (
        common.number("vaf", "variance accounted for = NUM"),
        common.by_axis("roots", _ROOTS),
        common.by_axis("vaf_by_dimension", _ROOTS, 1),
        common.coordinates(common.STIMULI),
        common.VECTORS,
        common.by_row("vaf_by_subject", "fit of each subject", "subjects"),
    ),
    "sign",
    signature="first score matrix",
)
