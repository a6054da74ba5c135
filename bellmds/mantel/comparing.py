"""What `compare` matches. The p value is left out, since it depends on the random numbers."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (common.number("correlation"),), "none", main="correlation", signature="mantel test"
)
