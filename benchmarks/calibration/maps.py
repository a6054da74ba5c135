"""The tests of a map's fit, of its properties, and between matrices."""

from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from bellmds import idioscal, kyst, mantel, procrustes, profit, unfold
from benchmarks.calibration.cases import Case, Random, permuting, rejects

_QUICK = {"starts": 1, "iterations": 10}  # the data and their permutations get the same


def _community(random: Random, effect: float, samples: int, means: np.ndarray) -> np.ndarray:
    """No sample is empty. With an effect, the species replace each other along a gradient."""
    offsets = random.uniform(size=(50 * samples, 1)) - random.uniform(size=len(means))
    counts = random.poisson(means * (1 + 19 * effect) * np.exp(-20 * effect * offsets**2))
    return counts[counts.any(axis=1)][:samples]


def kyst_table(random: Random, effect: float, means: np.ndarray) -> Any:
    counts = _community(random, effect, 15, means)
    return rejects(kyst.fit(counts, metric="braycurtis", **_QUICK, **permuting(random)).p_value)


def kyst_pairs(random: Random, effect: float) -> Any:
    data = random.random(45) + effect * pdist(random.normal(size=(10, 2)))
    return rejects(kyst.fit(data, kind="dissimilarities", **_QUICK, **permuting(random)).p_value)


def unfolding(random: Random, effect: float, kind: str) -> Any:
    distances = np.abs(random.random((10, 1)) - random.random(8))
    data = 1 + (random.random((10, 8)) + 20 * effect * distances).argsort().argsort()
    if kind == "abundances":
        data = _community(random, effect, 10, np.geomspace(1, 8, 8))
    return rejects(unfold.fit(data, kind=kind, **_QUICK, **permuting(random)).p_value)


def rotation(random: Random, effect: float) -> Any:
    first, second = random.normal(size=(2, 12, 2))
    return rejects(procrustes.fit(first, second + 2 * effect * first, **permuting(random)).p_value)


def properties(random: Random, effect: float, test: str) -> Any:
    """The map is skewed, the weights are unequal, and blocks differ in both map and property."""
    blocks = np.repeat(np.arange(4), 6)
    shift = 3 * blocks * (test == "strata")
    points = random.exponential(size=(24, 2)) + shift[:, None]
    values = random.lognormal(size=24) + shift + 10 * effect * points[:, 0]
    if test == "categories":
        values = np.repeat(list("abc"), [12, 8, 4])[values.argsort().argsort()]
    data, options = {"x": values}, {"nonlinear": test == "nonlinear"}
    if test in ("weights", "strata"):
        data[test], options[test] = blocks if test == "strata" else random.lognormal(size=24), test
    result = profit.fit(data, points, **options, **permuting(random))
    return rejects((result.nonlinear or result.properties)[0].p_value)


def matrices(random: Random, effect: float, test: str, method: str = "pearson") -> Any:
    size = 15 if test in ("plain", "strata", "linear") else 30
    points = random.normal(size=(3, size, 2))
    points[1] += 3 * effect * points[0]
    options: dict[str, Any] = {"method": method, **permuting(random)}
    if test == "strata":
        blocks = np.arange(size) % 3
        points += 2 * blocks[:, None]
        options |= {"env": {"block": blocks}, "strata": "block"}
    elif test == "wave":
        places = random.uniform(0, 10, (size, 1))
        points = [*(np.sin(places) + 0.5 * points[:2, :, :1]), places]
    elif test == "patches":  # two fields of their own, each smooth in space
        apart = np.linalg.norm(points[2][:, None] - points[2], axis=2)
        points[:2] = np.linalg.cholesky(np.exp(-apart)) @ points[:2]
    first, second, third = map(pdist, points)
    if test == "linear":
        first, second = first + third, second + third
    given = None if test in ("plain", "strata") else third
    return rejects(mantel.fit(first, second, given, **options).p_value)


def phases(random: Random, effect: float, name: str, sources: int, noise: str) -> Any:
    """The simpler phase is true. With an effect, each source stretches the space its own way."""
    points, angles = random.normal(size=(10, 2)), random.uniform(0, np.pi, sources)
    weights = random.uniform(0.4, 1, (sources, 2 if name == "phase1-phase2" else 1))
    own = np.column_stack([np.cos(angles), np.sin(angles)])
    views = np.eye(2) + 5 * effect * own[:, :, None] * own[:, None, :]
    exact = np.array([pdist(points * w @ view) for w, view in zip(weights, views, strict=True)])
    errors = random.normal(0, 0.15, exact.shape)
    data = exact * np.exp(errors) if noise == "grow" else np.abs(exact + errors)
    return rejects(idioscal.fit(list(data), kind="distances").pseudo_f[name].p_value)


_UNRELATED, _MATRICES = "species are unrelated", "the matrices are unrelated"
CASES = {
    "kyst-table": Case(
        "KYST, a table", _UNRELATED, partial(kyst_table, means=np.geomspace(0.5, 8, 20))
    ),
    "kyst-sparse": Case(
        "KYST, a table with 88% zeros", _UNRELATED, partial(kyst_table, means=np.full(20, 0.12))
    ),
    "kyst-pairs": Case("KYST, given dissimilarities", "they belong to no pair", kyst_pairs),
    "unfold-ranks": Case(
        "Unfolding", "ranks are noise", partial(unfolding, kind="dissimilarities")
    ),
    "unfold-counts": Case("Unfolding", _UNRELATED, partial(unfolding, kind="abundances")),
    "procrustes": Case("Rotation", "the maps are unrelated", rotation, 2000),
    **{
        f"properties-{test}": Case(f"Properties, {what}", truth, partial(properties, test=test))
        for test, what, truth in (
            ("numbers", "an arrow", "skewed values are unrelated to the map"),
            ("weights", "an arrow, with unequal weights", "the same"),
            ("strata", "an arrow, within strata", "only the strata differ"),
            ("categories", "centroids", "groups of unequal size are unrelated to the map"),
            ("nonlinear", "PROFIT's kappa", "skewed values are unrelated to the map"),
        )
    },
    **{
        f"mantel-{method}": Case(
            f"Mantel, {method.title()}",
            _MATRICES,
            partial(matrices, test="plain", method=method),
            4000,
        )
        for method in ("pearson", "spearman", "kendall")
    },
    **{
        f"mantel-{test}": Case(f"Mantel, {what}", truth, partial(matrices, test=test), 2000)
        for test, what, truth in (
            ("strata", "within strata", "only the strata differ"),
            ("linear", "partial", "both follow the third in a straight line"),
            ("wave", "partial", "both follow a wave in space"),
            ("patches", "partial", "each has patches of its own in space"),
        )
    },
    **{
        f"idioscal-{name}-{sources}-{noise}": Case(
            f"IDIOSCAL, {what}, {sources} sources",
            f"{truth}; errors {'grow with the distance' if noise == 'grow' else 'are even'}",
            partial(phases, name=name, sources=sources, noise=noise),
            1800 // sources,
        )
        for name, what, truth in (
            ("phase1-phase3", "Phase I against III", "sources are alike"),
            ("phase2-phase3", "Phase II against III", "sources are alike"),
            ("phase1-phase2", "Phase I against II", "sources share their axes"),
        )
        for sources, noise in ((6, "grow"), (30, "even"))
    },
}
