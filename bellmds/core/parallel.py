"""Independent tasks (starts, permutations, bootstraps), on threads, in workers or on a cluster."""

import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar, copy_context
from functools import cache, partial
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from bellmds.core import checks
from bellmds.core.contexts import holding
from bellmds.core.errors import InputError, WorkerError, import_optional
from bellmds.core.progress import notice, progress, progress_counter

__all__ = ["cluster"]

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_LOST = 60  # seconds without an answer from the scheduler
_cluster: "ContextVar[_Cluster | None]" = ContextVar("cluster", default=None)
_threaded = ContextVar("threaded", default=False)
_on_cluster_worker = ContextVar("_on_cluster_worker", default=False)  # which has one core a task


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


def thread_count() -> int:
    """NUMBA_NUM_THREADS, which joblib lowers in its workers, or else the usable cores."""
    if _on_cluster_worker.get():
        return 1
    if (limit := os.environ.get("NUMBA_NUM_THREADS", "")).isdecimal():
        return max(1, int(limit))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(function: Callable[[Task], Outcome], pieces: Iterable[Task]) -> list[Outcome]:
    """`function` of each piece, in order, on up to `thread_count()` threads.

    Cut work into pieces by its size alone, so that sums do not depend on the thread count.
    """
    pieces = list(pieces)
    if len(pieces) < 2 or (threads := thread_count()) == 1:
        return [function(piece) for piece in pieces]
    outcomes: list[Any] = [None] * len(pieces)
    numbers = iter(range(len(pieces)))

    def work() -> None:
        try:
            for number in numbers:
                outcomes[number] = function(pieces[number])
        finally:
            deque(numbers, 0)  # after an error or Ctrl-C, leave the others nothing to begin

    # The caller works too, so that short work never waits for a thread to wake.
    pool = _pool(threads - 1, os.getpid())
    others = [pool.submit(copy_context().run, work) for _ in range(min(threads, len(pieces)) - 1)]
    work()
    for other in others:
        if not other.cancel():
            other.result()
    return outcomes


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool per process, since threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="bellmds")


def threaded(wanted: bool = True) -> AbstractContextManager[bool]:
    """For tasks that spend their time in kernels: one process then runs them side by side."""
    return holding(_threaded, wanted)


def task_threads() -> int:
    """How many tasks run at once if there are no workers."""
    return thread_count() if _threaded.get() else 1


def first_found(
    function: Callable[[Task], Outcome | None], tasks: Iterable[Task]
) -> Outcome | None:
    """The first outcome, in the order of `tasks`, that is not None. Threads may try a few more."""
    found: dict[int, Outcome] = {}
    numbered, lock, stopped = enumerate(tasks), threading.Lock(), threading.Event()

    def work(_: int) -> None:
        try:
            while not stopped.is_set():
                with lock:  # a generator cannot serve two threads at once
                    task = next(numbered, None)
                if task is None:
                    break
                if (outcome := function(task[1])) is not None:
                    found[task[0]] = outcome
                    break
        finally:
            stopped.set()

    in_threads(work, range(task_threads()))
    return found[min(found)] if found else None


def run_tasks(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], *, jobs: int, label: str | None
) -> list[Outcome]:
    """`function` of each task, in order. `label` names the progress bar, if one is wanted."""
    outcomes: Iterable[Outcome]
    workers = worker_count(jobs)
    if joined := _cluster.get():
        outcomes = joined.map(partial(_on_one_thread, function), tasks)
    elif workers == 1 and task_threads() > 1:
        with progress_counter(label, len(tasks)) as count:
            return in_threads(lambda task: (function(task), count())[0], tasks)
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

    with suppress(OSError):  # the folder has been deleted
        function = partial(_in_folder, os.getcwd(), function)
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


def _in_folder(folder: str, function: Callable[[Task], Outcome], task: Task) -> Outcome:
    """Workers are reused, and would take relative paths from the folder in which they began."""
    with suppress(OSError):  # a process may be in a folder that it is not allowed to enter
        os.chdir(folder)
    return function(task)


def _on_one_thread(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    with holding(_on_cluster_worker, True):
        return function(task)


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

        with self._guarded(), warnings.catch_warnings():
            # Each task carries its data, so that it can be run again if its worker dies.
            warnings.filterwarnings("ignore", "Sending large graph")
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
    try:
        with holding(_cluster, _Cluster(client, scheduler, int(setting))):
            yield
    finally:
        with suppress(Exception):  # a lost scheduler cannot be told goodbye
            client.close(timeout=2)
