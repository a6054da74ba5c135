"""Progress bars and notices. The library shows none; the command turns them on."""

import itertools
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TextIO, TypeVar

T = TypeVar("T")

_notices_given: ContextVar[set[str] | None] = ContextVar("notices_given", default=None)
_SECONDS_BEFORE_A_BAR = 1.0


@contextmanager
def showing_progress() -> Iterator[None]:
    token = _notices_given.set(set())
    try:
        yield
    finally:
        _notices_given.reset(token)


def notice(text: str) -> None:
    """Say `text` once on standard error."""
    given = _notices_given.get()
    if given is not None and text not in given:
        given.add(text)
        tell(f"bellmds: {text}")


def tell(line: str) -> None:
    """Write to standard error. If that fails, the run goes on."""
    try:
        print(line, file=sys.stderr, flush=True)
    except OSError:
        abandon(sys.stderr)


def abandon(stream: TextIO) -> None:
    """Discard all further output to a stream that has failed, or Python would fail at its exit."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def progress(steps: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """`steps`, with a bar if standard error is a terminal and the work is long."""
    if _notices_given.get() is None or not sys.stderr.isatty():
        return steps
    from tqdm import tqdm

    return tqdm(steps, desc=label, total=total, delay=_SECONDS_BEFORE_A_BAR, leave=False)


@contextmanager
def progress_counter(label: str) -> Iterator[Callable[[], object]]:
    """A function to call after each step of work whose length is not known."""
    steps = iter(progress(itertools.count(), label))
    next(steps)
    try:
        yield steps.__next__
    finally:
        getattr(steps, "close", lambda: None)()
