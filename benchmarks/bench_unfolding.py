"""Unfolding: the time to convergence, and the cost of an iteration as the table grows."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from bellmds import BellmdsWarning, unfold
from bellmds.core.arrays import Array
from bellmds.numerics.unfolding.loss import Loss
from bellmds.numerics.unfolding.regions import Region
from bellmds.numerics.unfolding.regression import Ratio
from bellmds.numerics.unfolding.smacof import Unfolding
from benchmarks.harness import RELEASE, TURNS, Row, by_turns, has_r, run_r, run_release, timed

_SMACOF = """
suppressMessages(library(smacof))
seconds <- system.time(m <- unfolding(data, ndim = 2, type = "ratio",
                                      conditionality = "unconditional"))[["elapsed"]]
d <- sqrt(pmax(outer(rowSums(m$conf.row^2), rowSums(m$conf.col^2), "+") -
               2 * m$conf.row %*% t(m$conf.col), 0))
report("seconds", seconds)
report("stress", sqrt(1 - sum(data * d)^2 / sum(data^2) / sum(d^2)))
"""
_RELEASED = """
from bellmds.ordination import unfold
seconds, result = timed(lambda: unfold.fit(data), 8)
print(f'{{"seconds": {seconds}, "stress": {result.stress}}}')
"""


def rankings(subjects: int, stimuli: int, seed: int) -> Array:
    """Each subject's ranks of noisy distances in a plane."""
    rng = np.random.default_rng(7 + seed)
    distances = cdist(rng.normal(size=(subjects, 2)), rng.normal(size=(stimuli, 2)))
    return (distances * rng.lognormal(0, 0.15, distances.shape)).argsort().argsort() + 1.0


def _fit(data: Array, **options: Any) -> unfold.UnfoldResult:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BellmdsWarning)
        return unfold.fit(data, **options)


def beside_the_release(seed: int) -> Iterator[Row]:
    data = rankings(500, 100, seed)
    ours = partial(timed, partial(_fit, data), 8)
    seconds, result, peer = by_turns(ours, lambda: run_release(_RELEASED, data=data) or {}, TURNS)
    task, fit = "unfold's default search, 500 by 100", f"stress {result.stress:.7f}"
    row = Row(task, seconds, fit, f"release {RELEASE}")
    if peer:
        theirs = {"peer_seconds": peer["seconds"], "peer_fit": f"stress {peer['stress']:.7f}"}
        row = replace(row, **theirs, as_good=result.stress <= peer["stress"] + 1e-9)
    yield row


def convergence(seed: int) -> Iterator[Row]:
    data = rankings(500, 100, seed)
    peer = run_r(_SMACOF, data=data) if has_r("smacof") else {}
    monotone = {"regression": "monotone", "conditional": "rows", "bound": 0.5}
    for task, options in (
        ("one start", {"starts": 1}),
        ("until the best start repeats", {}),
        ("row-conditional, one start", {"conditional": "rows", "starts": 1}),
        ("row-conditional, bounded monotone, one start", {**monotone, "starts": 1}),
    ):
        _fit(data[:20], **options)
        seconds, result = timed(partial(_fit, data, **options))
        iterations = sum(start.iterations for start in result.starts)
        against: dict[str, Any] = {} if "conditional" in options else {"peer": "smacof"}
        if against and peer:
            against |= {
                "peer_seconds": peer["seconds"],
                "peer_fit": f"stress {peer['stress']:.5f}",
                "as_good": result.stress <= peer["stress"] + 1e-6,
            }
        note = f"{iterations} iterations" + ("" if result.converged else ", not converged")
        fit = f"stress {result.stress:.5f}"
        yield Row(f"unfold, 500 by 100, {task}", seconds, fit, note=note, **against)


def growth(seed: int) -> Iterator[Row]:
    """The mean of the first 30 iterations from a random start, rejected trials included."""
    for subjects, stimuli in ((500, 100), (5000, 100), (1600, 313), (5000, 1000)):
        data = rankings(subjects, stimuli, seed)
        loss = Loss(np.ones(data.shape), False, Ratio(data.reshape(1, -1)))
        start = np.random.default_rng(seed).normal(size=(subjects + stimuli, 2))
        seconds, run = timed(partial(Unfolding(loss, Region(), Region()).minimise, start, 30, 0.0))
        seconds /= len(run.stresses) - 1
        note = f"{seconds / data.size * 1e9:.1f} ns per cell"
        yield Row(f"unfold, one iteration, {subjects:,} by {stimuli:,}", seconds, note=note)


CASES = {"unfold-default": beside_the_release, "unfold": convergence, "unfold-growth": growth}
