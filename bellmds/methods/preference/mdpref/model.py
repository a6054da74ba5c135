"""The vector model (Carroll, III.A): the Eckart-Young decomposition of the first score matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError, announce, counted
from bellmds.methods.preference.common.scores import PREFERRED, Screening, score_table
from bellmds.methods.preference.common.segments import checked_clusters, find_segments
from bellmds.methods.preference.mdpref.factoring import factor, subject_fits
from bellmds.methods.preference.mdpref.pairs import comparisons, holds_pairs
from bellmds.methods.preference.mdpref.result import MdprefResult, subject_vectors
from bellmds.results.fitting import fitting
from bellmds.tables.direction import LARGE, settled_preference
from bellmds.tables.door import as_table, needs_reading

KINDS = ("scores", "pairs")


@fitting()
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
    clusters: int | None = None,
    seed: int = 0,
    labels: Sequence[str] | None = None,
    subjects: Sequence[str] | None = None,
) -> MdprefResult:
    """Place stimuli and subject vectors so that projections reproduce the preferences.

    Parameters
    ----------
    data : scores or comparisons
        Scores or ranks, (subjects, stimuli). Or paired comparisons: a table with a column `A:B` for
        each pair, or an array (subjects, stimuli, stimuli). A comparison is 1 if the first was
        chosen, -1 if the second and 0 for a tie. NaN is missing.
    kind : {"scores", "pairs"}
        Whether the data are scores or paired comparisons. By default they are pairs if the columns
        are named like A:B and B:C, and otherwise scores.
    standardise : bool
        Divide each subject's centred scores by their standard deviation (divisor n - 1).
    unit_vectors : bool
        Scale each subject's vector to length 1.
    weights : table
        A weight for each comparison, in the shape of the data. A weight of 0 makes it missing.
    drop_empty : bool
        Set aside subjects with missing scores. Otherwise the scores that they have are fitted.
    clusters : int
        Divide the subjects into this many segments of like preferences.
    seed : int
        The seed of the random numbers, which are used to find segments and to fit incomplete
        scores.

    Examples
    --------
    >>> ranks = [[1, 2, 3, 4], [1, 3, 2, 4], [4, 3, 2, 1]]
    >>> result = fit(ranks, dims=1, preferred="small", labels="ABCD")
    >>> round(result.vaf, 3), result.vectors.ravel().tolist()
    (0.912, [1.0, 1.0, -1.0])
    """
    dims = checks.integer("dims", dims, 1, checks.MOST_DIMS)
    checks.choice("preferred", preferred, PREFERRED)
    clusters = checked_clusters(clusters)
    data = as_table(data) if needs_reading(data) else data
    kind = checks.choice("kind", kind or ("pairs" if holds_pairs(data) else "scores"), KINDS)
    screening = _screened(data, kind, weights, drop_empty, labels, subjects)
    counts = (~np.isnan(screening.table.values)).sum(axis=1)
    screening.set_aside(
        counts < min(dims + 1, len(screening.table.columns)),
        f"too few scores for {counted(dims, 'dimension')}",
        f"A subject needs at least {dims + 1} scores.",
    )
    table = screening.remaining()
    present = ~np.isnan(table.values)
    if kind == "scores":
        preferred = settled_preference(table, preferred)
    scores, singular_values, axes, doubts = factor(table, dims, preferred, standardise, seed)
    screening.doubts += doubts
    rank = int((singular_values > 0).sum())
    if rank < dims:
        screening.doubts.append(
            f"The scores span only {counted(rank, 'dimension')}, so the solution has {rank} "
            f"and not {dims}."
        )
    coordinates = axes[:, : min(dims, rank)]
    shares = (singular_values / singular_values[0]) ** 2
    shares /= shares.sum()
    with np.errstate(over="ignore"):
        roots = singular_values**2
    segments = find_segments(table.values, clusters, seed) if clusters else None
    return MdprefResult(
        labels=table.columns,
        coordinates=coordinates,
        subjects=table.rows,
        set_aside=screening.names_set_aside(),
        vectors=subject_vectors(scores, coordinates, unit_vectors),
        vaf=min(1.0, float(shares[:dims].sum())),
        vaf_by_dimension=shares,
        vaf_by_subject=subject_fits(scores, present, coordinates),
        roots=roots,
        kind=kind,
        preferred=str(preferred),
        standardised=bool(standardise),
        unit_vectors=bool(unit_vectors),
        missing=int((~present).sum()),
        segments=segments,
        _scores=scores,
        warnings=announce(screening.doubts + (segments.doubts() if segments else [])),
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
    if drop_empty:
        screening.set_aside(
            np.isnan(table.values).any(axis=1),
            "missing scores",
            "Without --drop-empty, the scores that they have are fitted.",
        )
    screening.set_aside_constant()
    return screening
