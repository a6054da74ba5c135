"""Whether large values mean close or far, liked or disliked: what was taken, and doubts of it."""

import re
from collections.abc import Sequence

import numpy as np

from bellmds.arrays import Array
from bellmds.numerics.blas import one_blas_thread
from bellmds.numerics.f_distribution import f_tail
from bellmds.tables.advice import advice
from bellmds.tables.square import LARGE_MEANS_CLOSE
from bellmds.tables.table import Table

SAMPLED_POINTS = 200  # show the direction of proximities even if most are missing
_GLANCE = 30  # points, which mostly show already that the direction is right
_TELLING = 3.0  # standard errors
_MOST_LINES = 2000
_MOST_SOURCES = 50

_FAR = r"dis+i?m\w*|dist(ances?|anz\w*|ancias?)?|differences?|unlike\w*|un[aä]e?hnlich\w*"
_CLOSE = (
    r"simil\w*|corr(el\w*)?|covar\w*|(a)?like?ness|closeness|affinit\w*|confusions?"
    r"|co-?occurr\w*|agreement|identity|[aä]e?hnlich\w*"
)
_RANKS = r"ranks?|rankings?|ranked|rang|dislik\w*"
_LIKING = r"lik(e[sd]?|ings?)|hedonic|accept\w*|pleasant\w*|satisfaction|appeal"


class Assumed(str):
    """The default of `kind` or `preferred`, which the data may be held against."""


DISSIMILARITIES, LARGE = Assumed("dissimilarities"), Assumed("large")


def proximity_direction(kind: str) -> str:
    alike = "alike" if kind in LARGE_MEANS_CLOSE else "different"
    return f"The data were taken as {kind}: large values mean that two things are {alike}."


def preference_direction(preferred: str) -> str:
    return f"{preferred.capitalize()} values were taken as preferred."


def _heading_that_says(headings: Sequence[str], words: str, opposite: str) -> str | None:
    """The first heading with one of `words`, unless one with an `opposite` comes before it."""
    for heading in headings:
        parts = re.findall(
            r"co-?occurr\w*|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()
        )
        if any(re.fullmatch(opposite, part) for part in parts):
            return ""
        if any(re.fullmatch(words, part) for part in parts):
            return heading
    return None


def proximity_doubts(name: str, headings: Sequence[str], sample: Array, kind: str) -> list[str]:
    """A warning if data that were assumed to be dissimilarities seem to be similarities.

    `sample` holds the square matrices of some points, (sources, points, points).
    """
    if not isinstance(kind, Assumed):
        return []
    if heading := _heading_that_says(headings, _CLOSE, _FAR):
        sign = (
            "has a name that suggests similarities" if heading == name else f'is headed "{heading}"'
        )
    elif _looks_reversed(sample):
        sign = (
            "looks like similarities (two things with a large value between them relate to the "
            "others in much the same way)"
        )
    else:
        return []
    return [
        f"{name} {sign}, but its values were taken as dissimilarities, where large means "
        "different."
        + advice("If large means alike, use --kind similarities; if not, --kind dissimilarities.")
    ]


def _looks_reversed(sample: Array) -> bool:
    if sample.shape[1] > _GLANCE and _triangle_score(sample[:, :_GLANCE, :_GLANCE]) > 2 * _TELLING:
        return False
    return _triangle_score(sample) < -_TELLING


def square_doubts(tables: Sequence[Table], kind: str) -> list[str]:
    """`proximity_doubts` of square tables that have the same points."""
    some = [table.values[:SAMPLED_POINTS, :SAMPLED_POINTS] for table in tables[:_MOST_SOURCES]]
    name = tables[0].name if len(tables) == 1 else "The input"
    return proximity_doubts(name, tables[0].headings, np.array(some), kind)


@one_blas_thread(scipy=False)
def _triangle_score(matrices: Array) -> float:
    """Positive for distances, negative for their reverse, and about standard normal for noise.

    Centred distances have a few large negative eigenvalues, so the sum of their cubes is negative.
    """
    points = matrices.shape[1]
    known = np.isfinite(matrices) & ~np.eye(points, dtype=bool)
    values = np.where(known, matrices, 0.0)
    values /= np.abs(values).max(axis=(1, 2), keepdims=True) + 1e-300
    values, counts = (one + one.transpose(0, 2, 1) for one in (values, 1.0 * known))
    values, known = values / np.maximum(counts, 1), counts > 0
    links, sums = 1.0 * known, values.sum(axis=2, keepdims=True)
    degrees, levels = np.maximum(links.sum(axis=2, keepdims=True), 1), 0 * sums
    if degrees.min() == points - 1 > 1:  # each point's own level is taken out
        levels = (sums - sums.sum(axis=1, keepdims=True) / (2 * points - 2)) / (points - 2)
    else:
        for _ in range(20):
            levels = (levels + (sums - links @ levels) / degrees) / 2
    values = links * (values - levels - levels.transpose(0, 2, 1))
    pooled = values.sum(axis=0)
    cubes, variance = (float(np.vdot(one @ one.T, one)) for one in (pooled, pooled**2))
    return -cubes / np.sqrt(6 * variance) if variance > 1e-60 else 0.0


def looks_like_ranks(table: Table) -> bool:
    """Whether the rows rank the stimuli from 1 on, with ties at their mean rank."""
    values = table.values[:_MOST_LINES]
    counts = (~np.isnan(values)).sum(axis=1)
    sums_agree = np.nansum(values, axis=1) == counts * (counts + 1) / 2
    return bool(sums_agree.mean() > 0.8 and not (values < 1).any())


def _has_ranked_columns(table: Table) -> bool:
    return len(table.rows) <= _MOST_LINES and looks_like_ranks(table.transposed())


def _looks_like_ratings(table: Table) -> bool:
    """Whether the values are the few whole numbers of a rating scale."""
    values = table.values[:_MOST_LINES]
    levels = np.unique(values[~np.isnan(values)])
    on_scale = len(levels) > 2 and np.isin(levels, range(-5, 11)).all()
    ordered = np.sort(values, axis=1)
    return bool(on_scale and (ordered[:, 1:] == ordered[:, :-1]).any(axis=1).mean() > 0.5)


def preference_doubts(table: Table, preferred: str) -> list[str]:
    """A warning if the scores of subjects (rows) seem to run against the assumed direction."""
    if min(table.values.shape) > 3 and not looks_like_ranks(table) and _has_ranked_columns(table):
        return [
            f"Each column of {table.name} holds ranks, but each row was taken as one subject."
            + advice("If the subjects are in the columns, use --transpose.")
        ]
    if not isinstance(preferred, Assumed):
        return []
    large = preferred == "large"
    shared = set.intersection(*(set(re.findall(r"[^\W\d_]+", one)) for one in table.columns))
    headings = (*sorted(shared), *table.headings)
    words = (_RANKS, _LIKING) if large else (f"{_LIKING}|{_CLOSE}", f"{_RANKS}|{_FAR}")
    heading, ranks = _heading_that_says(headings, *words), looks_like_ranks(table)
    if large and ranks:
        sign = "holds ranks"
    elif heading:
        sign = f'is headed "{heading}"'
    elif not large and not ranks and heading is None and _looks_like_ratings(table):
        sign = "seems to hold ratings"
    elif _curvature(table.values[:_MOST_LINES, :_MOST_LINES]) * (1 if large else -1) > _TELLING:
        sign = f"has its {'lowest' if large else 'highest'} values for the middling stimuli"
    else:
        return []
    other = "small" if large else "large"
    return [
        f"{table.name} {sign}, and {preferred} values were taken as preferred. If {other} ones "
        f"are{' (1 is best)' * ranks * large}, use --preferred {other}; if not, "
        f"--preferred {preferred}."
    ]


@one_blas_thread(scipy=False)
def _curvature(values: Array) -> float:
    """A z score, positive where the columns' means rise with their distance from the centre.

    That is so for distances from ideal points, whose products x'y the first two axes recover.
    """
    from statistics import NormalDist

    columns, known = values.shape[1], ~np.isnan(values)
    if min(len(values), columns - 2) < 5 or not known.any(axis=0).all():
        return 0.0
    values = values / (np.nanmax(np.abs(values)) or 1.0)
    means = np.nanmean(values, axis=0)
    centred = np.where(known, values - means, 0.0)
    centred -= centred.mean(axis=1, keepdims=True)
    roots, axes = np.linalg.eigh(centred.T @ centred)
    points = axes[:, -2:] * np.sqrt(np.maximum(roots[-2:], 0) / (roots[-1] or 1.0))
    basis, triangle = np.linalg.qr(np.c_[np.ones(columns), points, (points**2).sum(axis=1)])
    rest = np.linalg.norm(means - basis @ (basis.T @ means)) / np.sqrt(columns - 4)
    if abs(triangle[3, 3]) < 1e-9:
        return 0.0
    t = np.sign(triangle[3, 3]) * (basis[:, 3] @ means) / max(rest, 1e-9)
    tail = max(f_tail(1, columns - 4, float(t * t)) / 2, 1e-300)  # Student's, on one side
    return float(-np.sign(t) * NormalDist().inv_cdf(tail))
