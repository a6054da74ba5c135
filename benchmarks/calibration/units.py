"""Tests where units are sampled repeatedly, and neighbouring visits are alike."""

from functools import partial
from typing import Any

import numpy as np

from bellmds import permanova, prc, profit, rda, varpart
from benchmarks.calibration.cases import Case, Random, counts_around, permuting, rejects
from benchmarks.calibration.constrained import PROGRAMS

_TERMS = "dose", "week", "dose:week"
_WEEKS, _SPECIES = 5, 12


def study(random: Random, sizes: dict[str, float], balanced: bool, wider: float = 0) -> tuple:
    """12 ditches in 3 doses. Unbalanced, they are 6, 3 and 3, and a fifth of visits are lost."""
    doses = np.repeat([0, 1, 2], [4, 4, 4] if balanced else [6, 3, 3])
    ditch, week = np.divmod(np.arange(12 * _WEEKS), _WEEKS)
    dose, lags = doses[ditch], np.abs(np.arange(_WEEKS)[:, None] - np.arange(_WEEKS))
    drift = np.linalg.cholesky(0.7**lags) @ random.normal(0, 0.4, (12, _WEEKS, _SPECIES))
    logs = (drift + random.normal(0, 0.4, (12, 1, _SPECIES))).reshape(-1, _SPECIES)
    logs *= 1 + wider * (dose == 0)[:, None]
    for term, values in zip(_TERMS, (dose - 1, week / 2 - 1, (dose - 1) * (week - 2)), strict=True):
        logs += np.outer(values, random.normal(0, sizes.get(term, 0), _SPECIES))
    kept = np.ones(len(logs), dtype=bool)
    if not balanced:
        kept = (random.random(len(logs)) > 0.25) | (week == ditch % _WEEKS)
    env = {"ditch": ditch, "dose": dose, "week": week}
    return counts_around(random, logs)[kept], {k: v[kept].astype(str) for k, v in env.items()}


def term(random: Random, effect: float, program: str, name: str, balanced: bool) -> Any:
    """One other effect is real. Two, which multiply the counts, would be an interaction."""
    sizes = {"dose" if name == "week" else "week": 0.3, name: effect * 1.2}
    data, env = study(random, sizes, balanced)
    options = {"terms": "dose*week", "units": "ditch", "by": "margin", **permuting(random)}
    tests = PROGRAMS[program](data, env=env, **options).marginal_tests
    return rejects(*(one.p_value for one in tests if one.name == name))


def pairs(random: Random, effect: float) -> Any:
    options = {"terms": "week", "units": "ditch", "pairwise": True, **permuting(random)}
    data, env = study(random, {"week": 3 * effect, "dose": 0.3}, True)
    return rejects(
        *(t.p_value for t in PROGRAMS["PERMANOVA"](data, env=env, **options).pairwise_tests)
    )


def dispersions(random: Random, effect: float) -> Any:
    data, env = study(random, {}, True, wider=3 * effect)
    options = {"terms": "dose", "units": "ditch", **permuting(random)}
    result = permanova.fit(data, metric="braycurtis", env=env, **options)
    return rejects(result.dispersion_tests[0].p_value)


def on_a_map(random: Random, effect: float, name: str) -> Any:
    data, env = study(random, {name: 3 * effect}, False)
    result = profit.fit(env, np.log1p(data[:, :2]), use=name, units="ditch", **permuting(random))
    return rejects(*(one.p_value for one in result.properties if one.name == name))


def two_levels(random: Random, effect: float) -> Any:
    """Sites hold plots, which are numbered anew in each, and plots hold cores."""
    site, plot = np.divmod(np.arange(72) // 2, 3)
    logs = sum(random.normal(0, 0.4, (36, _SPECIES))[unit] for unit in (site, 3 * site + plot))
    logs += np.outer(site % 2, random.normal(0, 2 * effect, _SPECIES))
    env = {"site": site, "plot": plot, "soil": (site % 2).astype(str)}
    options = {"terms": "soil", "units": "site,plot", **permuting(random)}
    return rejects(PROGRAMS["PERMANOVA"](counts_around(random, logs), env=env, **options).p_value)


def curves(random: Random, effect: float, balanced: bool) -> Any:
    data, env = study(random, {"week": 0.3, "dose:week": effect}, balanced)
    options = {"treatment": "dose", "time": "week", "units": "ditch", "transform": "log1p"}
    kept = np.isin(env["week"], env["week"][env["dose"] == "0"])
    env = {name: values[kept] for name, values in env.items()}
    return rejects(prc.fit(data[kept], env=env, **options, **permuting(random)).p_value)


def several_errors(random: Random, effect: float, program: str) -> Any:
    """The dose varies between the ditches, and the week within them."""
    data, env = study(random, {"dose": effect, "week": effect}, False)
    env["soil"] = random.normal(size=12)[env["ditch"].astype(int)]
    options = {"env": env, "units": "ditch", "transform": "hellinger", **permuting(random, 39)}
    if program == "selection":
        return bool(rda.fit(data, select="forward", **options).selection)
    return rejects(varpart.fit(data, set=["dose,week", "soil"], **options).fractions[0].p_value)


def covariate(random: Random, effect: float, name: str) -> Any:
    """The depth of a ditch hardly changes, and goes with its dose."""
    _, env = study(random, {}, False)
    ditch, dose = env["ditch"].astype(int), env["dose"].astype(int)
    depth = dose + random.normal(0, 0.7, 12)[ditch] + random.normal(0, 0.2, len(ditch))
    sizes = {"depth": 1.0, "dose": 4 * effect} if name == "dose" else {"depth": 2 * effect}
    data = random.normal(size=(12, _SPECIES))[ditch] + random.normal(size=(len(ditch), _SPECIES))
    for values, term in (depth, "depth"), (dose, "dose"):
        data += np.outer(values, random.normal(0, sizes.get(term, 0), _SPECIES))
    options = {"terms": "depth,dose", "units": "ditch", "by": "margin", **permuting(random, 39)}
    tests = permanova.fit(data, metric="euclidean", env=env | {"depth": depth}, **options)
    return rejects(*(one.p_value for one in tests.marginal_tests if one.name == name))


_WHAT = {"dose": "between units", "week": "within units", "dose:week": "their interaction"}
_NONE = "it has no effect"
CASES = {
    **{
        f"units-{program.lower()}-{name}-{design}": Case(
            f"{program} with units, {_WHAT[name]}, {design}",
            _NONE,
            partial(term, program=program, name=name, balanced=design == "balanced"),
            2000,
        )
        for program in ("PERMANOVA", "RDA", "CCA")
        for name in _TERMS
        for design in ("balanced", "unbalanced")
    },
    **{
        f"prc-units-{design}": Case(
            f"Principal response curves with units, {design}",
            "only time matters",
            partial(curves, balanced=design == "balanced"),
        )
        for design in ("balanced", "unbalanced")
    },
    **{
        f"{program}-units": Case(
            f"{what}, with terms between and within units",
            "none matters",
            partial(several_errors, program=program),
        )
        for program, what in (
            ("selection", "Forward selection"),
            ("varpart", "Variation partitioning"),
        )
    },
    **{
        f"units-covariate-{name}": Case(
            f"PERMANOVA with units, {what}", _NONE, partial(covariate, name=name), 2000
        )
        for name, what in (
            ("depth", "a covariate that varies mostly between them"),
            ("dose", "a treatment beside such a covariate"),
        )
    },
    "units-levels": Case("PERMANOVA with two levels of units", _NONE, two_levels),
    "units-pairs": Case("Each pair of visits to the same units", _NONE, pairs, 300),
    "units-dispersions": Case("Dispersions with units", "they are equal", dispersions, 2000),
    **{
        f"units-properties-{name}": Case(
            f"Properties with units, {_WHAT[name]}", _NONE, partial(on_a_map, name=name), 2000
        )
        for name in ("dose", "week")
    },
}
