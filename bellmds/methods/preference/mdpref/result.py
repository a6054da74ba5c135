"""The result of MDPREF."""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.preference.common.scores import score_table
from bellmds.methods.preference.common.segments import TABLE_NAMES, Segments
from bellmds.methods.preference.mdpref.factoring import completed_from, first_score_matrix
from bellmds.numerics.preferences.ideal_points import unit_rows
from bellmds.numerics.preferences.regression import is_constant
from bellmds.results.base import Result
from bellmds.results.declared import column, derived, matrix, points, result, table, tables
from bellmds.tables.aligning import align_rows
from bellmds.tables.direction import preference_direction
from bellmds.tables.table import MixedTable, Table, numbered


@result("mdpref", fit="vaf", charts="map roots segment_means", exempt="segments")
class MdprefResult(Result):
    """`coordinates` are the stimuli: uncorrelated axes, each with a sum of squares of 1."""

    subjects: tuple[str, ...]
    set_aside: tuple[str, ...]
    # (subjects, dims), pointing towards greater preference
    vectors: Array = points("subject vectors", "subjects")
    vaf: float
    vaf_by_dimension: Array  # every root's share of their sum
    vaf_by_subject: Array = column("vaf_by_subject", "vaf", rows="subjects")
    roots: Array
    kind: str
    preferred: str
    standardised: bool
    unit_vectors: bool
    missing: int = 0  # scores, among those of `subjects`
    segments: Segments | None = None
    _scores: Array

    @derived(matrix("", "subjects", "labels"))
    def first_scores(self) -> Array:
        """The matrix that was factored, (subjects, stimuli). Large values are preferred.

        Where a score is missing, it holds the value that the model expects.
        """
        return np.asarray(self._scores)

    @derived(matrix("", "subjects", "labels"))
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

    @derived(table())
    def _roots(self) -> Table:
        shares = self.vaf_by_dimension
        cells = {"root": self.roots, "vaf": shares, "cumulative": shares.cumsum()}
        return MixedTable.of(numbered(len(shares)), cells)

    @derived(tables(TABLE_NAMES))
    def _segments(self) -> dict[str, Table]:
        return self.segments.tables(self.subjects, self.labels) if self.segments else {}


def subject_vectors(scores: Array, coordinates: Array, unit_length: bool) -> Array:
    """U L of the decomposition U L V', since the scores times V are just that."""
    return (
        unit_rows(unit_rows(scores) @ coordinates, 1e-10) if unit_length else scores @ coordinates
    )
