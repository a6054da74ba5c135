"""What `compare` matches."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.number("correlation"),
        common.by_axis("correlations", "canonical correlations"),
        common.by_row("category_scores", "category scores", "categories"),
        common.by_row("level_worths", "part-worths", "labels"),
    ),
    "none",
    main="level_worths",
    signature="categorical conjoint measurement",
)
