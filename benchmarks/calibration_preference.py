"""How often PREFMAP chooses a richer model for a subject than the true one.

The rate is 5% where the true model is clear, and less where a simpler one can pass for it.
"""

from functools import partial
from typing import Any

import numpy as np

from bellmds import prefmap
from benchmarks.calibration import Case, Outcome, Random

_ORDER = ["none", "V", "U", "W", "G"]
_WHAT = "PREFMAP, a richer model than the true one"
_WARNING = "simplest adequate model may be too rich"


def too_rich(random: Random, truth: str, given: bool = True, **options: Any) -> Outcome:
    """The true model accounts for 80% of the variance. With a given space, scores have holes."""
    stimuli, places = random.normal(size=(14, 2)), random.normal(size=(20, 1, 2))
    weights = np.array([1, -1]) if truth == "W" else 1.0
    parts = stimuli * places if truth == "V" else -weights * (stimuli - places) ** 2
    signal = parts.sum(axis=2)
    scores = 2 * (truth != "none") * signal / signal.std(axis=1, keepdims=True)
    scores += random.normal(size=scores.shape)
    if given:
        scores[random.random(scores.shape).argsort(axis=1) < 2] = np.nan
    result = prefmap.fit(
        scores, configuration=stimuli if given else None, tolerance=1e-6, **options
    )
    return result, np.array([*map(_ORDER.index, result.simplest_models)]) > _ORDER.index(truth)


CASES = [
    Case(_WHAT, "scores are noise", partial(too_rich, truth="none"), 250),
    Case(_WHAT, "a vector", partial(too_rich, truth="V"), 250),
    Case(_WHAT, "an ideal point", partial(too_rich, truth="U"), 250),
    Case(_WHAT, "a saddle point", partial(too_rich, truth="W"), 250),
    Case(
        f"{_WHAT}, monotone",
        "a vector",
        partial(too_rich, truth="V", regression="monotone"),
        100,
        warning=_WARNING,
    ),
    Case(
        f"{_WHAT}, derived space",
        "scores are noise",
        partial(too_rich, truth="none", given=False),
        100,
        warning=_WARNING,
    ),
]
