"""Whether MAXSCAL's 95% regions cover a planted map, for each form of judgement."""

from functools import partial
from itertools import combinations

import numpy as np

from bellmds import maxscal
from bellmds.numerics.continuity import normalised
from bellmds.numerics.procrustes import procrustes
from benchmarks.calibration import COVERAGE, Case, Outcome, Random, _covered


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


def regions(
    random: Random, form: str, stimuli: int, dims: int, trials: int, c: float, error: str
) -> Outcome:
    truth = normalised(random.uniform(size=(stimuli, dims)))
    ends = shown_pairs(random, form, stimuli, trials)
    records = judged(random, truth, ends, c, error, stimuli if form == "rows" else 1)
    result = maxscal.fit(records, dims=dims, error=error)
    if np.isnan(result.covariances).any():
        return result, np.zeros(stimuli, dtype=bool)
    return _covered(result, procrustes(result.coordinates, truth, dilate=False).apply(truth))


CASES = [
    Case(
        f"MAXSCAL, regions, {trials:,} {'rank orders' if form == 'rows' else form} of {stimuli} "
        f"stimuli in {dims} dimensions, {error} error, c = {c}",
        "a planted map",
        partial(regions, form=form, stimuli=stimuli, dims=dims, trials=trials, c=c, error=error),
        1000 // stimuli,
        COVERAGE,
        "standard errors",
    )
    for form, stimuli, dims, trials, c, error in (
        ("triads", 10, 2, 450, 3, "additive"),
        ("triads", 10, 2, 900, 3, "additive"),
        ("triads", 10, 2, 900, 3, "multiplicative"),
        ("triads", 10, 2, 2400, 3, "multiplicative"),
        ("triads", 10, 2, 900, 1, "additive"),
        ("tetrads", 10, 2, 1000, 3, "additive"),
        ("rows", 10, 2, 110, 3, "additive"),
        ("rows", 10, 2, 110, 4, "multiplicative"),
        ("rows", 15, 3, 165, 4, "additive"),
    )
]
