"""The vector model (Carroll, III.A): the Eckart-Young decomposition of the first score matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bellmds import checks
from bellmds.arrays import Array
from bellmds.errors import InputError, announce, counted
from bellmds.mdpref.pairs import comparisons, holds_pairs
from bellmds.mdpref.scores import PREFERRED, Screening, score_table
from bellmds.numerics.ideal_points import unit_rows
from bellmds.numerics.preference_regression import is_constant, stimulus_axes, unit_scores
from bellmds.results import Result
from bellmds.tables.aligning import align_rows
from bellmds.tables.direction import LARGE, preference_direction, preference_doubts
from bellmds.tables.table import Table, axis_names, numbered, require_complete

if TYPE_CHECKING:
    from bellmds.plots.charts import Chart

KINDS = ("scores", "pairs")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MdprefResult(Result):
    """`coordinates` are the stimuli: uncorrelated axes, each with a sum of squares of 1."""

    program: ClassVar[str] = "mdpref"
    fit_measure: ClassVar[str] = "vaf"
    table_names = "coordinates vectors roots vaf_by_subject first_scores second_scores"
    chart_names = "map roots"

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
    _scores: Array

    @property
    def first_scores(self) -> Array:
        """The matrix that was factored, (subjects, stimuli). Large values are preferred."""
        return self._scores

    @property
    def second_scores(self) -> Array:
        """Its least-squares estimate in these dimensions."""
        return self._scores @ self.coordinates @ self.coordinates.T

    def place(self, scores: Any) -> Array:
        """The vectors of new subjects, from their scores of the same stimuli."""
        table = score_table(scores)
        table = align_rows(table.transposed(), self.labels, "the solution").transposed()
        require_complete(table)
        varied = ~is_constant(table.values)
        first = np.zeros(table.values.shape)
        first[varied] = _first_scores(table.values[varied], self.preferred, self.standardised)
        return _vectors(first, self.coordinates, self.unit_vectors)

    @property
    def direction(self) -> str:
        return preference_direction(self.preferred)

    def tables(self) -> dict[str, Table]:
        roots = np.column_stack([self.roots, self.vaf_by_dimension, self.vaf_by_dimension.cumsum()])
        return {
            **super().tables(),
            "vectors": Table(self.vectors, self.subjects, axis_names(self.dims)),
            "roots": Table(roots, numbered(len(roots)), ("root", "vaf", "cumulative")),
            "vaf_by_subject": Table(self.vaf_by_subject[:, None], self.subjects, ("vaf",)),
            "first_scores": Table(self.first_scores, self.subjects, self.labels),
            "second_scores": Table(self.second_scores, self.subjects, self.labels),
        }

    def charts(self) -> "dict[str, Chart]":
        from bellmds.mdpref.charts import charts

        return charts(self)


def fit(
    data: Any,
    *,
    dims: int = 2,
    kind: str | None = None,
    preferred: str = LARGE,
    standardise: bool = True,
    unit_vectors: bool = True,
    weights: Any = None,
    drop_empty: bool = False,
    labels: Sequence[str] | None = None,
    subjects: Sequence[str] | None = None,
) -> MdprefResult:
    """Place stimuli and subject vectors so that projections reproduce the preferences.

    Parameters
    ----------
    data : scores or ranks, (subjects, stimuli). Or paired comparisons: a table with a column
        `A:B` per pair, or an array (subjects, stimuli, stimuli). A comparison is 1 if the first
        (the row) was chosen, -1 if the second, 0 for a tie and NaN if missing.
    kind : "scores" or "pairs". By default it is told from the shape and the column names.
    preferred : whether "large" or "small" values are preferred. Ranks with 1 best are "small".
    standardise : divide each centred row by its standard deviation.
    unit_vectors : scale each subject's vector to length 1.
    weights : of the comparisons, in the shape of `data`. A weight of 0 is a missing judgement.
    drop_empty : set aside subjects with missing scores, which are otherwise refused.
    labels, subjects : names of the columns and the rows, for an array.

    Examples
    --------
    >>> ranks = [[1, 2, 3, 4], [1, 3, 2, 4], [4, 3, 2, 1]]
    >>> result = fit(ranks, dims=1, preferred="small", labels="ABCD")
    >>> round(result.vaf, 3), result.vectors.ravel().tolist()
    (0.912, [1.0, 1.0, -1.0])
    """
    dims = checks.integer("dims", dims, 1, checks.MOST_DIMS)
    checks.choice("preferred", preferred, PREFERRED)
    kind = checks.choice("kind", kind or ("pairs" if holds_pairs(data) else "scores"), KINDS)
    screening = _screened(data, kind, weights, drop_empty, labels, subjects)
    table = screening.remaining()
    scores = _first_scores(table.values, preferred, standardise)
    singular_values, axes = stimulus_axes(scores)
    rank = int((singular_values > 0).sum())
    if rank < dims:
        screening.doubts.append(
            f"The scores span only {counted(rank, 'dimension')}, so the solution has {rank} "
            f"and not {dims}."
        )
    screening.doubts += preference_doubts(table, preferred) if kind == "scores" else []
    coordinates = axes[:, : min(dims, rank)]
    shares = (singular_values / singular_values[0]) ** 2
    shares /= shares.sum()
    with np.errstate(over="ignore"):
        roots = singular_values**2
    return MdprefResult(
        labels=table.columns,
        coordinates=coordinates,
        subjects=table.rows,
        set_aside=screening.names_set_aside(),
        vectors=_vectors(scores, coordinates, unit_vectors),
        vaf=min(1.0, float(shares[:dims].sum())),
        vaf_by_dimension=shares,
        vaf_by_subject=((unit_rows(scores) @ coordinates) ** 2).sum(axis=1).clip(max=1),
        roots=roots,
        kind=kind,
        preferred=str(preferred),
        standardised=bool(standardise),
        unit_vectors=bool(unit_vectors),
        _scores=scores,
        warnings=announce(screening.doubts),
    )


def _screened(
    data: Any,
    kind: str,
    weights: Any,
    drop_empty: bool,
    labels: Sequence[str] | None,
    subjects: Sequence[str] | None,
) -> Screening:
    """Every subject's scores, with those set aside that cannot be used."""
    doubts = []
    if kind == "pairs":
        pairs = comparisons(data, weights, labels, subjects)
        table, doubts = pairs.scores(), pairs.doubts()
    elif weights is not None:
        raise InputError("weights apply to paired comparisons, and the data are scores")
    else:
        table = score_table(data, labels, subjects)
    rows, columns = table.values.shape
    if columns < 2:
        raise InputError(f"{table.name}: MDPREF needs at least 2 stimuli (columns), and has 1")
    checks.require_memory(64 * rows * columns, f"MDPREF of {rows:,} by {columns:,} scores")
    screening = Screening(table)
    screening.doubts += doubts
    if not drop_empty:
        require_complete(
            table, "--drop-empty leaves out such subjects; prefmap3 takes missing values."
        )
    screening.set_aside(np.isnan(table.values).any(axis=1), "missing scores")
    screening.set_aside_constant()
    return screening


def _first_scores(scores: Array, preferred: str, standardise: bool) -> Array:
    unit = unit_scores(scores)
    lengths = np.sqrt(scores.shape[1] - 1) if standardise else unit.lengths
    return unit.values * (lengths if preferred == "large" else -lengths)


def _vectors(scores: Array, coordinates: Array, unit_length: bool) -> Array:
    """U L of the decomposition U L V', since the scores times V are just that."""
    return (
        unit_rows(unit_rows(scores) @ coordinates, 1e-10) if unit_length else scores @ coordinates
    )
