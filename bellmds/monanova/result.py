"""The result of MONANOVA."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bellmds.arrays import Array
from bellmds.factorial.result import ConjointResult
from bellmds.tables.direction import preference_direction
from bellmds.tables.table import Table


@dataclass(frozen=True)
class Step:
    iteration: int
    stress: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MonanovaResult(ConjointResult):
    """With several subjects, the part-worths, importances and stresses are means over them."""

    program: ClassVar[str] = "monanova"
    fit_measure: ClassVar[str] = "stress"
    table_names = (
        "part_worths importance transformation "
        "subject_part_worths subject_importance subject_stress"
    )
    chart_names = "part_worths importance transformation stress"

    stress: float
    metric_stress: float  # without a transformation: the root of 1 - R²
    metric_worths: Array  # in the units of the response, in the order of `labels`
    metric_constant: float
    subjects: tuple[str, ...]
    set_aside: tuple[str, ...]
    subject_part_worths: Array  # (subjects, levels), each row with a mean square of 1
    subject_importance: Array  # (subjects, factors)
    subject_stress: Array
    observations: tuple[str, ...]  # these three are of a single subject, and else empty or None
    transformation: Array | None  # for each: the response, its transform and the additive fit
    history: tuple[Step, ...]
    regression: str = "monotone"
    untransformed: tuple[str, ...] = ()  # the subjects who were fitted by least squares
    ties: str
    preferred: str
    converged: bool
    iterations: int  # the most that any subject took
    stop: str

    @property
    def direction(self) -> str:
        return preference_direction(self.preferred)

    def tables(self) -> dict[str, Table]:
        worths = {"part_worth": self.level_worths, "metric": self.metric_worths}
        if len(self.subjects) > 1:
            worths["sd"] = self.subject_part_worths.std(axis=0, ddof=1)
        tables = super().tables() | {
            "part_worths": Table(np.column_stack([*worths.values()]), self.labels, tuple(worths)),
            "subject_part_worths": Table(self.subject_part_worths, self.subjects, self.labels),
            "subject_importance": Table(
                self.subject_importance, self.subjects, (*self.importance,)
            ),
            "subject_stress": Table(self.subject_stress[:, None], self.subjects, ("stress",)),
        }
        if self.transformation is not None:
            columns = "response", "transformed", "fitted"
            tables["transformation"] = Table(self.transformation, self.observations, columns)
        return tables
