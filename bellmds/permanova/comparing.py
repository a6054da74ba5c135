"""What `compare` matches. p values are left out, since they depend on the random numbers."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.number("inertia", "total sum of squares = NUM"),
        common.number("r_squared"),
        common.number("adjusted_r_squared"),
        common.number("pseudo_f", "pseudo-f = NUM"),
    ),
    "none",
    main="r_squared",
    signature="permutational multivariate analysis",
)
