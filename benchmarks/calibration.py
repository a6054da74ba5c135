"""Simulate every p value and confidence region under a known truth.

A test at .05 must reject 3% to 7% of true null hypotheses, and a 95% region must cover the truth
92% to 98% of the time. Otherwise every result must carry a warning that says so.

Each module benchmarks/calibration_NAME.py adds its own `CASES`: a list, whose cases are then named
NAME-1, NAME-2 and so on, or a dictionary by name.
"""

import warnings
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from scipy.spatial.distance import pdist

from bellmds import (
    BellmdsWarning,
    cca,
    idioscal,
    indscal,
    kyst,
    prefmap,
    prefmap3,
    procrustes,
    unfold,
)
from bellmds.parallel import random_stream, run_tasks
from bellmds.plots.charts import Ellipses

PAGE = Path(__file__).parent.parent / "docs" / "calibration.md"
PERMUTATIONS = 19  # the fewest with which p can be .05; the level is the same for any number
_FEW = 10  # iterations, to save time; the data and their permutations get the same
REJECTION, COVERAGE = (0.03, 0.07), (0.92, 0.98)
_HEADER = ("| test or region | the truth | aim | found | of | verdict |", "|---" * 6 + "|")

Random = np.random.Generator
Outcome = tuple[Any, Any]  # the result, and which of its tests rejected or regions covered


class Case(NamedTuple):
    what: str
    truth: str
    simulate: Callable[[Random], Outcome]
    runs: int
    bounds: tuple[float, float] = REJECTION
    warning: str = ""  # words of the warning that excuses a rate outside the bounds


class Rate(NamedTuple):
    share: float
    count: int
    warned: bool  # in every run


def permuting(random: Random) -> dict[str, int]:
    return {"permutations": PERMUTATIONS, "seed": int(random.integers(2**31))}


def _overall(result: Any) -> Outcome:
    return result, result.p_value <= 0.05


def _counts(random: Random, samples: int, means: Any) -> np.ndarray:
    """Unrelated species, in samples that are not empty."""
    counts = random.poisson(means, (50 * samples, len(means)))
    return counts[counts.any(axis=1)][:samples]


def kyst_table(random: Random, means: Any, precomputed: bool = False) -> Outcome:
    counts = _counts(random, 15, means)
    data = pdist(counts, "braycurtis") if precomputed else counts
    metric = None if precomputed else "braycurtis"
    return _overall(kyst.fit(data, metric=metric, starts=1, iterations=_FEW, **permuting(random)))


def kyst_pairs(random: Random) -> Outcome:
    return _overall(kyst.fit(random.random(45), starts=1, iterations=_FEW, **permuting(random)))


def unfolding(random: Random, kind: str) -> Outcome:
    ranks = random.permuted(np.tile(np.arange(1, 7), (10, 1)), axis=1)
    data = _counts(random, 10, np.geomspace(1, 8, 6)) if kind == "abundances" else ranks
    return _overall(unfold.fit(data, kind=kind, starts=1, iterations=_FEW, **permuting(random)))


def rotation(random: Random) -> Outcome:
    return _overall(procrustes.fit(*random.normal(size=(2, 12, 2)), **permuting(random)))


def canonical(random: Random, test: str) -> Outcome:
    """Species follow `depth` and have unequal totals. `noise` is only correlated with depth."""
    depth = random.normal(size=30)
    blocks = np.repeat(np.arange(6), 5)
    if test == "strata":
        depth = depth[blocks]
    env = {"depth": depth, "noise": 0.5 * depth + random.normal(size=30), "block": blocks}
    means = np.exp(1.5 + np.outer(depth, np.linspace(-0.3, 0.3, 12)) * (test != "model"))
    counts = random.poisson(means * random.lognormal(0, 0.5, (30, 1)))
    options: dict[str, Any] = {
        "partial": {"terms": ["noise"], "condition": ["depth"]},
        "strata": {"terms": ["noise"], "strata": "block"},
        "model": {"terms": ["depth", "noise"]},
    }.get(test, {"terms": ["depth", "noise"], "by": test})
    result = cca.fit(counts, env=env, dims=1, **options, **permuting(random))
    last = (*result.term_tests, *result.marginal_tests, *result.axis_tests)[-1:]
    return result, (last[0] if last else result).p_value <= 0.05


def preferences(random: Random, by: str, given: bool = True, **options: Any) -> Outcome:
    scores, space = random.normal(size=(20, 14)), random.normal(size=(14, 2))
    options |= permuting(random) if by == "permutation" else {}
    program = prefmap3 if "analyses" in options else prefmap
    result = program.fit(scores, configuration=space if given else None, tolerance=1e-6, **options)
    table = result.tables()["permutation_p_values" if by == "permutation" else "p_values"]
    return result, table.values <= 0.05


def _judges(random: Random, weights: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    points = random.normal(size=(10, 2))
    exact = [pdist(points * np.sqrt(own)) for own in weights]
    return points, [d * random.lognormal(0, 0.1, len(d)) for d in exact]


def pseudo_f(random: Random) -> Outcome:
    result = idioscal.fit(_judges(random, np.ones((6, 2)))[1], kind="distances")
    return result, result.pseudo_f["phase1-phase3"].p_value <= 0.05


def _covered(result: Any, truth: np.ndarray) -> Outcome:
    """By the ellipses of the map, as they are drawn."""
    [drawn] = [one for one in result.charts()["map"].layers if isinstance(one, Ellipses)]
    errors = (truth - drawn.centres)[:, :2]
    inverses = np.linalg.pinv(drawn.covariances[:, :2, :2])
    return result, np.einsum("pa,pab,pb->p", errors, inverses, errors) <= -2 * np.log(
        1 - drawn.level
    )


def bootstrap(random: Random, sources: int) -> Outcome:
    """The truth is the solution for the whole population of sources."""
    population = _judges(random, random.uniform(0.1, 1, (600, 2)))[1]
    options = {"kind": "distances", "starts": 1, "tolerance": 1e-8}
    truth = indscal.fit(population[sources:], **options).coordinates
    result = indscal.fit(population[:sources], bootstrap=100, **options)
    cosines = truth.T @ result.coordinates
    if abs(cosines[0, 1] * cosines[1, 0]) > abs(cosines[0, 0] * cosines[1, 1]):
        truth, cosines = truth[:, ::-1], cosines[::-1]
    return _covered(result, truth * np.sign(np.diagonal(cosines)))


def jackknife(random: Random, points: int, regression: str, dims: int = 2) -> Outcome:
    truth = random.normal(size=(points, dims))
    data = np.abs(pdist(truth) + random.normal(0, 0.2, points * (points - 1) // 2))
    result = kyst.fit(data, dims=dims, regression=regression, starts=1, jackknife=True)
    return _covered(result, procrustes.fit(result.coordinates, truth).coordinates)


_COMMON, _RARE = np.geomspace(0.5, 8, 20), np.full(20, 0.12)
_NOISE, _F = "scores are noise", "F ratios are too small"
CASES = {
    "kyst-table": Case(
        "KYST, permutations of a table",
        "species are unrelated",
        partial(kyst_table, means=_COMMON),
        1000,
    ),
    "kyst-sparse": Case(
        "The same, 88% zeros", "species are unrelated", partial(kyst_table, means=_RARE), 1000
    ),
    "kyst-pairs": Case(
        "KYST, permutations of given dissimilarities", "they are noise", kyst_pairs, 1000
    ),
    "kyst-computed": Case(
        "The same",
        "they come from a table of noise",
        partial(kyst_table, means=_COMMON, precomputed=True),
        100,
        warning="table of noise",
    ),
    "unfold-ranks": Case(
        "Unfolding, permutations",
        "ranks are noise",
        partial(unfolding, kind="dissimilarities"),
        1000,
    ),
    "unfold-counts": Case(
        "The same", "species are unrelated", partial(unfolding, kind="abundances"), 1000
    ),
    "procrustes": Case("Rotation, permutations", "the maps are unrelated", rotation, 2000),
    **{
        f"cca-{test}": Case(f"CCA, {what}", truth, partial(canonical, test=test), 2000)
        for test, what, truth in (
            ("model", "the whole model", "no variable matters"),
            ("partial", "with a covariable", "only the covariable matters"),
            ("term", "by term", "only the earlier term matters"),
            ("margin", "by margin", "only the other term matters"),
            ("axis", "the second axis", "there is one axis"),
            ("strata", "within strata", "only the strata differ"),
        )
    },
    "prefmap-f": Case("PREFMAP, metric F tests", _NOISE, partial(preferences, by="F"), 200),
    **{
        f"prefmap-{name}-{by.lower()}": Case(
            f"PREFMAP, {what}, {by} tests",
            _NOISE,
            partial(preferences, by=by, **options),
            100,
            warning=_F * (by == "F"),
        )
        for name, what, options in (
            ("monotone", "monotone", {"regression": "monotone"}),
            ("internal", "derived space", {"given": False}),
            (
                "canonical",
                "canonical axes",
                {"canonical_rotation": True, "canonical_weights": True},
            ),
        )
        for by in ("F", "permutation")
    },
    "prefmap3": Case(
        "PREFMAP-3, permutation tests",
        _NOISE,
        partial(preferences, by="permutation", analyses="VM US"),
        100,
    ),
    "idioscal": Case(
        "IDIOSCAL, pseudo-F of Phase I against III",
        "sources are alike",
        pseudo_f,
        300,
        warning="rough guides",
    ),
    **{
        f"bootstrap-{k}": Case(
            f"INDSCAL, bootstrap ellipses, {k} sources",
            "the population's map",
            partial(bootstrap, sources=k),
            200,
            COVERAGE,
            "only rough",
        )
        for k in (6, 10, 30)
    },
    **{
        f"jackknife-{regression}-{n}-{dims}": Case(
            f"KYST, jackknife ellipses, {regression}, {n} points in {dims} dimensions",
            "a planted map",
            partial(jackknife, points=n, regression=regression, dims=dims),
            3000 // n,
            COVERAGE,
            "not reliable",
        )
        for regression in ("ratio", "interval", "monotone")
        for n, dims in ((8, 2), (14, 2), (30, 2), (21, 3))
    },
}


@cache
def all_cases() -> dict[str, Case]:
    cases = dict(CASES)
    for path in sorted(Path(__file__).parent.glob("calibration_*.py")):
        more, name = import_module(f"benchmarks.{path.stem}").CASES, path.stem.partition("_")[2]
        if not isinstance(more, dict):
            more = {f"{name}-{number}": case for number, case in enumerate(more, 1)}
        cases |= more
    return cases


def _run(case: Case, seed: int, number: int) -> tuple[np.ndarray, bool]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BellmdsWarning)
        result, hits = case.simulate(random_stream(seed, number))
    return np.ravel(hits), bool(case.warning) and case.warning in " ".join(result.warnings)


def measure(name: str, runs: int, seed: int = 0, jobs: int = 1) -> Rate:
    outcomes = run_tasks(partial(_run, all_cases()[name], seed), range(runs), jobs=jobs, label=None)
    hits = np.concatenate([hits for hits, _ in outcomes])
    return Rate(float(hits.mean()), len(hits), all(warned for _, warned in outcomes))


def verdict(case: Case, rate: Rate) -> str:
    if case.bounds[0] <= rate.share <= case.bounds[1]:
        return "holds" + ", and warns" * rate.warned
    return "warns" if rate.warned else "**FAILS**"


def row_opening(case: Case) -> str:
    """The first two cells, by which a case's row is found on the page."""
    return f"| {case.what} | {case.truth} |"


def _row(case: Case, rate: Rate) -> str:
    aim = "rejects 5%" if case.bounds == REJECTION else "covers 95%"
    cells = (aim, f"{rate.share:.1%}", f"{rate.count:,}", verdict(case, rate))
    return f"{row_opening(case)} {' | '.join(cells)} |"


def merged(page: str, rows: list[str]) -> str:
    """The page with these rows in place of the old ones, and without those of former cases."""
    before, opening, rest = page.partition("<!-- table -->\n")
    table, closing, after = rest.partition("\n<!-- end of table -->")
    known, lines = [*rows, *table.splitlines()], list(_HEADER)
    for case in all_cases().values():
        lines += [row for row in known if row.startswith(row_opening(case))][:1]
    return before + opening + "\n".join(lines) + closing + after


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--seed", default=0)
@click.option("--jobs", default=-1, help="Worker processes; by default one for each core.")
@click.option("--write", is_flag=True, help="Renew the chosen cases' rows on the docs page.")
def main(names: tuple[str, ...], seed: int, jobs: int, write: bool) -> None:
    """NAMES are the beginnings of the names of cases, such as cca."""
    chosen = {name: case for name, case in all_cases().items() if name.startswith(names or "")}
    if not chosen:
        raise click.UsageError(f"the cases are {', '.join(all_cases())}")
    click.echo("\n".join(_HEADER))
    rows = []
    for name, case in chosen.items():
        rows.append(_row(case, measure(name, case.runs, seed, jobs)))
        click.echo(rows[-1])
    if write:
        PAGE.write_text(merged(PAGE.read_text(), rows))
    raise SystemExit(any("FAILS" in row for row in rows))


if __name__ == "__main__":
    main()
