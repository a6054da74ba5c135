"""The vector model (Carroll, III.A): the Eckart-Young decomposition of the first score matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, announce, counted
from bellmds.methods.preference.consumers import Consumers, Market, score_table
from bellmds.methods.preference.mdpref import factoring
from bellmds.methods.preference.mdpref.pairs import comparisons, holds_pairs
from bellmds.methods.shared.subject_groups import directions
from bellmds.numerics.preferences.ideal_points import unit_rows
from bellmds.numerics.preferences.incomplete import VectorModel, completed
from bellmds.numerics.preferences.regression import is_constant
from bellmds.results.declared import column, derived, matrix, points, result, table
from bellmds.results.fitting import fitting
from bellmds.results.validation import ValidatedResult
from bellmds.tables.aligning import align_rows
from bellmds.tables.direction import LARGE, settled_preference
from bellmds.tables.door import as_table, needs_reading
from bellmds.tables.table import MixedTable, Table, numbered


@result(
    "mdpref",
    "multidimensional analysis of preferences",
    fit="vaf",
    charts="map roots segment_means",
)
class MdprefResult(Consumers, ValidatedResult):
    """`coordinates` are the stimuli: uncorrelated axes, each with a sum of squares of 1."""

    coordinates: OnAxes = points("places of the products")
    # (subjects, dims), pointing towards greater preference
    vectors: Array = points("direction of each consumer's liking", "subjects")
    vaf: float
    vaf_by_dimension: Array  # every root's share of their sum
    vaf_by_subject: Array = column("vaf_by_subject", "vaf", "fit of each consumer", rows="subjects")
    roots: Array
    kind: str
    standardised: bool
    unit_vectors: bool
    missing: int = 0  # scores, among those of `subjects`
    _scores: Array

    @derived(matrix("centred scores", "subjects", "labels", listed=False))
    def first_scores(self) -> Array:
        """The matrix that was factored, (subjects, stimuli). Large values are preferred.

        Where a score is missing, it holds the value that the model expects.
        """
        return np.asarray(self._scores)

    @derived(matrix("fitted scores", "subjects", "labels", listed=False))
    def second_scores(self) -> Array:
        """Its least-squares estimate in these dimensions."""
        return self.first_scores @ self.coordinates @ self.coordinates.T

    def place(self, scores: Any) -> Array:
        """The vectors of new subjects, from their scores of some or all of the stimuli."""
        table = score_table(scores)
        table = align_rows(table.transposed(), self.labels, "the solution").transposed()
        varied, present = ~is_constant(table.values), ~np.isnan(table.values)
        first, how = np.zeros(present.shape), (self.preferred, self.standardised)
        first[varied] = factoring.first_score_matrix(table.values[varied], *how)
        if (gappy := varied & ~present.all(axis=1)).any():
            model = VectorModel.of_axes(self.coordinates, self.vaf_by_dimension)
            filled = completed(model, first[gappy], present[gappy])
            first[gappy] = factoring.scaled(filled, self.standardised)
        return subject_vectors(first, self.coordinates, self.unit_vectors)

    @derived(table("share of the variance on each dimension"))
    def _roots(self) -> Table:
        shares = self.vaf_by_dimension
        cells = {"root": self.roots, "vaf": shares, "cumulative": shares.cumsum()}
        return MixedTable.of(numbered(len(shares)), cells)


def subject_vectors(scores: Array, axes: Array, unit_length: bool) -> Array:
    """U L of the decomposition U L V', since the scores times V are just that."""
    return unit_rows(unit_rows(scores) @ axes, 1e-10) if unit_length else scores @ axes


@fitting(main="dims preferred clusters validate subject_properties subject_groups properties")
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
    clusters: Any = None,
    subject_properties: Any = None,
    subject_groups: str | None = None,
    validate: bool = False,
    seed: int = 0,
    labels: Sequence[str] | None = None,
    subjects: Sequence[str] | None = None,
) -> MdprefResult:
    """Place the products as points and the consumers as arrows that point to what they like.

    Parameters
    ----------
    data : scores or comparisons
        Scores or ranks, (consumers, products). Or paired comparisons: a table with a column `A:B`
        for each pair, or an array (consumers, products, products). One is 1 if the first was
        chosen, -1 if the second and 0 for a tie. NaN is missing.
    kind : {"scores", "pairs"}
        Whether the data are scores or paired comparisons. By default they are pairs if the columns
        are named like A:B and B:C, and otherwise scores.
    standardise : bool
        Divide each consumer's centred scores by their standard deviation (divisor n - 1).
    unit_vectors : bool
        Scale each consumer's vector to length 1.
    weights : table
        A weight for each comparison, in the shape of the data. A weight of 0 makes it missing.
    drop_empty : bool
        Set aside consumers with missing scores. Otherwise the scores that they have are fitted.
    clusters : str
        Divide the consumers into this many segments of like taste. From a range such as 2-6 the
        best number is chosen, which may be none.

    Examples
    --------
    >>> ranks = [[1, 2, 3, 4], [1, 3, 2, 4], [4, 3, 2, 1]]
    >>> result = fit(ranks, dims=1, preferred="small", labels="ABCD")
    >>> round(result.vaf, 3), result.vectors.ravel().tolist()
    (0.912, [1.0, 1.0, -1.0])
    """
    data = as_table(data) if needs_reading(data) else data
    kind = kind or ("pairs" if holds_pairs(data) else "scores")
    if kind == "pairs":
        pairs = comparisons(data, weights, labels, subjects)
        table, doubts = pairs.scores(), pairs.doubts()
    elif weights is not None:
        raise InputError("weights apply to paired comparisons, and the data are scores")
    else:
        table, doubts = score_table(data, labels, subjects), []
    rows, columns = table.values.shape
    if columns < 2:
        raise InputError(f"{table.name}: MDPREF needs at least 2 products (columns), and has 1")
    checks.require_memory(64 * rows * columns, f"MDPREF of {rows:,} by {columns:,} scores")
    market = Market(table, locals())
    market.set_aside(
        (~np.isnan(table.values)).sum(axis=1) < min(dims + 1, columns),
        f"too few scores for {counted(dims, 'dimension')}",
        f"A subject needs at least {dims + 1} scores.",
    )
    table = market.remaining()
    present = ~np.isnan(table.values)
    if kind == "scores":
        preferred = settled_preference(table, preferred)
    scores, singular_values, axes, more = factoring.factor(
        table, dims, preferred, standardise, seed
    )
    market.doubts += more
    if (rank := int((singular_values > 0).sum())) < dims:
        market.doubts.append(
            f"The scores span only {counted(rank, 'dimension')}, so the solution has {rank} "
            f"and not {dims}."
        )
    coordinates = axes[:, : min(dims, rank)]
    shares = (singular_values / singular_values[0]) ** 2
    shares /= shares.sum()
    with np.errstate(over="ignore"):
        roots = singular_values**2
    tested = directions(scores @ coordinates) @ coordinates.T if market.known.variables else scores
    fields = market.fields(table.values, tested, table.columns)
    if validate:
        fields |= factoring.validated(table, coordinates.shape[1], standardise, seed)
    return MdprefResult(
        **fields,
        coordinates=coordinates,
        vectors=subject_vectors(scores, coordinates, unit_vectors),
        vaf=min(1.0, float(shares[:dims].sum())),
        vaf_by_dimension=shares,
        vaf_by_subject=factoring.subject_fits(scores, present, coordinates),
        roots=roots,
        kind=kind,
        preferred=str(preferred),
        standardised=bool(standardise),
        unit_vectors=bool(unit_vectors),
        missing=int((~present).sum()),
        _scores=scores,
        warnings=announce(doubts + market.doubts),
    )
