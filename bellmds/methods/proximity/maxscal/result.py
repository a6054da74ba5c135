"""The result of MAXSCAL."""

from bellmds.core.arrays import Array, OnAxes
from bellmds.core.search import Start
from bellmds.results.base import Result
from bellmds.results.declared import number, points, result


@result(
    "maxscal",
    "maximum likelihood scaling of directional rankings",
    fit="aic",
    freedom="rigid",
    sought="log_likelihood",
    exempt="standard_errors covariances squared_radius c_standard_error",
)
class MaxscalResult(Result):
    """A map on its principal axes, whose sum of squares is the number of stimuli, unless fixed."""

    coordinates: OnAxes = points("stimulus coordinates")

    log_likelihood: float
    null_log_likelihood: float = number("log likelihood of guessing")  # of picking at random
    aic: float  # -2 log L + 2 parameters; the smallest marks the best model
    parameters: int
    c: float = number(in_units=True)  # how sharply the judges discriminate
    c_standard_error: float = number("standard error of c", in_units=True)
    standard_errors: OnAxes = points("standard errors")  # NaN where there are none
    covariances: Array  # (stimuli, dims, dims), with the map's position, turn and size held
    squared_radius: float | None = None  # of the 95% regions x'C⁻¹x, if there are any
    trials: int
    picks: int  # those at which there was a choice
    # the share of them that the map would make too
    satisfied: float = number("share of picks satisfied")
    judgements: str
    picked: str
    error: str
    fixed: bool  # whether the map was given
    converged: bool
    starts: tuple[Start, ...]  # the loss is -log L
    repeats: int

    @property
    def direction(self) -> str:
        return f"The pairs picked or ranked first were taken as the most {self.picked}."
