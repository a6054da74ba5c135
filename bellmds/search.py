"""The search for the best of several starts, which every iterative method shares."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from bellmds import checks
from bellmds.parallel import run_tasks, worker_count
from bellmds.progress import progress

Solution = TypeVar("Solution")

MINIMUM = "minimum"  # the `stop` of a run that gains less than its tolerance
ITERATION_LIMIT = "iteration limit"  # the `stop` of a run that did not converge


@dataclass(frozen=True)
class Start:
    """How one start ended. `loss` is what the method minimises: stress, 1 - VAF or deviance."""

    origin: str  # "classical", "random", "given", ...
    loss: float
    iterations: int
    stop: str


@dataclass(frozen=True)
class Search(Generic[Solution]):
    best: Solution
    starts: tuple[Start, ...]
    repeats: int  # how many other starts reached the best loss

    def doubts(self) -> list[str]:
        if len(self.starts) == 1 or self.repeats:
            return []
        return [
            f"The best of {len(self.starts)} starts was found only once, so a better solution "
            "may exist. Try more starts (--starts)."
        ]


def search(
    attempt: Callable[[int], tuple[Solution, Start]],
    *,
    starts: int | None,
    jobs: int,
    least: int = 5,
    most: int = 50,
    tolerance: float = 1e-5,
) -> Search[Solution]:
    """Run `attempt(0)`, the rational start, then `attempt(1)`, ... and keep the best.

    With `starts` None, make at least `least` attempts and stop when a loss within `tolerance`
    of the best has been seen twice, or after `most`. The outcome does not depend on `jobs`.
    """
    count = most if starts is None else checks.integer("starts", starts, 1, checks.MOST_REPEATS)
    records: list[Start] = []
    lowest = np.inf
    for solution, record in progress(_attempts(attempt, count, jobs), "starts", starts):
        # A gain of rounding size must not decide which of two equal solutions is kept.
        if not records or record.loss < lowest - tolerance * 1e-3:
            best, lowest = solution, np.nan_to_num(record.loss, nan=np.inf)
        records.append(record)
        repeats = max(0, sum(bool(one.loss <= lowest + tolerance) for one in records) - 1)
        if starts is None and len(records) >= least and repeats:
            break
    return Search(best, tuple(records), repeats)


def _attempts(
    attempt: Callable[[int], tuple[Solution, Start]], count: int, jobs: int
) -> Iterator[tuple[Solution, Start]]:
    workers = worker_count(jobs)
    batch = 1 if workers == 1 else 2 * workers
    for first in range(0, count, batch):
        numbers = range(first, min(first + batch, count))
        yield from run_tasks(attempt, numbers, jobs=jobs, label=None)
