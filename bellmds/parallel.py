"""Independent tasks (starts, permutations, bootstraps), run here, in workers or on a cluster."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from bellmds import checks
from bellmds.errors import InputError, import_optional
from bellmds.progress import progress

__all__ = ["cluster"]

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_client: ContextVar[Any] = ContextVar("client", default=None)
on_a_cluster_worker = ContextVar("on_a_cluster_worker", default=False)  # which has one core a task


def random_stream(seed: int, number: int) -> np.random.Generator:
    """Task `number`'s own random numbers, the same whichever worker runs it."""
    sequence = np.random.SeedSequence(checks.integer("seed", seed), spawn_key=(number,))
    return np.random.default_rng(sequence)


def worker_count(jobs: int) -> int:
    """How many tasks run at once. -1 is one per core."""
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs == 0 or jobs < -1:
        raise InputError(f"jobs must be a positive whole number, or -1 for all cores, not {jobs!r}")
    if client := _client.get():
        return max(2, sum(client.nthreads().values()))
    return (os.cpu_count() or 1) if jobs == -1 else checks.integer("jobs", jobs, 1, 1024)


def run_tasks(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], *, jobs: int, label: str | None
) -> list[Outcome]:
    """`function` of each task, in order. `label` names the progress bar, if one is wanted."""
    outcomes: Iterable[Outcome]
    workers = worker_count(jobs)
    if client := _client.get():
        # Each task carries its data, so that it can be run again if its worker dies.
        futures = client.map(partial(_on_one_thread, function), list(tasks), pure=False)
        outcomes = (future.result() for future in futures)
    elif workers == 1 or len(tasks) < 2:
        outcomes = map(function, tasks)
    else:
        from joblib import Parallel, delayed

        # joblib shares the cores out among its workers' BLAS and kernel threads.
        outcomes = Parallel(workers, return_as="generator")(map(delayed(function), tasks))
    return list(progress(outcomes, label, len(tasks)) if label else outcomes)


def _on_one_thread(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    token = on_a_cluster_worker.set(True)
    try:
        return function(task)
    finally:
        on_a_cluster_worker.reset(token)


@contextmanager
def cluster(scheduler: str) -> Iterator[None]:
    """Within this block, send starts, permutations and bootstraps to a Dask scheduler."""
    distributed = import_optional("distributed", "Running on a cluster")
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        token = _client.set(client)
        try:
            yield
        finally:
            _client.reset(token)
