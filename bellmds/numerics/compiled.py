"""The decorator for numba kernels, and the threads that run them."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from bellmds.core.parallel import in_threads as in_threads
from bellmds.core.parallel import thread_count as thread_count
from bellmds.core.progress import notice
from bellmds.numerics.kernel_cache import keep_compiled

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile `function` on first use, cache it on disk and let it run without the GIL."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        keep_compiled(compiled, function)
    return compiled


def summing_kernel(function: Function, **options: Any) -> Function:
    """A kernel whose sums may be taken in any order, which lets them be vectorised."""
    return kernel(function, fastmath={"reassoc", "nsz"}, **options)


def tight_kernel(function: Function) -> Function:
    """A kernel that makes no array, and so need not count references at each call and slice."""
    return kernel(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """A step of a tight kernel, compiled into it. Python cannot call it."""
    return kernel(
        function, _nrt=False, forceinline=True, fastmath={"contract"}, no_cpython_wrapper=True
    )


class _CompileNotice(event.Listener):
    def on_start(self, _: Any) -> None:
        notice("compiling numerical kernels; later runs will reuse them")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
