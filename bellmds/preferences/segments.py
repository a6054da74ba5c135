"""Segments: groups of subjects whose preferences are alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bellmds import checks
from bellmds.arrays import Array, Indices
from bellmds.errors import InputError, counted, name_some
from bellmds.numerics.preferences.ideal_points import unit_rows
from bellmds.numerics.preferences.incomplete import completed
from bellmds.numerics.preferences.k_means import k_means, nearest, overlaps, spread_centres
from bellmds.numerics.preferences.regression import unit_scores
from bellmds.parallel import random_stream
from bellmds.preferences.holes import best_vector_model
from bellmds.progress import progress
from bellmds.search import MINIMUM, Start, search
from bellmds.tables.table import Table, numbered

MOST_SEGMENTS = 50
STARTS, RESAMPLES = 50, 20
STABLE = 0.75
_STARTS_OF_A_RESAMPLE = 5
_MOST_SEARCHED = 2000  # subjects; the best groups of such a sample are then refined on all
TABLE_NAMES = "segments segment_means segment_sizes"

_Grouping = tuple[Indices, Array, float]


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments:
    """Numbered from 1, the largest first."""

    members: Indices  # each subject's segment
    sizes: Indices
    means: Array  # (segments, stimuli), of the scores as they were given
    stability: Array  # from 0 to 1: how much of a segment comes back in a resample of the subjects
    vaf: float  # the share of the differences between subjects that lies between segments

    @property
    def names(self) -> list[str]:
        return [f"segment {number}" for number in numbered(len(self.sizes))]

    @property
    def shares(self) -> Array:
        return self.sizes / self.sizes.sum()

    def tables(self, subjects: Sequence[str], labels: Sequence[str]) -> dict[str, Table]:
        names = tuple(self.names)
        sizes = np.column_stack([self.sizes, self.shares, self.stability])
        return {
            "segments": Table(1.0 * self.members[:, None], tuple(subjects), ("segment",)),
            "segment_means": Table(self.means, names, tuple(labels)),
            "segment_sizes": Table(sizes, names, ("subjects", "share", "stability")),
        }

    def doubts(self) -> list[str]:
        unstable = np.flatnonzero(self.stability < STABLE)
        if not len(unstable):
            return []
        named = name_some(f"segment {k + 1} ({self.stability[k]:.2f})" for k in unstable)
        return [
            f"Stability is under {STABLE} for {named}: another sample of subjects would be "
            "divided differently. Tastes may vary without gaps, or suit another number of "
            "--clusters."
        ]


def checked_clusters(clusters: int | None) -> int | None:
    return None if clusters is None else checks.integer("clusters", clusters, 2, MOST_SEGMENTS)


def find_segments(scores: Array, count: int, dims: int, seed: int) -> Segments:
    """K-means of the subjects' standardised scores. A vector model in `dims` fills any holes."""
    present = ~np.isnan(scores)
    tastes = _tastes(scores[:, present.any(axis=0)], dims, seed)
    sample = tastes[np.sort(random_stream(seed, 0).permutation(len(tastes))[:_MOST_SEARCHED])]
    if (distinct := len(np.unique(sample.round(6) + 0.0, axis=0))) < count:
        raise InputError(
            f"clusters is {count}, but the subjects show only {counted(distinct, 'pattern')} of "
            "preference"
        )
    groups, centres, within = k_means(tastes, _best(sample, count, STARTS, seed)[1])
    sizes = np.bincount(groups, minlength=count)
    order = np.lexsort((np.unique(groups, return_index=True)[1], -sizes))
    members = 1.0 * (groups == order[:, None])
    with np.errstate(invalid="ignore"):
        means = members @ np.nan_to_num(scores) / (members @ present)
    return Segments(
        members=np.argsort(order)[groups] + 1,
        sizes=sizes[order],
        means=means,
        stability=_stability(sample, centres[order], seed),
        vaf=1 - within / float(len(tastes) * tastes.var(axis=0).sum()),
    )


def _tastes(scores: Array, dims: int, seed: int) -> Array:
    values, present = unit_scores(scores).values, ~np.isnan(scores)
    if present.all():
        return values
    model = best_vector_model(values, present, min(dims, scores.shape[1] - 1), True, seed)[0]
    return unit_rows(completed(model, values, present))


def _best(points: Array, count: int, starts: int, seed: int) -> _Grouping:
    def attempt(number: int) -> tuple[_Grouping, Start]:
        found = k_means(points, spread_centres(points, count, random_stream(seed, number + 1)))
        return found, Start("random", found[2], 0, MINIMUM)

    return search(attempt, same=lambda *_: True, starts=starts, jobs=1, tolerance=1e-9).best


def _stability(points: Array, centres: Array, seed: int) -> Array:
    """Each group's mean overlap with its best match among the groups of a bootstrap sample."""
    count, groups, found = len(centres), nearest(points, centres), []
    for number in progress(range(RESAMPLES), "resampling the segments"):
        random = random_stream(seed, STARTS + 1 + number)
        drawn = points[random.integers(len(points), size=len(points))]
        again = _best(drawn, count, _STARTS_OF_A_RESAMPLE, int(random.integers(2**31)))[1]
        found.append(overlaps(groups, nearest(points, again), count))
    return np.asarray(np.mean(found, axis=0))
