"""What `compare` matches, and with what freedom."""

from bellmds.results import usual_quantities as common
from bellmds.results.quantities import Program

_PHASE_2 = r"^(?=.*(phase (ii|2)\b|oriented)).*"
_STIMULI = f"^(?!{_PHASE_2}).*(stimul.*(space|matrix|coordinates)|coordinates|configuration)"
PROGRAM = Program(
    (
        common.number("mean_r_squared"),
        common.coordinates(common.STIMULI, keywords=_STIMULI),
        common.points(
            "phase2_coordinates",
            "phase II coordinates",
            punched="oriented:.*",
            frame="phase II",
            freedom="order",
            keywords=f"{_PHASE_2}(stimul|coordinates|configuration)",
        ),
        common.weights(
            "phase II weights",
            frame="phase II",
            freedom="order",
            keywords=r"^(?!.*phase (i|1|iii|3)\b).*weights",
        ),
        common.by_row("scales", "phase III scale factors", "sources", keywords="scale factors?"),
        *(
            common.by_row(
                f"phase{k + 1}_correlations",
                "correlations by phase",
                "sources",
                field=f"correlations.phase{k + 1}",
                column=k,
                keywords="^(?!.*squared).*correlations",
            )
            for k in range(3)
        ),
    ),
    "sign",
    signature="iconst|phase II weights",
    options=common.KIND,
)
