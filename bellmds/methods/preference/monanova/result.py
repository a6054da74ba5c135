"""The result of MONANOVA."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.preference.conjoint import ConjointResult
from bellmds.methods.preference.consumers import Consumers
from bellmds.results.declared import REMARKS, column, derived, matrix, number, result, table
from bellmds.tables.table import MixedTable, Table


@dataclass(frozen=True)
class Step:
    iteration: int
    stress: float


@result(
    "monanova",
    "monotone analysis of variance",
    fit="stress",
    charts="part_worths importance transformation stress shares segment_means groups",
    sought="stress",
    exempt="subject_part_worths subject_importance subject_metric_worths transformation shares "
    "segment_shares",
)
class MonanovaResult(Consumers, ConjointResult):
    """With several subjects, the part-worths, importances and stresses are means over them."""

    summary_tables = "shares mean_worths"
    stress: float
    metric_stress: float  # without a transformation: the root of 1 - R²
    # in the units of the response, in the order of `labels`
    metric_worths: Array = column("part_worths", "metric")
    metric_constant: float = number(in_units=True)
    # (subjects, levels), each row with a mean square of 1
    subject_part_worths: Array = matrix(
        "part-worths of each consumer", "subjects", "labels", compared=False
    )
    subject_importance: Array = matrix(
        "importances of each consumer", "subjects", "importance", compared=False
    )
    subject_stress: Array = column(
        "subject_stress", "stress", "stress of each subject", rows="subjects"
    )
    subject_metric_worths: Array | None = None  # (subjects, 1 + levels), the constant first
    offers: tuple[str, ...] = ()  # the products of `simulate`
    shares: dict[str, Array] = field(default_factory=dict)  # by rule of choice, for each offer
    segment_shares: Array | None = None  # (segments, offers), of first choices
    observations: tuple[str, ...]  # these three are of a single subject, and else empty or None
    transformation: Array | None  # for each: the response, its transform and the additive fit
    history: tuple[Step, ...]
    regression: str = "monotone"
    untransformed: tuple[str, ...] = ()  # the subjects who were fitted by least squares
    ties: str
    converged: bool
    iterations: int  # the most that any subject took
    stop: str

    @derived(column("part_worths", "sd"))
    def _spreads(self) -> Array | None:
        return self.subject_part_worths.std(axis=0, ddof=1) if self.subjects[1:] else None

    @property
    def worth_intervals(self) -> Any:
        return _interval(self.subject_part_worths) if self.subjects[1:] else (None, None)

    @derived(table("mean part-worths", listed=False))
    def _mean_worths(self) -> Table:
        return _means(self.subject_part_worths, [*self.labels], "part_worth")

    @derived(table("importance of each factor"))
    def _importance(self) -> Table:
        return _means(self.subject_importance, [*self.importance], "importance")

    @derived(table("mean part-worths in the units of the response"))
    def _metric_worths(self) -> Table | None:
        own = self.subject_metric_worths
        return None if own is None else _means(own, ["constant", *self.labels], "part_worth")

    @derived(table("each consumer's part-worths in the units of the response"))
    def _subject_metric_worths(self) -> Table | None:
        own = self.subject_metric_worths
        return None if own is None else Table(own, self.subjects, ("constant", *self.labels))

    @derived(table("share of the market for each new product"))
    def _shares(self) -> Table:
        cells = dict(zip(("first choice", "BTL", "logit"), self.shares.values(), strict=False))
        if self.segments and self.segment_shares is not None:
            cells |= zip(self.segments.names, self.segment_shares, strict=True)
        return MixedTable.of(self.offers, cells)

    @derived(table("observations"))
    def _transformation(self) -> Table | None:
        if self.transformation is None:
            return None
        return Table(self.transformation, self.observations, ("response", "transformed", "fitted"))

    @derived(REMARKS)
    def _fitting(self) -> list[str]:
        if not (count := len(self.untransformed)):
            return []
        whose = f" of {count:,} of the consumers" if count < len(self.subjects) else ""
        found = f"The responses{whose} were fitted as they stand, by least squares"
        if self.regression == "interval":
            return [f"{found}."]
        return [f"{found}, since they are too few for a transformation, or show no need of one."]


def _interval(rows: Array) -> Array:
    """The ends of the 95% interval of each column's mean."""
    from scipy.special import stdtrit

    margins = stdtrit(len(rows) - 1, 0.975) * rows.std(axis=0, ddof=1) / np.sqrt(len(rows))
    return np.asarray(rows.mean(axis=0) + np.outer([-1, 1], margins))


def _means(rows: Array, names: list[str], heading: str) -> Table:
    ends = zip(("95% low", "95% high"), _interval(rows), strict=True) if len(rows) > 1 else ()
    return MixedTable.of(names, {heading: rows.mean(axis=0), **dict(ends)})
