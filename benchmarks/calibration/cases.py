"""What a simulated case is."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bellmds import BellmdsWarning
from bellmds.core.parallel import random_stream, run_tasks

PERMUTATIONS = 19  # the fewest with which p can be .05; the level is the same for any number
Random = np.random.Generator


class Case(NamedTuple):
    """`simulate(random, effect)` says which tests rejected, or which regions missed their point.

    An effect of 0 is the truth that the case names, and 1 is a large departure from it.
    """

    what: str
    truth: str
    simulate: Callable[[Random, float], Any]
    runs: int = 1000
    is_region: bool = False
    is_bound: bool = False  # several tests must all pass, so only an upper limit is promised

    def rate(self, effect: float, runs: int, seed: int = 0, jobs: int = 1) -> tuple[float, int]:
        """The share of rejections or misses, and of how many."""
        run = partial(_run, self.simulate, effect, seed)
        hits = np.concatenate(run_tasks(run, range(runs), jobs=jobs, label=None))
        return float(hits.mean()), len(hits)

    def holds(self, rate: float) -> bool:
        if self.is_bound:
            return rate <= 0.07
        return 0.02 <= rate <= 0.08 if self.is_region else 0.03 <= rate <= 0.07


def _run(simulate: Callable, effect: float, seed: int, number: int) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BellmdsWarning)
        return np.ravel(simulate(random_stream(seed, number), effect))


def permuting(random: Random, count: int = PERMUTATIONS) -> dict[str, int]:
    return {"permutations": count, "seed": int(random.integers(2**31))}


def rejects(*p_values: Any) -> np.ndarray:
    """A test that was not made rejects nothing."""
    return np.array(p_values, dtype=float) <= 0.05 + 1e-12


def counts(random: Random, *gradients: Any, species: int = 12) -> np.ndarray:
    """Overdispersed counts with unequal totals, which follow the gradients."""
    logs = sum(np.outer(one, random.normal(0, 0.4, species)) for one in gradients)
    return counts_around(random, logs)


def counts_around(random: Random, logs: np.ndarray) -> np.ndarray:
    logs = logs + random.normal(1.5, 0.5, (len(logs), 1)) + random.normal(0, 0.4, logs.shape)
    drawn = random.poisson(np.exp(logs.clip(max=12)))
    drawn[:, 0] += ~drawn.any(axis=1)
    return drawn
