"""The tests of RDA, PERMANOVA and Mantel, and those of terms that CCA shares with them."""

from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from bellmds import cca, mantel, permanova, rda
from benchmarks.calibration import Case, Outcome, Random, permuting

RUNS = 1000
_PROGRAMS = {
    "cca": partial(cca.fit, dims=1),
    "rda": partial(rda.fit, dims=1, transform="hellinger"),
    "dbrda": partial(rda.fit, dims=1, metric="braycurtis"),
    "permanova": partial(permanova.fit, metric="braycurtis", dispersions=False),
}
_NAMES = {"cca": "CCA", "rda": "RDA", "dbrda": "Distance-based RDA", "permanova": "PERMANOVA"}


def counts(random: Random, *gradients: Any) -> np.ndarray:
    """Overdispersed counts of 12 species with unequal totals, which follow the gradients."""
    logs = sum(np.outer(one, random.normal(0, 0.4, 12)) for one in gradients)
    logs += random.normal(1.5, 0.5, (len(logs), 1)) + random.normal(0, 0.4, logs.shape)
    drawn = random.poisson(np.exp(logs))
    drawn[:, 0] += ~drawn.any(axis=1)
    return drawn


def model(random: Random, program: str, test: str) -> Outcome:
    """`noise` is correlated with `depth`, `other` is not, and `a` and `b` are balanced."""
    depth, other = random.normal(size=(2, 24))
    a, b, blocks = np.arange(24) % 2, np.arange(24) % 3, np.arange(24) // 4
    depth = depth[blocks] if test == "strata" else depth
    env = {"depth": depth, "noise": 0.5 * depth + random.normal(size=24), "other": other}
    env |= {"a": a.astype(str), "b": b.astype(str), "block": blocks}
    gradients, options, which = {
        "model": ([0 * depth], {"terms": ["depth", "b"]}, None),
        "partial": ([depth], {"terms": ["noise"], "condition": ["depth"]}, None),
        "strata": ([depth], {"terms": ["noise"], "strata": "block"}, None),
        "term": ([depth], {"terms": ["depth", "noise"], "by": "term"}, 1),
        "first": ([depth], {"terms": ["other", "depth"], "by": "term"}, 0),
        "balanced": ([b], {"terms": ["a", "b"], "by": "term"}, 0),
        "margin": ([depth], {"terms": ["noise", "depth"], "by": "margin"}, 0),
        "interaction": ([b], {"terms": ["a*b"], "by": "term"}, 2),
        "axis": ([depth], {"terms": ["depth", "noise"], "by": "axis"}, 1),
    }[test]
    result = _PROGRAMS[program](counts(random, *gradients), env=env, **options, **permuting(random))
    tests = (*result.term_tests, *result.marginal_tests, *getattr(result, "axis_tests", ()))
    chosen = [result] if which is None else tests[which : which + 1]  # an axis may not exist
    return result, any(one.p_value <= 0.05 for one in chosen)


def additive(random: Random) -> Outcome:
    a, b = random.permutation(24) % 2, np.arange(24) % 3
    data = random.normal(size=(24, 5)) + np.column_stack([a, b]) @ random.normal(size=(2, 5))
    env = {"a": a.astype(str), "b": b.astype(str)}
    result = rda.fit(data, env=env, terms="a*b", by="term", **permuting(random))
    return result, result.term_tests[-1].p_value <= 0.05


def dispersions(random: Random, sizes: tuple[int, ...], metric: str) -> Outcome:
    """Euclidean groups have different centres. Those of counts cannot, and keep their spread."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    data = counts(random, 0 * groups)
    if metric == "euclidean":
        data = random.normal(size=(len(groups), 3)) + groups[:, None]
    elif metric == "cityblock":
        data = random.exponential(size=(len(groups), 1))
    env = {"group": groups.astype(str)}
    result = permanova.fit(data, metric=metric, env=env, **permuting(random))
    return result, result.dispersion_tests[0].p_value <= 0.05


def pairs(random: Random, corrected: bool) -> Outcome:
    groups = np.arange(24) % 3
    options = permuting(random) | ({"permutations": 59} if corrected else {})  # 3 / 60 is .05
    env = {"group": groups.astype(str)}
    result = _PROGRAMS["permanova"](counts(random, 0 * groups), env=env, pairwise=True, **options)
    if corrected:
        return result, min(one.adjusted_p_value for one in result.pairwise_tests) <= 0.05 + 1e-12
    return result, [one.p_value <= 0.05 for one in result.pairwise_tests]


def matrices(random: Random, test: str, method: str = "pearson") -> Outcome:
    first, second, third = (pdist(points) for points in random.normal(size=(3, 15, 2)))
    options: dict[str, Any] = {"method": method, **permuting(random)}
    if test == "strata":
        blocks = np.arange(15) % 3
        first, second = (pdist(random.normal(size=(15, 2)) + 2 * blocks[:, None]) for _ in "12")
        options |= {"env": {"block": blocks}, "strata": "block"}
    elif test == "linear":
        first, second = first + third, second + third
    elif test == "curved":
        places = random.uniform(0, 10, (30, 1))
        first, second = (pdist(np.sin(places) + random.normal(0, 0.5, (30, 1))) for _ in "12")
        third = pdist(places)
    result = mantel.fit(first, second, third if test in ("linear", "curved") else None, **options)
    return result, result.p_value <= 0.05


_TESTS = {
    "model": ("the whole model", "no variable matters"),
    "partial": ("with a covariable", "only the covariable matters"),
    "term": ("by term", "only the earlier term matters"),
    "first": ("the first of two unrelated terms", "only the later term matters"),
    "balanced": ("the first of two balanced factors", "only the later factor matters"),
    "margin": ("by margin", "only the other term matters"),
    "interaction": ("an interaction", "only one of its factors matters"),
    "axis": ("the second axis", "there is one gradient"),
    "strata": ("within strata", "only the strata differ"),
}
_CHOSEN = {
    "cca": ["first", "balanced", "interaction"],
    "rda": list(_TESTS),
    "dbrda": ["model", "axis"],
    "permanova": [test for test in _TESTS if test != "axis"],
}
_EQUAL, _UNRELATED = "they are equal", "the matrices are unrelated"
CASES = {
    **{
        f"{program}-{test}": Case(
            f"{_NAMES[program]}, {_TESTS[test][0]}",
            _TESTS[test][1],
            partial(model, program=program, test=test),
            RUNS if program == "permanova" or test in ("interaction", "axis") else 2 * RUNS,
            warning={"axis": "conservative", "interaction": "too often"}.get(test, ""),
        )
        for program, tests in _CHOSEN.items()
        for test in tests
    },
    "rda-additive": Case("RDA, an interaction", "unbalanced factors' effects add", additive, RUNS),
    **{
        f"permanova-dispersions-{name}": Case(
            f"PERMANOVA, dispersions of {what}",
            _EQUAL,
            partial(dispersions, sizes=sizes, metric=metric),
            RUNS,
        )
        for name, what, sizes, metric in (
            ("small", "counts in groups of 3, 5, 6 and 6", (3, 5, 6, 6), "braycurtis"),
            ("shifted", "three shifted groups of 8", (8, 8, 8), "euclidean"),
            ("large", "counts in groups of 10 and 60", (10, 60), "braycurtis"),
            ("skewed", "two skewed groups of 60", (60, 60), "cityblock"),
        )
    },
    "permanova-pairs": Case(
        "PERMANOVA, each pair", "three groups are alike", partial(pairs, corrected=False), 1000
    ),
    "permanova-holm": Case(
        "PERMANOVA, any pair after Holm's correction",
        "three groups are alike",
        partial(pairs, corrected=True),
        RUNS,
    ),
    **{
        f"mantel-{method}": Case(
            f"Mantel, {method.capitalize()}",
            _UNRELATED,
            partial(matrices, test="plain", method=method),
            RUNS,
        )
        for method in ("pearson", "spearman", "kendall")
    },
    "mantel-strata": Case(
        "Mantel, within strata", "only the strata differ", partial(matrices, test="strata"), RUNS
    ),
    **{
        f"mantel-{test}": Case(
            "Mantel, partial",
            truth,
            partial(matrices, test=test),
            runs,
            warning="rejects too often",
        )
        for test, truth, runs in (
            ("linear", "both follow the third in a straight line", RUNS),
            ("curved", "both follow a wave in space", 300),
        )
    },
}
