"""The result of MONANOVA."""

from dataclasses import dataclass

from bellmds.core.arrays import Array
from bellmds.methods.preference.conjoint.result import ConjointResult
from bellmds.results.declared import REMARKS, column, derived, matrix, number, result, table
from bellmds.tables.direction import preference_direction
from bellmds.tables.table import Table


@dataclass(frozen=True)
class Step:
    iteration: int
    stress: float


@result(
    "monanova",
    "monotone analysis of variance",
    fit="stress",
    charts="part_worths importance transformation stress",
    sought="stress",
    exempt="subject_part_worths subject_importance transformation",
)
class MonanovaResult(ConjointResult):
    """With several subjects, the part-worths, importances and stresses are means over them."""

    stress: float
    metric_stress: float  # without a transformation: the root of 1 - R²
    # in the units of the response, in the order of `labels`
    metric_worths: Array = column("part_worths", "metric")
    metric_constant: float = number(in_units=True)
    subjects: tuple[str, ...]
    set_aside: tuple[str, ...]
    # (subjects, levels), each row with a mean square of 1
    subject_part_worths: Array = matrix(
        "part-worths of each subject", "subjects", "labels", compared=False
    )
    subject_importance: Array = matrix(
        "importances of each subject", "subjects", "importance", compared=False
    )
    subject_stress: Array = column(
        "subject_stress", "stress", "stress of each subject", rows="subjects"
    )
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

    @derived(column("part_worths", "sd"))
    def _spreads(self) -> Array | None:
        return self.subject_part_worths.std(axis=0, ddof=1) if len(self.subjects) > 1 else None

    @derived(table("observations"))
    def _transformation(self) -> Table | None:
        if self.transformation is None:
            return None
        return Table(self.transformation, self.observations, ("response", "transformed", "fitted"))

    @derived(REMARKS)
    def _fitting(self) -> list[str]:
        return regression_findings(self)


def regression_findings(result: MonanovaResult) -> list[str]:
    if not (count := len(result.untransformed)):
        return []
    whose = f" of {count:,} of the subjects" if count < len(result.subjects) else ""
    found = f"The responses{whose} were fitted as they stand, by least squares"
    if result.regression == "interval":
        return [f"{found}."]
    return [
        f"{found}, since they are too few to estimate a transformation, or show no need of one. "
        "--regression monotone transforms them all the same."
    ]
