"""The decorator for numba kernels, and the threads that run them."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core import event

from bellmds.numerics.kernel_cache import keep_compiled
from bellmds.parallel import on_a_cluster_worker
from bellmds.progress import notice

Function = TypeVar("Function", bound=Callable[..., Any])
Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")


def kernel(function: Function, **options: Any) -> Function:
    """Compile `function` on first use, cache it on disk and let it run without the GIL."""
    compiled = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        keep_compiled(compiled, function)
    return compiled


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be taken in any order, which lets them be vectorised."""
    return kernel(function, fastmath={"reassoc", "nsz"})


def thread_count() -> int:
    """NUMBA_NUM_THREADS, which joblib lowers in its workers, or else the usable cores."""
    if on_a_cluster_worker.get():
        return 1
    return max(1, int(os.environ.get("NUMBA_NUM_THREADS") or numba.config.NUMBA_NUM_THREADS))


def in_threads(function: Callable[[Piece], Outcome], pieces: Iterable[Piece]) -> list[Outcome]:
    """`function` of each piece, in order, on up to `thread_count()` threads.

    Cut work into pieces by its size alone, so that sums do not depend on the thread count.
    """
    pieces, threads = list(pieces), thread_count()
    if threads == 1 or len(pieces) < 2:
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
    others = [pool.submit(work) for _ in range(min(threads, len(pieces)) - 1)]
    work()
    for other in others:
        if not other.cancel():
            other.result()
    return outcomes


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool per process, since threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="bellmds")


_blas_limit = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For loops of kernels and small products, where idle BLAS threads would only spin."""
    if not _blas_limit.acquire(blocking=False):  # two limits at once would restore each other's
        yield
        return
    try:
        with _thread_pools().limit(limits=1, user_api="blas"):
            yield
    finally:
        _blas_limit.release()


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _CompileNotice(event.Listener):
    def on_start(self, _: Any) -> None:
        notice("compiling numerical kernels; later runs will reuse them")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
