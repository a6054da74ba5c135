"""What `compare` matches. Clusters come by falling weight, so their order is not free."""

from bellmds.compare import common
from bellmds.compare.quantities import Kind, Program, Quantity

PROGRAM = Program(
    (
        common.VAF,
        Quantity("memberships", Kind.SQUARE, "memberships"),
        common.by_axis("weights", "weights of the clusters"),
        common.number("constant", "additive constant = NUM"),
    ),
    "none",
    fit="vaf",
    main="memberships",
    signature="additive clustering of one matrix",
)
