"""What `compare` matches."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.number("stress"),
        common.number("metric_stress"),
        common.by_row("level_worths", "part-worths", "labels"),
        common.by_row("metric_worths", "part-worths", "labels", column=1),
        common.by_row("subject_stress", "stress of each subject", "subjects"),
    ),
    "none",
    fit="stress",
    main="level_worths",
    signature="monotone analysis of variance",
)
