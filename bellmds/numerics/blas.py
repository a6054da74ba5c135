"""Holding BLAS to one thread."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_limit = threading.Lock()


@contextmanager
def one_blas_thread(*, scipy: bool = True) -> Iterator[None]:
    """For small products, where BLAS's other threads would only spin, or wait for a busy core.

    SciPy has a BLAS of its own, and takes long to import.
    """
    if not _limit.acquire(blocking=False):  # two limits at once would restore each other's
        yield
        return
    try:
        with _thread_pools(scipy).limit(limits=1, user_api="blas"):
            yield
    finally:
        _limit.release()


@cache
def _thread_pools(with_scipy: bool) -> Any:
    from threadpoolctl import ThreadpoolController

    if with_scipy:
        import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    return ThreadpoolController()
