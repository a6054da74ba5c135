"""Progress bars and notices. The library shows none; the command turns them on."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TextIO, TypeVar

from bellmds.core.contexts import holding

T = TypeVar("T")

_notices_given: ContextVar[set[str] | None] = ContextVar("notices_given", default=None)
_SECONDS_BEFORE_A_BAR = 1.0


def showing_progress() -> AbstractContextManager[Any]:
    return holding(_notices_given, set())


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
    return _bar(steps, label, total) if _shows_bars() else steps


@contextmanager
def progress_counter(
    label: str | None, total: int | None = None
) -> Iterator[Callable[..., object]]:
    """A function that any thread may call after a step of work, or with a number of steps."""
    if label is None or not _shows_bars():
        yield lambda steps=1: None
        return
    with _bar(None, label, total) as bar:
        yield bar.update


@contextmanager
def working(label: str) -> Iterator[None]:
    """Show the time that passes in a step that cannot count its own. It is also a decorator."""
    if not _shows_bars():
        yield
        return
    done = threading.Event()

    def tick() -> None:
        if not done.wait(0.05):  # most steps are over before a bar could be made
            with _bar(None, label, None, bar_format="{desc}: {elapsed}") as bar:
                while not done.wait(0.25):
                    bar.update()

    (clock := threading.Thread(target=tick, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        clock.join()


def _shows_bars() -> bool:
    return _notices_given.get() is not None and sys.stderr.isatty()


def _bar(steps: Iterable[T] | None, label: str, total: int | None, **options: Any) -> Any:
    from tqdm import tqdm

    return tqdm(steps, label, total, leave=False, delay=_SECONDS_BEFORE_A_BAR, **options)
