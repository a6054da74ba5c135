"""Whether the 95% regions cover a planted map. With an effect, they are set on a displaced map."""

from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from bellmds import indscal, kyst, maxscal
from bellmds.numerics.continuity import normalised
from bellmds.numerics.procrustes import procrustes
from bellmds.show.plots.charts import Ellipses
from benchmarks.calibration.cases import Case, Random


def _missed(result: Any, truth: np.ndarray, effect: float) -> Any:
    """By the ellipses of the map as they are drawn, of which there may be none."""
    for drawn in (one for one in result.charts()["map"].layers if isinstance(one, Ellipses)):
        errors = (truth + effect * truth.std() - drawn.centres)[:, :2]
        inverses = np.linalg.pinv(drawn.covariances[:, :2, :2])
        return np.einsum("pa,pab,pb->p", errors, inverses, errors) > -2 * np.log(1 - drawn.level)
    return np.zeros(0, dtype=bool)


def bootstrap(random: Random, effect: float, sources: int) -> Any:
    """The truth is the solution for the whole population of sources."""
    points, weights = random.normal(size=(10, 2)), random.uniform(0.1, 1, (600, 2))
    population = [pdist(points * own**0.5) * random.lognormal(0, 0.1, 45) for own in weights]
    options = {"kind": "distances", "starts": 1, "tolerance": 1e-8}
    truth = indscal.fit(population[sources:], **options).coordinates
    result = indscal.fit(population[:sources], bootstrap=100, **options)
    cosines = truth.T @ result.coordinates
    if abs(cosines[0, 1] * cosines[1, 0]) > abs(cosines[0, 0] * cosines[1, 1]):
        truth, cosines = truth[:, ::-1], cosines[::-1]
    return _missed(result, truth * np.sign(np.diagonal(cosines)), effect)


def jackknife(random: Random, effect: float, points: int, regression: str, dims: int) -> Any:
    truth = random.normal(size=(points, dims))
    data = np.abs(pdist(truth) + random.normal(0, 0.2, points * (points - 1) // 2))
    options = {"kind": "dissimilarities", "starts": 1, "jackknife": True}
    result = kyst.fit(data, dims=dims, regression=regression, **options)
    return _missed(result, procrustes(result.coordinates, truth).apply(truth), effect)


def shown_pairs(random: Random, form: str, stimuli: int, trials: int) -> np.ndarray:
    """(trials, pairs in each, 2)."""
    orders = random.random((trials, stimuli)).argsort(axis=1)
    places = {
        "triads": list(combinations(range(3), 2)),
        "tetrads": [(0, 1), (2, 3)],
        "rows": [(0, other) for other in range(1, stimuli)],
    }
    return orders[:, places[form]]


def judged(
    random: Random, truth: np.ndarray, ends: np.ndarray, c: float, error: str, picks: int
) -> dict[str, np.ndarray]:
    """Gumbel errors make each of the first `picks` logistic."""
    distances = np.linalg.norm(truth[ends[..., 0]] - truth[ends[..., 1]], axis=2)
    seen = c * (distances if error == "additive" else np.log(distances))
    ranks = 1.0 + (seen - random.gumbel(size=seen.shape)).argsort(axis=1).argsort(axis=1)
    return {
        "trial": np.repeat(np.arange(len(ends)), ends.shape[1]),
        "first": ends[..., 0].ravel(),
        "second": ends[..., 1].ravel(),
        "rank": np.where(ranks <= picks, ranks, np.nan).ravel(),
    }


def picks(random: Random, effect: float, design: tuple) -> Any:
    form, stimuli, dims, trials, c, error = design
    truth = normalised(random.uniform(size=(stimuli, dims)))
    ends = shown_pairs(random, form, stimuli, trials)
    records = judged(random, truth, ends, c, error, stimuli if form == "rows" else 1)
    result = maxscal.fit(records, dims=dims, error=error)
    return _missed(result, procrustes(result.coordinates, truth, dilate=False).apply(truth), effect)


_PLANTED = "a planted map"
_PICKS = (
    ("triads", 10, 2, 300, 3, "additive"),
    ("triads", 10, 2, 450, 3, "additive"),
    ("triads", 10, 2, 900, 3, "multiplicative"),
    ("triads", 10, 2, 900, 1, "additive"),
    ("tetrads", 10, 2, 1000, 3, "additive"),
    ("rows", 10, 2, 110, 4, "multiplicative"),
    ("rows", 15, 3, 165, 4, "additive"),
)
CASES = {
    **{
        f"bootstrap-{k}": Case(
            f"INDSCAL, bootstrap ellipses, {k} sources",
            "the population's map",
            partial(bootstrap, sources=k),
            200,
            is_region=True,
        )
        for k in (6, 10, 30)
    },
    **{
        f"jackknife-{regression}-{n}": Case(
            f"KYST, jackknife ellipses, {regression}, {n} points in {dims} dimensions",
            _PLANTED,
            partial(jackknife, points=n, regression=regression, dims=dims),
            3000 // n,
            is_region=True,
        )
        for regression in ("ratio", "interval", "monotone")
        for n, dims in ((8, 2), (14, 2), (30, 2), (21, 3))
        if n > 8 or regression != "monotone"  # which get no ellipses
    },
    **{
        f"maxscal-{number}": Case(
            "MAXSCAL, {3:,} {0} of {1} stimuli in {2} dimensions, {5} error, c = {4}".format(*one),
            _PLANTED,
            partial(picks, design=one),
            1000 // one[1],
            is_region=True,
        )
        for number, one in enumerate(_PICKS, 1)
    },
}
