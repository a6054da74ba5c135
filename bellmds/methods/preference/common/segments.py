"""Segments: groups of subjects whose preferences are alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.progress import progress
from bellmds.core.search import MINIMUM, Start, search
from bellmds.numerics.preferences.k_means import Grouping, Tastes, k_means, overlaps, spread_centres
from bellmds.numerics.preferences.regression import unit_scores
from bellmds.tables.table import MixedTable, Table, numbered

MOST_SEGMENTS = 50
STARTS, RESAMPLES = 50, 20
STABLE = 0.75
_STARTS_OF_A_RESAMPLE = 5
_MOST_SEARCHED = 2000  # subjects; the best groups of such a sample are then refined on all
TABLE_NAMES = "segments segment_means segment_sizes"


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
        sizes = {"subjects": self.sizes, "share": self.shares, "stability": self.stability}
        return {
            "segments": MixedTable.of(subjects, {"segment": self.members}),
            "segment_means": Table(self.means, names, tuple(labels)),
            "segment_sizes": MixedTable.of(names, sizes),
        }

    def doubts(self) -> list[str]:
        doubts = []
        if alone := [self.names[k] for k in np.flatnonzero(self.sizes == 1)]:
            doubts.append(f"A single subject makes up {name_some(alone)}. Try fewer --clusters.")
        if len(unstable := np.flatnonzero(self.stability < STABLE)):
            named = name_some(f"{self.names[k]} ({self.stability[k]:.2f})" for k in unstable)
            doubts.append(
                f"Stability is under {STABLE} for {named}: another sample of subjects would be "
                "divided differently. Tastes may vary gradually and form no groups, or they may "
                "suit another number of --clusters."
            )
        return doubts


def checked_clusters(clusters: int | None) -> int | None:
    return None if clusters is None else checks.integer("clusters", clusters, 2, MOST_SEGMENTS)


def find_segments(scores: Array, count: int, seed: int) -> Segments:
    """K-means of the subjects' standardised scores."""
    present = ~np.isnan(scores)
    values = unit_scores(scores).values * np.sqrt(present.sum(axis=1, keepdims=True) - 1)
    tastes = Tastes(values, None if present.all() else 1.0 * present)
    sample = tastes.take(np.sort(random_stream(seed, 0).permutation(len(values))[:_MOST_SEARCHED]))
    groups, centres, within = k_means(tastes, _best(sample, count, STARTS, seed).centres)
    if (found := len(np.unique(groups))) < count:
        raise InputError(
            f"clusters is {count}, but the subjects show only {counted(found, 'pattern')} of "
            "preference. Ask for fewer clusters."
        )
    sizes = np.bincount(groups)
    order = np.lexsort((np.unique(groups, return_index=True)[1], -sizes))
    members = 1.0 * (groups == order[:, None])
    with np.errstate(invalid="ignore"):
        means = members @ np.nan_to_num(scores) / (members @ present)
    return Segments(
        members=np.argsort(order)[groups] + 1,
        sizes=sizes[order],
        means=means,
        stability=_stability(sample, centres[order], seed),
        vaf=1 - within / k_means(tastes, np.zeros((1, scores.shape[1]))).within,
    )


def _best(tastes: Tastes, count: int, starts: int, seed: int) -> Grouping:
    def attempt(number: int) -> tuple[Grouping, Start]:
        found = k_means(tastes, spread_centres(tastes, count, random_stream(seed, number + 1)))
        return found, Start("random", found.within, 0, MINIMUM)

    return search(attempt, same=lambda *_: True, starts=starts, jobs=1).best


def _stability(tastes: Tastes, centres: Array, seed: int) -> Array:
    """Each group's mean overlap with its best match among the groups of a bootstrap sample."""
    count, groups, found = len(centres), tastes.squares(centres).argmin(axis=1), []
    for number in progress(range(RESAMPLES), "resampling the segments"):
        random = random_stream(seed, STARTS + 1 + number)
        drawn = tastes.take(random.integers(len(groups), size=len(groups)))
        again = _best(drawn, count, _STARTS_OF_A_RESAMPLE, int(random.integers(2**31))).centres
        found.append(overlaps(groups, tastes.squares(again).argmin(axis=1), count))
    return np.asarray(np.mean(found, axis=0))
