"""Whether large values mean close or far, liked or disliked.

One rule serves all programs where the user has not said. Signs in the data and their headings are
weighed. Two against the default and none for it turn it round. Otherwise any sign against it stops
the run, unless two speak for it.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import announce
from bellmds.numerics.blas import one_blas_thread
from bellmds.tables.advice import advice, warn
from bellmds.tables.square import LARGE_MEANS_CLOSE
from bellmds.tables.table import AmbiguityError, Table

SAMPLED_POINTS = 200  # show the direction of proximities even if most are missing
_GLANCE = 30  # points, which mostly show already that the direction is right
_TELLING = 3.0  # standard errors
_MOST_LINES = 2000
_MOST_SOURCES = 50
_MANY_STIMULI = 40  # more than a person is usually asked to judge

_FAR = r"dis+i?m\w*|dist(ances?|anz\w*|ancias?)?|differences?|unlike\w*|un[aä]e?hnlich\w*"
_CLOSE = (
    r"simil\w*|corr(el\w*)?|covar\w*|(a)?like?ness|closeness|affinit\w*|confusions?"
    r"|co-?occurr\w*|agreement|identity|[aä]e?hnlich\w*"
)
_RANKS = r"ranks?|rankings?|ranked|rang|dislik\w*"
_LIKING = r"lik(e[sd]?|ings?)|hedonic|accept\w*|pleasant\w*|satisfaction|appeal"


class Assumed(str):
    """The default of `kind` or `preferred`, which the data may be held against."""


class OnCards(Assumed):
    """The default of a deck, which keeps its meaning whatever the data suggest."""


DISSIMILARITIES, LARGE = Assumed("dissimilarities"), Assumed("large")


def _is_reversed(
    name: str, against: Sequence[str], support: int, question: str, turned: str
) -> bool:
    """`against` are the signs that the default is wrong. One that proves it is listed twice."""
    signs = " and ".join(dict.fromkeys(against))
    if len(against) > 1 and not support:
        warn(f"{name} {signs}, so {turned}")
        return True
    if against and support < 2:
        doubt = f"{name} {signs}, but that does not settle which way it runs."
        raise AmbiguityError(doubt + question)
    return False


def proximity_direction(kind: str) -> str:
    alike = "alike" if kind in LARGE_MEANS_CLOSE else "different"
    return f"The data were taken as {kind}: large values mean that two things are {alike}."


def preference_direction(preferred: str) -> str:
    return f"{preferred.capitalize()} values were taken as preferred."


def _heading_that_says(headings: Sequence[str], words: str, opposite: str) -> str | None:
    """The first heading with one of `words`, unless one with an `opposite` comes before it."""
    for heading in headings:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()
        parts = re.findall(r"co-?occurr\w*|[^\W\d_]+", spaced)
        if any(re.fullmatch(opposite, part) for part in parts):
            return ""
        if any(re.fullmatch(words, part) for part in parts):
            return heading
    return None


def names_similarities(heading: str) -> bool:
    return bool(_heading_that_says([heading], _CLOSE, f"{_FAR}|{_RANKS}"))


def _sign_in(heading: str, name: str, meaning: str) -> str:
    is_own = heading in name.split(", sheet ")[:1]
    return f"has a name that suggests {meaning}" if is_own else f'is headed "{heading}"'


def kind_flags(flag: str) -> dict[str, str]:
    """What the user would write for each direction."""
    return {kind: f"{flag} {kind}" for kind in ("similarities", "dissimilarities")}


def settled_kind(tables: Sequence[Table], kind: str, flags: Mapping[str, str] | None = None) -> str:
    """What square tables of the same points hold."""
    if not isinstance(kind, Assumed) or hasattr(tables[0], "metric"):
        return str(kind)
    some = [table.values[:SAMPLED_POINTS, :SAMPLED_POINTS] for table in tables[:_MOST_SOURCES]]
    name = tables[0].name if len(tables) == 1 else "The input"
    return kind_of_sample(name, tables[0].headings, np.array(some), flags)


def kind_of_sample(
    name: str, headings: Sequence[str], sample: Array, flags: Mapping[str, str] | None = None
) -> str:
    """`sample` holds the square matrices of some points, (sources, points, points)."""
    diagonals, score = np.diagonal(sample, 0, 1, 2), _shape_score(sample)
    highest, lowest = np.fmax.reduce(sample, axis=2), np.fmin.reduce(sample, axis=2)
    heading = _heading_that_says(headings, _CLOSE, _FAR)
    against = []
    if np.mean((highest > lowest) & (diagonals == highest) & (diagonals != 0)) > 0.5:
        against += ["has its largest values on the diagonal"] * 2
    elif _has_heavy_diagonal(sample):
        against.append("has large values on the diagonal")
    if heading:
        against.append(_sign_in(heading, name, "similarities"))
    if score < -_TELLING:
        against.append(
            "looks like similarities (two things with a large value between them relate to the "
            "others in much the same way)"
        )
    support = int(score > _TELLING) + (heading == "") + bool((diagonals == lowest).all())
    alike, unlike = (flags or kind_flags("--kind")).values()
    question = advice(f"If large means alike, use {alike}; if not, {unlike}.")
    turned = "its values were taken as similarities." + advice(f"If not, use {unlike}.")
    if _is_reversed(name, against, support, question, turned):
        return "similarities"
    return "dissimilarities"


def _has_heavy_diagonal(sample: Array) -> bool:
    """Whether most values lie below the geometric mean of their two selves, as covariances do."""
    roots = np.sqrt(np.fmax(np.diagonal(sample, 0, 1, 2), 0))
    below = np.abs(sample) < roots[:, :, None] * roots[:, None]
    return bool(2 * below.sum() > np.isfinite(sample).sum() - roots.size > 0)


def _shape_score(sample: Array) -> float:
    glance = _triangle_score(sample[:, :_GLANCE, :_GLANCE])
    is_enough = glance > 2 * _TELLING or sample.shape[1] <= _GLANCE
    return glance if is_enough else _triangle_score(sample)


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


def _looks_like_ranks(table: Table) -> bool:
    """Whether the rows rank the stimuli from 1 on, with ties at their mean or their first rank."""
    ordered = np.sort(table.values[:_MOST_LINES], axis=1)
    counts, places = (~np.isnan(ordered)).sum(axis=1), np.arange(1, ordered.shape[1] + 1)
    starts = np.c_[np.ones(len(ordered), bool), ordered[:, 1:] > ordered[:, :-1]]
    at_first = (~starts | (ordered == places)).all(axis=1) & (starts.sum(axis=1) > counts / 2)
    at_mean = np.nansum(ordered, axis=1) == counts * (counts + 1) / 2
    in_range = ~((ordered < 1) | (ordered > counts[:, None])).any(axis=1)
    return bool(((at_first | at_mean) & in_range & (counts > 2)).mean() > 0.8)


def _looks_like_ratings(table: Table) -> bool:
    """Whether the values are the few whole numbers of a rating scale."""
    values = table.values[:_MOST_LINES]
    levels = np.unique(values[~np.isnan(values)])
    on_scale = len(levels) > 2 and np.isin(levels, range(-5, 11)).all()
    ordered = np.sort(values, axis=1)
    return bool(on_scale and (ordered[:, 1:] == ordered[:, :-1]).any(axis=1).mean() > 0.5)


def _refuse_top_ranks(table: Table) -> None:
    """A design gives each stimulus to about as many subjects. Their own choice does not."""
    known = ~np.isnan(table.values)
    counts, share, (rows, columns) = known.sum(axis=0), known.mean(), known.shape
    if share > 0.9 or not table.columns_labelled or "empty" in table.said:
        return
    chi_square = (columns - 1) * counts.var() / (rows * share * (1 - share))
    if chi_square > columns + 2 * _TELLING * np.sqrt(2 * columns):
        raise AmbiguityError(
            f"{table.name} may hold only each subject's best ranks, since some columns are blank "
            "far more often than others. If a blank was liked less, fill in the mean of the ranks "
            f"that are left, {(share * columns + 1 + columns) / 2:.3g}. If it was not tried, use "
            "--empty missing."
        )


def require_subjects_in_rows(table: Table, preferred: str) -> None:
    rows, columns = table.values.shape
    are_ranks, are_zero = _looks_like_ranks(table), table.values == 0
    if table.columns_labelled and not isinstance(preferred, OnCards) and are_zero.mean() > 0.15:
        with_blanks = replace(table, values=np.where(are_zero, np.nan, table.values))
        if _looks_like_ranks(with_blanks) and not _looks_like_ranks(
            replace(table, values=table.values + 1)
        ):
            raise AmbiguityError(
                f"{table.name} holds ranks from 1, and 0 for the rest, which would count as better "
                "still. Use --missing-code 0, or fill in the ranks that are left."
            )
    if are_ranks and not isinstance(preferred, OnCards):
        _refuse_top_ranks(table)
    if min(rows, columns) <= 3 or are_ranks:
        return
    is_wide = table.columns_labelled and columns >= max(5 * rows, _MANY_STIMULI)
    if rows <= _MOST_LINES and _looks_like_ranks(table.transposed()):
        said = f"Each column of {table.name} holds ranks, but each row was taken as one subject."
    elif is_wide and "transpose" not in table.said and np.mean(table.values == 0) < 0.3:
        said = f"{table.name} would be the scores of {rows} subjects for {columns} stimuli."
    else:
        return
    way_out = advice("If the subjects are in the columns, use --transpose; if not, --no-transpose.")
    if way_out and "transpose" not in table.said and not isinstance(preferred, OnCards):
        raise AmbiguityError(said + way_out)
    warn(said)


def settled_preference(table: Table, preferred: str, *, on_a_map: bool = True) -> str:
    """Whether the subjects (rows) prefer large or small scores. With no sign, it stays assumed."""
    if on_a_map:
        require_subjects_in_rows(table, preferred)
    if not isinstance(preferred, Assumed):
        return preferred
    signs = _preference_signs(table, on_a_map)
    other = "small" if preferred == "large" else "large"
    best = " (1 is best)" if "holds ranks" in signs[other] else ""
    ways = f"If {other} ones are{best}, use --preferred {other}; if not, --preferred {preferred}."
    if isinstance(preferred, OnCards):
        taken = f"and {preferred} values were taken as preferred."
        announce(f"{table.name} {sign}, {taken} {ways}" for sign in signs[other][:1])
        return preferred
    question = f" Are {preferred} values preferred? {ways}"
    turned = f"{other} values were taken as preferred. If not, use --preferred {preferred}."
    if _is_reversed(table.name, signs[other], len(signs[preferred]), question, turned):
        return other
    return str(preferred) if signs[preferred] else preferred


def _preference_signs(table: Table, on_a_map: bool) -> dict[str, list[str]]:
    """Those that large values are preferred, and those that small ones are."""
    signs: dict[str, list[str]] = {"large": [], "small": []}
    shared = set.intersection(*(set(re.findall(r"[^\W\d_]+", one)) for one in table.columns))
    headings = (*sorted(shared), *table.headings)
    words = f"{_LIKING}|{_CLOSE}", f"{_RANKS}|{_FAR}"
    large, small = _heading_that_says(headings, *words), _heading_that_says(headings, *words[::-1])
    if _looks_like_ranks(table):
        signs["small"].append("holds ranks")
    elif not small and _looks_like_ratings(table):
        signs["large"].append("holds ratings")
    if large or small:
        side, meaning = ("large", "liking") if large else ("small", "ranks or distances")
        signs[side].append(_sign_in(str(large or small), table.name, meaning))
    curvature = _curvature(table.values[:_MOST_LINES, :_MOST_LINES]) if on_a_map else 0.0
    if abs(curvature) > _TELLING:
        side, end = ("small", "lowest") if curvature > 0 else ("large", "highest")
        signs[side].append(f"has its {end} values for the middling stimuli")
    return signs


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
    from scipy.special import stdtr

    tail = max(float(stdtr(columns - 4, -abs(t))), 1e-300)
    return float(-np.sign(t) * NormalDist().inv_cdf(tail))
