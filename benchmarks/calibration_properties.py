"""The permutation tests of properties that have nothing to do with the map."""

from functools import partial

import numpy as np

from bellmds import profit
from benchmarks.calibration import Case, Outcome, Random, permuting


def unrelated(random: Random, test: str) -> Outcome:
    """The map is skewed, the weights are unequal, and blocks differ in both map and property."""
    blocks = np.repeat(np.arange(4), 6)
    shift = 3 * blocks * (test == "strata")
    points = random.exponential(size=(24, 2)) + shift[:, None]
    values = random.lognormal(size=24) + shift
    data = {"x": random.permutation(list("aaabbc" * 4)) if test == "categories" else values}
    options: dict = {"nonlinear": test == "nonlinear"}
    if test in ("weights", "strata"):
        data[test], options[test] = blocks if test == "strata" else random.lognormal(size=24), test
    result = profit.fit(data, points, **options, **permuting(random))
    return result, (result.nonlinear or result.properties)[0].p_value <= 0.05


CASES = [
    Case(f"Properties: {what}", truth, partial(unrelated, test=test), 2000)
    for test, what, truth in (
        ("numbers", "an arrow", "Skewed values, unrelated to the map"),
        ("weights", "an arrow, with weights", "The same, with unequal weights"),
        ("strata", "an arrow, within strata", "Related only through the blocks"),
        ("categories", "centroids", "Groups of unequal size, unrelated to the map"),
        ("nonlinear", "PROFIT's kappa", "Skewed values, unrelated to the map"),
    )
]
