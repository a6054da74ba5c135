"""What `compare` matches. Clusters come by falling total weight, so their order is not free."""

from bellmds.compare import common
from bellmds.compare.quantities import Kind, Program, Quantity

PROGRAM = Program(
    (
        common.VAF,
        Quantity("memberships", Kind.SQUARE, "memberships"),
        Quantity("weights", Kind.WEIGHTS, "weights of the sources", labels="sources"),
        common.by_row("constants", "fit by source", "sources"),
        common.by_row("vaf_by_source", "fit by source", "sources", column=1),
    ),
    "none",
    fit="vaf",
    main="memberships",
    signature="individual differences clustering",
)
