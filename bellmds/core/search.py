"""The search for the best of several starts, which every iterative method shares."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from bellmds.core import checks
from bellmds.core.errors import counted
from bellmds.core.parallel import run_tasks, task_threads, worker_count
from bellmds.core.progress import progress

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
    repeats: int  # how many other starts reached the best loss with the same solution
    rivals: int = 0  # how many reached it with another
    proven: bool = False  # an exact method has shown that no loss is lower

    def doubts(self) -> list[str]:
        if self.rivals:
            return [
                f"{counted(self.rivals, 'other start')} fitted as well as the best but gave a "
                "different map, so the data do not determine all of this one. Compare it with the "
                "map from another --seed, and interpret only what the two have in common."
            ]
        if len(self.starts) == 1 or self.repeats or self.proven:
            return []
        return [
            f"The best of {len(self.starts)} starts was found only once, so a better solution "
            "may exist. Try more starts (--starts)."
        ]


class Attempt(NamedTuple, Generic[Solution]):
    number: int
    solution: Solution
    record: Start


class _Tally(Generic[Solution]):
    """The best run so far, and how the others stand to it."""

    def __init__(self, same: Callable[[Solution, Solution], bool], tolerance: float) -> None:
        self.same, self.tolerance = same, tolerance
        self.records: dict[int, Start] = {}
        self.lowest = math.inf
        self.repeats: set[int] = set()
        self.rivals: set[int] = set()

    def add(self, run: Attempt[Solution]) -> None:
        """A run whose number has been seen takes the place of the earlier one."""
        loss = _loss(run.record)
        self.records[run.number] = run.record
        self.repeats.discard(run.number)
        self.rivals.discard(run.number)
        if len(self.records) == 1 or loss < self.lowest - self.tolerance:
            self.best, self.lowest, self.repeats, self.rivals = run, loss, set(), set()
        elif loss <= self.lowest + self.tolerance:
            other, is_same = run.number, self.same(self.best.solution, run.solution)
            # A gain of rounding size must not decide which of two equal solutions is kept.
            if loss < self.lowest - self.tolerance * 1e-3:
                other, self.best, self.lowest = self.best.number, run, loss
                if not is_same:
                    self.repeats, self.rivals = set(), self.repeats
            if other != self.best.number:
                (self.repeats if is_same else self.rivals).add(other)

    def outcome(self) -> Search[Solution]:
        repeats, rivals = (
            sum(self.records[k].loss <= self.lowest + self.tolerance for k in numbers)
            for numbers in (self.repeats, self.rivals)
        )
        return Search(self.best.solution, tuple(self.records.values()), repeats, rivals)


def _loss(record: Start) -> float:
    return math.inf if math.isnan(record.loss) else record.loss


def search(
    attempt: Callable[[int], tuple[Solution, Start]],
    *,
    same: Callable[[Solution, Solution], bool],
    starts: int | None,
    jobs: int,
    least: int = 5,
    most: int = 50,
    tolerance: float = 1e-5,
    improve: Callable[[float, Attempt[Solution]], Attempt[Solution] | None] | None = None,
    leaders: int = 0,
) -> Search[Solution]:
    """Run `attempt(0)`, the rational start, then `attempt(1)`, ... and keep the best.

    With `starts` None, make at least `least` attempts, and stop when the best solution has been
    seen twice, or after `most`. Two are the same if their losses are within `tolerance` and `same`
    agrees. Then try to `improve` the best `leaders` runs, or only the best if most starts found it;
    all but the first are told the loss at which the first ended.
    The outcome does not depend on `jobs`.
    """
    count = most if starts is None else checks.integer("starts", starts, 1, checks.MOST_REPEATS)
    tally = _Tally(same, tolerance)
    leading: list[Attempt[Solution]] = []
    attempts = _attempts(attempt, count, count if starts else least, jobs)
    for number, outcome in enumerate(progress(attempts, "starts", starts)):
        tally.add(run := Attempt(number, *outcome))
        leading = sorted([*leading, run], key=partial(_rank, leading, tolerance))[:leaders]
        settled = tally.repeats or len(tally.rivals) >= least  # many maps fit: none will repeat
        if starts is None and number + 1 >= least and settled:
            break
    if improve and leading:
        first, *others = leading
        if 2 * len(tally.repeats) >= len(tally.records):  # the others would only slide back to it
            others = []
        first_improved = improve(math.nan, first)
        follow = partial(improve, (first_improved or first).record.loss)
        # Threads are shared more evenly inside `improve` than among so few leaders.
        improved = (
            progress(map(follow, others), "restarts", len(others))
            if worker_count(jobs) == 1
            else run_tasks(follow, others, jobs=jobs, label="restarts")
        )
        for better in filter(None, [first_improved, *improved]):
            tally.add(better)
    return tally.outcome()


def _rank(
    others: list[Attempt[Solution]], tolerance: float, run: Attempt[Solution]
) -> tuple[bool, float]:
    """Different minima come first, the lowest first, and then runs that repeat one of them."""
    loss = _loss(run.record)
    earlier = (_loss(other.record) for other in others if other.number < run.number)
    return any(abs(loss - other) <= tolerance for other in earlier), loss


def _attempts(
    attempt: Callable[[int], tuple[Solution, Start]],
    count: int,
    certain: int,
    jobs: int,
) -> Iterator[tuple[Solution, Start]]:
    """In batches, which are longer among the first `certain` attempts, since none is wasted."""
    workers, first = worker_count(jobs), 0
    batch = 2 * workers if workers > 1 else task_threads()
    while first < count:
        size = min(4 * batch, certain - first) if first < certain and batch > 1 else batch
        numbers = range(first, first := min(first + max(size, batch), count))
        yield from run_tasks(attempt, numbers, jobs=jobs, label=None)


def iteration_doubt(limit: int) -> str:
    return (
        f"The iteration limit ({limit}) was reached before the fit had settled. "
        "Raise it with --iterations."
    )
