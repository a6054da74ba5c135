"""Fitting properties to a map, beside vegan's envfit."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bellmds import profit
from benchmarks.harness import Row, has_r, run_r, timed


def envfit(seed: int) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    points = random.normal(size=(2000, 2))
    values = points @ random.normal(0, 0.1, (2, 30)) + random.normal(size=(2000, 30))
    seconds, result = timed(partial(profit.fit, values, points))
    task, ours = "30 properties on 2,000 points, 999 permutations", result.r_squared.mean()
    row = partial(Row, task, seconds, f"mean R² {ours:.6f}", "vegan envfit")
    if not has_r("vegan"):
        yield row()
        return
    r = run_r(
        "t <- system.time(r <- vegan::envfit(x, as.data.frame(p)));"
        'report("t", t[[3]]); report("fit", mean(r$vectors$r))',
        x=points,
        p=values,
    )
    yield row(r["t"], f"{r['fit']:.6f}", bool(np.isclose(r["fit"], ours)))


CASES = {"properties": envfit}
