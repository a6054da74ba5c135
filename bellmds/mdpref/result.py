"""The result of MDPREF."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bellmds.arrays import Array
from bellmds.mdpref.factoring import completed_from, first_score_matrix
from bellmds.numerics.preferences.ideal_points import unit_rows
from bellmds.numerics.preferences.regression import is_constant
from bellmds.preferences.scores import score_table
from bellmds.preferences.segments import TABLE_NAMES, Segments
from bellmds.results import Result
from bellmds.tables.aligning import align_rows
from bellmds.tables.direction import preference_direction
from bellmds.tables.table import Table, axis_names, numbered


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MdprefResult(Result):
    """`coordinates` are the stimuli: uncorrelated axes, each with a sum of squares of 1."""

    program: ClassVar[str] = "mdpref"
    fit_measure: ClassVar[str] = "vaf"
    table_names = (
        f"coordinates vectors roots vaf_by_subject first_scores second_scores {TABLE_NAMES}"
    )
    chart_names = "map roots segment_means"

    subjects: tuple[str, ...]
    set_aside: tuple[str, ...]
    vectors: Array  # (subjects, dims), pointing towards greater preference
    vaf: float
    vaf_by_dimension: Array  # every root's share of their sum
    vaf_by_subject: Array
    roots: Array
    kind: str
    preferred: str
    standardised: bool
    unit_vectors: bool
    missing: int = 0  # scores, among those of `subjects`
    segments: Segments | None = None
    _scores: Array

    @property
    def first_scores(self) -> Array:
        """The matrix that was factored, (subjects, stimuli). Large values are preferred.

        Where a score is missing, it holds the value that the model expects.
        """
        return np.asarray(self._scores)

    @property
    def second_scores(self) -> Array:
        """Its least-squares estimate in these dimensions."""
        return self.first_scores @ self.coordinates @ self.coordinates.T

    def place(self, scores: Any) -> Array:
        """The vectors of new subjects, from their scores of some or all of the stimuli."""
        table = score_table(scores)
        table = align_rows(table.transposed(), self.labels, "the solution").transposed()
        varied = ~is_constant(table.values)
        first = np.zeros(table.values.shape)
        first[varied] = first_score_matrix(table.values[varied], self.preferred, self.standardised)
        present = ~np.isnan(table.values)
        if (gappy := varied & ~present.all(axis=1)).any():
            shares = self.vaf_by_dimension
            first[gappy] = completed_from(self.coordinates, shares, first[gappy], present[gappy])
            if self.standardised:
                first[gappy] = unit_rows(first[gappy]) * np.sqrt(len(self.labels) - 1)
        return subject_vectors(first, self.coordinates, self.unit_vectors)

    @property
    def direction(self) -> str:
        return preference_direction(self.preferred)

    def tables(self) -> dict[str, Table]:
        roots = np.column_stack([self.roots, self.vaf_by_dimension, self.vaf_by_dimension.cumsum()])
        kept = () if self._is_loaded else ("first_scores", "second_scores")
        return {
            **super().tables(),
            "vectors": Table(self.vectors, self.subjects, axis_names(self.dims)),
            "roots": Table(roots, numbered(len(roots)), ("root", "vaf", "cumulative")),
            "vaf_by_subject": Table(self.vaf_by_subject[:, None], self.subjects, ("vaf",)),
            **{name: Table(getattr(self, name), self.subjects, self.labels) for name in kept},
            **(self.segments.tables(self.subjects, self.labels) if self.segments else {}),
        }


def subject_vectors(scores: Array, coordinates: Array, unit_length: bool) -> Array:
    """U L of the decomposition U L V', since the scores times V are just that."""
    return (
        unit_rows(unit_rows(scores) @ coordinates, 1e-10) if unit_length else scores @ coordinates
    )
