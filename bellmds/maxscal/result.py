"""The result of MAXSCAL."""

from dataclasses import dataclass

from bellmds.arrays import Array, OnAxes
from bellmds.results import Result
from bellmds.search import Start
from bellmds.tables.table import Table, axis_names


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MaxscalResult(Result):
    """A map on its principal axes, whose sum of squares is the number of stimuli, unless fixed."""

    program = "maxscal"
    fit_measure = "aic"
    table_names = "coordinates standard_errors"
    chart_names = "map"

    log_likelihood: float
    null_log_likelihood: float  # of picking at random
    aic: float  # -2 log L + 2 parameters; the smallest marks the best model
    parameters: int
    c: float  # how sharply the judges discriminate
    c_standard_error: float
    standard_errors: OnAxes  # NaN where there are none
    covariances: Array  # (stimuli, dims, dims), with the map's position, turn and size held
    squared_radius: float | None = None  # of the 95% regions x'C⁻¹x, if there are any
    trials: int
    picks: int  # those at which there was a choice
    satisfied: float  # the share of them that the map would make too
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

    def tables(self) -> dict[str, Table]:
        errors = Table(self.standard_errors, self.labels, axis_names(self.dims))
        return super().tables() | {"standard_errors": errors}
