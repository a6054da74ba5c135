"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.number("mean_r_squared"),
        common.coordinates(common.STIMULI),
        common.points(
            "phase2_coordinates",
            "phase II coordinates",
            punched="oriented:.*",
            frame="phase II",
            freedom="order",
        ),
        common.weights("phase II weights", frame="phase II", freedom="order"),
        common.by_row("scales", "phase III scale factors", "sources"),
        *(
            common.by_row(
                f"phase{k + 1}_correlations",
                "correlations by phase",
                "sources",
                field=f"correlations.phase{k + 1}",
                column=k,
            )
            for k in range(3)
        ),
    ),
    "sign",
    signature="iconst|phase II weights",
)
