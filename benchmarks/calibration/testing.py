"""The tests of indicator values, of diversity, of surfaces, and of Mantel's test with units."""

from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from bellmds import diversity, indicators, mantel, profit
from benchmarks.calibration.cases import Case, Random, counts_around, permuting, rejects

_DESIGNS = {
    "plain": "unequal groups are alike",
    "between": "plots differ, and their groups do not",
    "within": "plots and their two periods differ at random",
}


def _study(random: Random, effect: float, design: str) -> tuple[np.ndarray, dict[str, Any]]:
    """Fourteen plots with four samples each, or for the plain design 28 unrelated samples."""
    plots, periods = np.divmod(np.arange(56) // 2, 2)
    groups = {"plain": np.repeat([0, 1, 2], [14, 9, 5]), "between": plots % 2, "within": periods}[
        design
    ]
    logs = effect * np.outer(groups > 0, np.linspace(-4, 2, 12)) - 1
    if design != "plain":
        logs += (
            random.normal(0, 0.7, (14, 12))[plots]
            + random.normal(0, 0.5, (28, 12))[2 * plots + periods]
        )
    env = {"group": groups} if design == "plain" else {"group": groups, "plot": plots}
    units = "none" if design == "plain" else "plot"
    return counts_around(random, logs), {
        "env": env,
        "groups": "group",
        "units": units,
        **permuting(random),
    }


def indicator(random: Random, effect: float, design: str, adjusted: bool = False) -> Any:
    counts, options = _study(random, effect, design)
    # With 19, a p-value of .05 is the least possible, and so is worked out again with more.
    options |= {} if adjusted else permuting(random, 199)
    found = indicators.fit(counts, simper=False, **options).indicators
    if adjusted:
        return rejects(min(one.adjusted_p_value or 1 for one in found))
    return rejects(next(one.p_value for one in found if one.name == "12"))


def indices(random: Random, effect: float, design: str) -> Any:
    counts, options = _study(random, effect, design)
    return rejects(*(one.p_value for one in diversity.fit(counts, **options).tests))


def surface(random: Random, effect: float, visits: int) -> Any:
    plots = np.arange(24 * visits) // visits
    points = random.exponential(size=(24, 2))[plots] + random.normal(0, 0.1, (len(plots), 2))
    values = (random.lognormal(size=24) + 9 * effect * np.sin(2 * points[::visits, 0]))[plots]
    units = {"units": "plot"} if visits > 1 else {}
    options = {"surface": "x", "use": "x", **units, **permuting(random)}
    return rejects(
        profit.fit({"x": values, "plot": plots + 100}, points, **options).surfaces[0].p_value
    )


def sites(random: Random, effect: float) -> Any:
    site, places = np.arange(36) // 3, random.normal(size=12)
    points = (random.normal(size=(12, 3)) + 3 * effect * places[:, None])[site]
    first, env = pdist(points + random.normal(0, 0.3, (36, 3))), {"site": site, "x": places[site]}
    return rejects(
        mantel.fit(first, env=env, second_columns="x", units="site", **permuting(random)).p_value
    )


CASES = {
    **{
        f"{name}-{design}": Case(what, truth, partial(simulate, design=design))
        for name, what, simulate in (
            ("indicators", "An indicator value", indicator),
            ("diversity", "Diversity between groups", indices),
        )
        for design, truth in _DESIGNS.items()
    },
    "indicators-any": Case(
        "Any of 12 indicator values, adjusted",
        _DESIGNS["plain"],
        partial(indicator, design="plain", adjusted=True),
    ),
    "surface": Case(
        "A surface", "skewed values are unrelated to the map", partial(surface, visits=1)
    ),
    "surface-units": Case(
        "A surface, with units", "the same, for plots with three visits", partial(surface, visits=3)
    ),
    "mantel-units": Case("Mantel, with units", "sites differ, but not by their places", sites),
}
