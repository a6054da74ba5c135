"""What `compare` matches. The merges are matched by their labels, which fix the tree."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.number("cophenetic_correlation"),
        common.by_row("levels", "order of merging", "merge_labels"),
    ),
    "none",
    main="levels",
    signature="hierarchical clustering scheme",
)
