"""Segments: groups of consumers whose preferences are alike, and how many of them there are."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError, counted, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.progress import progress
from bellmds.methods.shared.subject_groups import SubjectTest
from bellmds.numerics.preferences.k_means import Grouping, Tastes, k_means, overlaps, spread_centres
from bellmds.numerics.preferences.regression import unit_scores
from bellmds.show.printer.listing import Listing, Verbatim
from bellmds.tables.table import numbered

MOST_SEGMENTS = 50
STARTS, RESAMPLES = 50, 20
STABLE = 0.75
_STARTS_OF_A_RESAMPLE = 5
_MOST_SEARCHED = 2000  # subjects; the best groups of such a sample are then refined on all
_CLEAR = 2  # standard deviations


@dataclass(frozen=True, eq=False)
class Segments:
    """Numbered from 1, the largest first."""

    members: Indices  # each subject's segment
    sizes: Indices
    means: Array  # (segments, stimuli), of the scores as they were given
    stability: Array  # from 0 to 1: how much of a segment comes back in a resample of the subjects
    vaf: float  # the share of the differences between subjects that lies between segments
    tests: tuple[SubjectTest, ...] = ()  # of the subjects' properties against the segments

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"segment {number}" for number in numbered(len(self.sizes)))

    @property
    def masks(self) -> Mask:
        """(segments, subjects)."""
        return self.members == np.arange(1, len(self.sizes) + 1)[:, None]

    @property
    def shares(self) -> Array:
        return self.sizes / self.sizes.sum()

    @property
    def legends(self) -> list[str]:
        return [f"{n} ({share:.0%})" for n, share in zip(self.names, self.shares, strict=True)]

    def extremes(self, labels: Sequence[str], preferred: str) -> list[tuple[str, str]]:
        """What each segment likes most and least."""
        liking = self.means if preferred == "large" else -self.means
        return [(labels[int(np.nanargmax(row))], labels[int(np.nanargmin(row))]) for row in liking]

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


@dataclass(frozen=True, eq=False)
class SegmentChoice:
    """The gap statistic (Tibshirani, Walther & Hastie 2001) of each number that was tried.

    A gap is the log of how much tighter the segments are than those cut from an even cloud of the
    same shape. Stability alone could not tell, since a long cloud is always cut in the same place.
    """

    counts: Indices
    gaps: Array
    errors: Array
    recommended: int  # 1 if there are no segments

    def finding(self) -> str:
        tried = f"Of {self.counts[0]} to {self.counts[-1]} segments"
        if self.recommended > 1:
            return f"{tried}, {self.recommended} suit the consumers best."
        return (
            f"{tried}, none are both distinct and stable, so none are given. To divide "
            "the consumers all the same, give --clusters one number."
        )


def _tastes(scores: Array, seed: int) -> tuple[Tastes, Tastes]:
    """The standardised scores of all the subjects, and of those who are searched."""
    present = ~np.isnan(scores)
    values = unit_scores(scores).values * np.sqrt(present.sum(axis=1, keepdims=True) - 1)
    tastes = Tastes(values, None if present.all() else 1.0 * present)
    searched = random_stream(seed, 0).permutation(len(values))[:_MOST_SEARCHED]
    return tastes, tastes.take(np.sort(searched))


def choose_segments(scores: Array, counts: Sequence[int], seed: int) -> SegmentChoice:
    """Of the stable divisions with a clear gap, the smallest within an error of the widest gap."""
    sample = _tastes(scores, seed)[1]
    tried = np.array([count for count in counts if 1 < count < len(sample.values)])
    if not len(tried):
        raise InputError(f"clusters: {len(scores)} consumers are too few for {counts[-1]} segments")

    def looseness(tastes: Tastes) -> Array:
        within = [_best(tastes, count, _STARTS_OF_A_RESAMPLE, seed).within for count in tried]
        return np.log(np.maximum(np.divide(within, tastes.total() or 1.0), 1e-12))

    streams = (random_stream(seed, k + 1) for k in progress(range(RESAMPLES), "trying segments"))
    even = np.array([looseness(sample.evened(random)) for random in streams])
    gaps, errors = even.mean(axis=0) - looseness(sample), even.std(axis=0, ddof=1)
    clear = np.where(gaps > _CLEAR * errors + 1e-9, gaps, -np.inf)
    for k in np.flatnonzero(clear > 0):
        if _stability(sample, _best(sample, tried[k], STARTS, seed).centres, seed).min() < STABLE:
            clear[k] = -np.inf
    good = tried[clear > (clear - errors)[clear.argmax()]]
    return SegmentChoice(tried, gaps, errors, int(good[0]) if len(good) else 1)


def find_segments(scores: Array, count: int, seed: int) -> Segments:
    """K-means of the subjects' standardised scores."""
    tastes, sample = _tastes(scores, seed)
    groups, centres, within = k_means(tastes, _best(sample, count, STARTS, seed).centres)
    if (found := len(np.unique(groups))) < count:
        raise InputError(
            f"clusters is {count}, but the consumers show only {counted(found, 'pattern')} of "
            "preference. Ask for fewer clusters."
        )
    sizes = np.bincount(groups)
    order = np.lexsort((np.unique(groups, return_index=True)[1], -sizes))
    members = 1.0 * (groups == order[:, None])
    with np.errstate(invalid="ignore"):
        means = members @ np.nan_to_num(scores) / (members @ ~np.isnan(scores))
    stability, vaf = _stability(sample, centres[order], seed), 1 - within / tastes.total()
    return Segments(np.argsort(order)[groups] + 1, sizes[order], means, stability, vaf)


def _best(tastes: Tastes, count: int, starts: int, seed: int) -> Grouping:
    each = (spread_centres(tastes, count, random_stream(seed, k + 1)) for k in range(starts))
    return min((k_means(tastes, centres) for centres in each), key=lambda one: round(one.within, 7))


def _stability(tastes: Tastes, centres: Array, seed: int) -> Array:
    """Each group's mean overlap with its best match among the groups of a bootstrap sample."""
    count, groups, found = len(centres), tastes.squares(centres).argmin(axis=1), []
    for number in progress(range(RESAMPLES), "resampling the segments"):
        random = random_stream(seed, STARTS + 1 + number)
        drawn = tastes.take(random.integers(len(groups), size=len(groups)))
        again = _best(drawn, count, _STARTS_OF_A_RESAMPLE, int(random.integers(2**31))).centres
        found.append(overlaps(groups, tastes.squares(again).argmin(axis=1), count))
    return np.asarray(np.mean(found, axis=0))


def print_segments(listing: Listing, result: Any, listed: Sequence[str]) -> None:
    """`listed` are the first subjects, whose segments are printed."""
    if result.segment_choice:
        listing.paragraph(Verbatim(result.segment_choice.finding()))
    if not (segments := result.segments):
        return
    most, least = zip(*segments.extremes(result.labels, result.preferred), strict=True)
    facts = segments.sizes.tolist(), segments.shares, segments.stability
    lines = zip(itertools.count(1), *facts, map(Verbatim, most), map(Verbatim, least))
    header = ["segment", "subjects", "share", "stability", "likes most", "likes least"]
    listing.table("segments of subjects", header, list(lines), 2)
    listing.paragraph(
        f"the segments hold {segments.vaf:.1%} of the differences between subjects. stability, "
        "from 0 to 1, is how much of a segment comes back when the subjects are resampled."
    )
    title = f"mean scores of each segment ({result.preferred} values are preferred)"
    listing.matrix(title, segments.means.T, result.labels, decimals=2)
    members = list(zip(itertools.count(1), map(Verbatim, listed), segments.members.tolist()))
    listing.table("segment of each subject", ["subject", "label", "segment"], members, stubs=2)
