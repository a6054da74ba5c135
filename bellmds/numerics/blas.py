"""Holding BLAS to one thread."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any

from bellmds.core.parallel import threaded

_limit = threading.Lock()


@contextmanager
def one_blas_thread(*, scipy: bool = True) -> Iterator[None]:
    """For small products, where BLAS's other threads would only spin, or wait for a busy core.

    SciPy has a BLAS of its own, and takes long to import.
    """
    if not _limit.acquire(blocking=False):  # two limits at once would restore each other's
        yield
        return
    counts = []
    try:  # threadpoolctl's own `limit` costs as much as a small scaling's iteration
        for library in _libraries(scipy):
            counts.append((library, library.get_num_threads()))
            library.set_num_threads(1)
        yield
    finally:
        for library, count in counts:
            library.set_num_threads(count)
        _limit.release()


@cache
def _libraries(with_scipy: bool) -> Any:
    from threadpoolctl import ThreadpoolController

    if with_scipy:
        import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def side_by_side(wanted: bool, *, scipy: bool = True) -> Iterator[None]:
    """Run starts, permutations and other tasks on threads, which BLAS's must not crowd out."""
    with threaded(wanted), one_blas_thread(scipy=scipy) if wanted else nullcontext():
        yield
