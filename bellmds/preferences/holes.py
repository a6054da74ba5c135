"""The search for the vector model that best fits scores with holes."""

import numpy as np

from bellmds.arrays import Array, Mask
from bellmds.numerics.preferences.incomplete import (
    ITERATIONS,
    VectorModel,
    first_model,
    fit_vector_model,
)
from bellmds.parallel import random_stream
from bellmds.search import ITERATION_LIMIT, MINIMUM, Start, search

_LEAST_STARTS, _MOST_STARTS = 5, 20
_MOST_SEARCHED = 2000  # subjects; the best model of such a sample is then refined on all


def best_vector_model(
    scores: Array, present: Mask, dims: int, own_units: bool, seed: int
) -> tuple[VectorModel, bool]:
    """The model, and whether it is settled: converged, and found from more than one start."""
    rows = np.sort(random_stream(seed, 0).permutation(len(scores))[:_MOST_SEARCHED])
    rows = np.union1d(rows, present.argmax(axis=0))  # so that every stimulus has a score
    sample = scores[rows], present[rows]

    def attempt(number: int) -> tuple[VectorModel, Start]:
        random = random_stream(seed, number) if number else None
        run = fit_vector_model(first_model(*sample, dims, own_units, random), *sample)
        stop = MINIMUM if run.iterations < ITERATIONS else ITERATION_LIMIT
        return run.model, Start("random" if number else "axes", run.deviance, run.iterations, stop)

    found = search(
        attempt, same=lambda *_: True, starts=None, jobs=1, least=_LEAST_STARTS, most=_MOST_STARTS
    )
    run = fit_vector_model(found.best, scores, present)
    return run.model, found.repeats > 0 and run.iterations < ITERATIONS
