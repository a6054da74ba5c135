"""Independent tasks (starts, permutations, bootstraps), run here, in workers or on a cluster."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from bellmds import checks
from bellmds.errors import InputError, WorkerError, import_optional
from bellmds.progress import notice, progress

__all__ = ["cluster"]

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_LOST = 60  # seconds without an answer from the scheduler
_cluster: "ContextVar[_Cluster | None]" = ContextVar("cluster", default=None)
on_a_cluster_worker = ContextVar("on_a_cluster_worker", default=False)  # which has one core a task


def random_stream(seed: int, number: int) -> np.random.Generator:
    """Task `number`'s own random numbers, the same whichever worker runs it."""
    sequence = np.random.SeedSequence(checks.integer("seed", seed), spawn_key=(number,))
    return np.random.default_rng(sequence)


def worker_count(jobs: int) -> int:
    """How many tasks run at once. -1 is one for each core that this process may use."""
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs == 0 or jobs < -1:
        raise InputError(f"jobs must be a positive whole number, or -1 for all cores, not {jobs!r}")
    if joined := _cluster.get():
        return max(2, joined.threads())
    if jobs == -1:
        from joblib import cpu_count  # which heeds CPU affinity and a container's quota

        return int(cpu_count())
    return checks.integer("jobs", jobs, 1, 1024)


def run_tasks(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], *, jobs: int, label: str | None
) -> list[Outcome]:
    """`function` of each task, in order. `label` names the progress bar, if one is wanted."""
    outcomes: Iterable[Outcome]
    workers = worker_count(jobs)
    if joined := _cluster.get():
        outcomes = joined.map(partial(_on_one_thread, function), tasks)
    elif workers == 1 or len(tasks) < 2:
        outcomes = map(function, tasks)
    else:
        outcomes = _in_processes(function, tasks, workers)
    try:
        return list(progress(outcomes, label, len(tasks)) if label else outcomes)
    finally:
        getattr(outcomes, "close", lambda: None)()  # which stops the workers after an error


def _in_processes(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], workers: int
) -> Iterator[Outcome]:
    from joblib import Parallel, delayed
    from joblib.externals.loky import BrokenProcessPool

    done = 0
    for is_second_try in (False, True):
        try:
            # joblib shares the cores out among its workers' BLAS and kernel threads.
            run = Parallel(workers, return_as="generator")
            for outcome in run(map(delayed(function), tasks[done:])):
                done += 1
                yield outcome
            return
        except BrokenProcessPool:
            if is_second_try:
                raise WorkerError(
                    "a worker process was killed, and again when its work was redone. The usual "
                    "cause is lack of memory: use fewer --jobs."
                ) from None
            notice("a worker process was killed; its work is being done again")


def _on_one_thread(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    token = on_a_cluster_worker.set(True)
    try:
        return function(task)
    finally:
        on_a_cluster_worker.reset(token)


class _Cluster:
    """A Dask client whose failures are said in one line, and which never waits for ever."""

    def __init__(self, client: Any, address: str, patience: float) -> None:
        self.client, self.address, self.patience = client, address, patience

    def threads(self) -> int:
        """Those of all the workers, once there are any."""
        deadline = time.monotonic() + self.patience
        with self._guarded():
            while not (count := sum(self.client.nthreads(callback_timeout=_LOST).values())):
                if time.monotonic() >= deadline:
                    raise WorkerError(
                        f"the cluster at {self.address} has no workers. Start some, or set "
                        "BELLMDS_CLUSTER_WAIT to the seconds that they need to arrive."
                    )
                notice(f"the cluster has no workers; waiting {self.patience:g} seconds for one")
                time.sleep(0.2)
        return int(count)

    def map(self, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[Outcome]:
        from distributed import KilledWorker

        with self._guarded():
            # Each task carries its data, so that it can be run again if its worker dies.
            futures = self.client.map(function, list(tasks), pure=False)
        for future in futures:
            while not future.done():
                with self._guarded(), suppress(TimeoutError):
                    future.exception(timeout=2)
                if not future.done():
                    self.threads()
            if future.status == "error" and isinstance(future.exception(), KilledWorker):
                raise WorkerError(
                    f"a task killed each worker of {self.address} that tried it. The usual cause "
                    "is lack of memory."
                )
            with nullcontext() if future.status == "error" else self._guarded():
                outcome = future.result()
            yield outcome

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (WorkerError, MemoryError):
            raise
        except Exception as error:  # Dask has a different one for each stage of losing touch
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise WorkerError(
                f"the connection to the scheduler at {self.address} was lost"
            ) from error


@contextmanager
def cluster(scheduler: str) -> Iterator[None]:
    """Within this block, send starts, permutations and bootstraps to a Dask scheduler."""
    distributed = import_optional("distributed", "Running on a cluster")
    setting = os.environ.get("BELLMDS_CLUSTER_WAIT") or "15"
    if not setting.isdecimal():
        raise InputError(f"BELLMDS_CLUSTER_WAIT must be a whole number of seconds, not {setting!r}")
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    token = _cluster.set(_Cluster(client, scheduler, int(setting)))
    try:
        yield
    finally:
        _cluster.reset(token)
        with suppress(Exception):  # a lost scheduler cannot be told goodbye
            client.close(timeout=2)
