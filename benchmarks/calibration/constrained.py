"""The tests of CCA, RDA and PERMANOVA, where the samples are independent."""

from functools import partial
from typing import Any

import numpy as np

from bellmds import cca, permanova, prc, rda, varpart
from benchmarks.calibration.cases import Case, Random, counts, permuting, rejects

PROGRAMS = {
    "CCA": partial(cca.fit, dims=1),
    "RDA": partial(rda.fit, dims=1, transform="hellinger"),
    "dbRDA": partial(rda.fit, dims=1, metric="braycurtis"),
    "PERMANOVA": partial(permanova.fit, metric="braycurtis", dispersions=False),
}


def model(random: Random, effect: float, program: str, test: str) -> Any:
    """`noise` is correlated with `depth`, `other` is not, and `a` and `b` are balanced."""
    depth, other = random.normal(size=(2, 24))
    a, b, blocks = np.arange(24) % 2, np.arange(24) % 3, np.arange(24) // 4
    depth = depth[blocks] if test == "strata" else depth
    noise = 0.5 * depth + random.normal(size=24)
    env = {"depth": depth, "noise": noise, "other": other}
    env |= {"a": a.astype(str), "b": b.astype(str), "block": blocks}
    real, planted, options, which = {
        "model": (0 * depth, depth, {"terms": ["depth", "b"]}, None),
        "partial": (depth, noise, {"terms": ["noise"], "condition": ["depth"]}, None),
        "strata": (depth, noise, {"terms": ["noise"], "strata": "block"}, None),
        "term": (depth, noise, {"terms": ["depth", "noise"], "by": "term"}, 1),
        "first": (depth, other, {"terms": ["other", "depth"], "by": "term"}, 0),
        "balanced": (b, 2 * a, {"terms": ["a", "b"], "by": "term"}, 0),
        "margin": (depth, noise, {"terms": ["noise", "depth"], "by": "margin"}, 0),
        "interaction": (b, 2 * a * (b - 1), {"terms": ["a*b"], "by": "term"}, 2),
        "axis": (depth, noise, {"terms": ["depth", "noise"], "by": "axis"}, 1),
    }[test]
    data = counts(random, real, 1.5 * effect * planted)
    result = PROGRAMS[program](data, env=env, **options, units="none", **permuting(random))
    tests = (*result.term_tests, *result.marginal_tests, *getattr(result, "axis_tests", ()))
    chosen = [result] if which is None else tests[which : which + 1]  # an axis may not exist
    return rejects(*(one.p_value for one in chosen)).any()


def additive(random: Random, effect: float) -> Any:
    a, b = random.permutation(24) % 2, np.arange(24) % 3
    terms = np.column_stack([a, b, 3 * effect * a * b])
    data = random.normal(size=(24, 5)) + terms @ random.normal(size=(3, 5))
    env = {"a": a.astype(str), "b": b.astype(str)}
    result = rda.fit(data, env=env, terms="a*b", by="term", **permuting(random))
    return rejects(result.term_tests[-1].p_value)


def dispersions(random: Random, effect: float, sizes: tuple, metric: str, centre: str) -> Any:
    """Euclidean groups have different centres. Those of counts cannot, and keep their spread."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    wider = effect * (groups == groups[-1])
    data = counts(random, *(2 * wider * random.normal(size=(12, len(groups)))))
    if metric == "euclidean":
        data = random.normal(size=(len(groups), 3)) * (1 + 3 * wider[:, None]) + groups[:, None]
    elif metric == "cityblock":
        data = random.exponential(size=(len(groups), 1)) * (1 + 3 * wider[:, None])
    env = {"group": groups.astype(str)}
    result = permanova.fit(data, metric=metric, env=env, centre=centre, **permuting(random))
    return rejects(result.dispersion_tests[0].p_value)


def pairs(random: Random, effect: float, field: str, of: str = "groups") -> Any:
    groups, halves = np.arange(24) % 3, np.arange(24) % 2
    env = {"group": groups.astype(str), "half": halves.astype(str)}
    data = counts(random, 4 * effect * groups)
    options = {"terms": "group", "pairwise": True} | permuting(random, 59)  # 3 / 60 is .05
    if of == "spreads":
        data = random.normal(size=(24, 3)) * (5**effect) ** groups[:, None]
        tests = permanova.fit(data, metric="euclidean", env=env, **options).dispersion_pairs
    elif of == "cells":
        data = counts(random, 4 * effect * groups, 4 * effect * halves)
        tests = PROGRAMS["PERMANOVA"](data, env=env, **options | {"terms": "group*half"})
        tests = [one for one in tests.pairwise_tests if ":" in one.name]
    else:
        tests = PROGRAMS["PERMANOVA"](data, env=env, **options).pairwise_tests
    found = rejects(*(getattr(one, field) for one in tests))
    return found if field == "p_value" else found.any()


def selection(random: Random, effect: float, program: str) -> Any:
    env = random.normal(size=(24, 6))
    data = counts(random, 3 * effect * env[:, 2])
    return bool(PROGRAMS[program](data, env=env, select="forward", **permuting(random)).selection)


def past_the_ceiling(random: Random, effect: float) -> Any:
    """Whether a term beyond two real ones is so clear that the ceiling would not stop it."""
    env = random.normal(size=(40, 6))
    data = random.normal(size=(40, 6)) + env * [1.5, 1.2, 2 * effect, 0, 0, 0]
    steps = rda.fit(data, env=env, select="forward", **permuting(random, 199)).selection
    return rejects(*(one.adjusted_p_value for one in steps if one.name not in ("1", "2"))).any()


def fraction(random: Random, effect: float, of: str) -> Any:
    """The tested set is related to one that matters."""
    places = random.random((24, 2))
    depth, wave = random.normal(size=24), np.sin(5 * places[:, 0])
    env = {"depth": depth + wave, "noise": 0.5 * depth + random.normal(size=24), "b": [*"xyz" * 8]}
    options = (
        {"set": ["depth", "noise,b"]} if of == "set" else {"set": "depth", "coordinates": places}
    )
    data = counts(random, env["depth"], 3 * effect * (env["noise"] if of == "set" else wave))
    result = varpart.fit(data, env=env, transform="hellinger", **options, **permuting(random))
    return rejects(result.fractions[1].p_value)


def curves(random: Random, effect: float) -> Any:
    """Each sample is taken from a plot of its own."""
    dose, week = np.arange(36) % 3, np.arange(36) // 9
    data, env = counts(random, week, effect * dose * week), {"dose": dose, "week": week}
    options = {"treatment": "dose", "time": "week", "transform": "log1p", **permuting(random)}
    return rejects(prc.fit(data, env=env, **options).p_value)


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
    "CCA": _TESTS,
    "RDA": _TESTS,
    "dbRDA": ["model", "axis"],
    "PERMANOVA": [test for test in _TESTS if test != "axis"],
}
CASES = {
    **{
        f"{program.lower()}-{test}": Case(
            f"{program}, {_TESTS[test][0]}",
            _TESTS[test][1],
            partial(model, program=program, test=test),
            2000,
        )
        for program, tests in _CHOSEN.items()
        for test in tests
    },
    **{
        f"selection-{program.lower()}": Case(
            f"{program}, forward selection chooses anything",
            "none of 6 variables matters (only the upper limit applies)",
            partial(selection, program=program),
            is_bound=True,
        )
        for program in ("RDA", "CCA")
    },
    **{
        f"varpart-{of}": Case(
            f"Variation partitioning, {what} alone",
            "only the other set matters",
            partial(fraction, of=of),
        )
        for of, what in (("set", "one set"), ("space", "space"))
    },
    "selection-ceiling": Case(
        "Forward selection lets a term past the ceiling of adjusted R²",
        "2 of 6 variables matter, and it is not one of them (only the upper limit applies)",
        past_the_ceiling,
        is_bound=True,
    ),
    "prc-samples": Case("Principal response curves", "only time matters", curves),
    "rda-additive": Case("RDA, an interaction", "unbalanced factors' effects add", additive),
    **{
        f"dispersions-{centre}-{name}": Case(
            f"Dispersions from {centre}s, {what}",
            "they are equal",
            partial(dispersions, sizes=sizes, metric=metric, centre=centre),
            2000,
        )
        for centre in ("centroid", "median")
        for name, what, sizes, metric in (
            ("small", "counts in groups of 3, 5, 6 and 6", (3, 5, 6, 6), "braycurtis"),
            ("shifted", "three shifted groups of 8", (8, 8, 8), "euclidean"),
            ("large", "counts in groups of 10 and 60", (10, 60), "braycurtis"),
            ("skewed", "two skewed groups of 60", (60, 60), "cityblock"),
        )
    },
    **{
        f"pairs-{name}": Case(what, "they are all alike", partial(pairs, field=field, of=of), runs)
        for name, what, field, of, runs in (
            ("each", "Each pair of groups", "p_value", "groups", 1000),
            ("holm", "Any pair, after Holm's correction", "adjusted_p_value", "groups", 1000),
            (
                "fdr",
                "Any pair, by the false discovery rate",
                "false_discovery_rate",
                "groups",
                1000,
            ),
            ("cells", "Each pair of an interaction's cells", "p_value", "cells", 300),
            ("spreads", "Each pair of dispersions", "p_value", "spreads", 1000),
        )
    },
}
