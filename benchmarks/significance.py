"""Permutation tests, each with 999 permutations."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np
from scipy.spatial.distance import pdist, squareform

from bellmds import indicators, mantel, permanova, procrustes, profit
from benchmarks.harness import Row, in_python, in_r, installed, row
from benchmarks.workloads import bands, community, survey


def _grouped(samples: int, groups: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    counts, sites = community(samples, 100, 1 + seed)
    return squareform(pdist(counts, "braycurtis")), np.char.add(
        "g", bands(sites[:, 0], groups).astype(str)
    )


def whole(seed: int) -> Iterator[Row]:
    (d, groups), skbio = _grouped(2000, 4, seed), installed("skbio.stats.distance")
    ours = in_python(partial(permanova.fit, d, env={"group": groups}), "pseudo_f")
    theirs = skbio and in_python(
        partial(skbio.permanova, skbio.DistanceMatrix(d), groups, engine="fast"),
        lambda found: found["test statistic"],
    )
    task = "PERMANOVA of 2,000 samples in 4 groups; ours also maps them and tests their spread"
    yield row(task, ours, "F", "scikit-bio, fast engine", theirs)


def pairwise(seed: int) -> Iterator[Row]:
    """Holm's correction of 66 pairs needs more than 999 permutations: ours takes up to 2,639."""
    (d, groups), skbio = _grouped(240, 12, seed), installed("skbio.stats.distance")

    def pair_by_pair() -> float:
        total = 0.0
        for pair in combinations(np.unique(groups), 2):
            own = np.isin(groups, pair)
            matrix = skbio.DistanceMatrix(d[np.ix_(own, own)])
            found = skbio.permanova(matrix, groups[own], engine="fast")
            total += found["test statistic"]
        return total

    for spread, how in (False, "without tests of spread"), (True, "ours with its tests of spread"):
        work = partial(permanova.fit, d, env={"group": groups}, pairwise=True, dispersions=spread)
        ours = in_python(work, lambda r: sum(one.pseudo_f for one in r.pairwise_tests))
        theirs = skbio and in_python(pair_by_pair, float)
        task = f"PERMANOVA of all pairs of 12 groups of 20, {how}"
        yield row(task, ours, "sum of F", "scikit-bio, fast engine", theirs)


def units(seed: int) -> Iterator[Row]:
    """A treatment of whole plots. vegan permutes them too, but its F is over another error."""
    d, plots = _grouped(400, 2, seed)[0], np.arange(400) // 5
    known = {"plot": np.char.add("p", plots.astype(str)), "dose": np.array(["a", "b"])[plots % 2]}
    work = partial(permanova.fit, d, env=known, terms="dose", units="plot")
    setup = (
        "d <- as.dist(d); dose <- factor(plots %% 2); plots <- Plots(factor(plots), type = 'free')"
    )
    design = "how(within = Within('none'), plots = plots, nperm = 999)"
    theirs = in_r(
        f"adonis2(d ~ dose, permutations = {design})", "out$R2[1]", setup=setup, d=d, plots=plots
    )
    task = "PERMANOVA of 400 samples in 80 plots, by whole plots"
    yield row(task, in_python(work, "r_squared"), "R²", "adonis2", theirs)


def indicator_values(seed: int) -> Iterator[Row]:
    counts, known = survey(500, 1000, seed)
    groups = bands(known[:, 0], 5) + 1
    work = partial(
        indicators.fit, counts, env={"g": np.char.add("g", groups.astype(str))}, groups="g"
    )
    ours = in_python(work, lambda r: sum(one.value for one in r.indicators))
    theirs = in_r(
        "indval(x, g)", "sum(out$indcls)", "labdsv", "x <- as.data.frame(x)", x=counts, g=groups
    )
    yield row("Indicator values, 500 samples by 1,000 taxa", ours, "sum", "labdsv", theirs)


def two_matrices(seed: int) -> Iterator[Row]:
    counts, sites = community(2000, 100, 1 + seed)
    both = squareform(pdist(counts, "braycurtis")), squareform(pdist(sites))
    skbio = installed("skbio.stats.distance")
    theirs = skbio and in_python(partial(skbio.mantel, *both), lambda found: found[0])
    ours = in_python(partial(mantel.fit, *both), "correlation")
    yield row("Mantel's test of 2,000 objects", ours, "r", "scikit-bio", theirs)


def properties(seed: int) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    points = random.normal(size=(2000, 2))
    values = points @ random.normal(0, 0.1, (2, 30)) + random.normal(size=(2000, 30))
    ours = in_python(partial(profit.fit, values, points), lambda r: r.r_squared.mean())
    theirs = in_r("envfit(x, as.data.frame(p))", "mean(out$vectors$r)", x=points, p=values)
    yield row("30 properties on 2,000 points", ours, "mean R²", "envfit", theirs)


def congruence(seed: int) -> Iterator[Row]:
    random = np.random.default_rng(7 + seed)
    target = random.normal(size=(500, 3))
    moving = target[:, ::-1] + random.normal(size=target.shape)
    ours = in_python(partial(procrustes.fit, target, moving, permutations=999), "correlation")
    theirs = in_r("protest(a, b)", "out$t0", a=target, b=moving)
    yield row("Procrustes test of 500 points", ours, "r", "protest", theirs)


CASES = {
    "permanova": whole,
    "pairwise": pairwise,
    "units": units,
    "indicators": indicator_values,
    "mantel": two_matrices,
    "properties": properties,
    "procrustes": congruence,
}
