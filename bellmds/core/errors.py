"""The errors and the one warning that bellmds raises, and help in wording them."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any

from bellmds.core.contexts import holding


class InputError(ValueError):
    """Bad data, a bad deck or a bad option. The message names the place and the cause."""


class OutputError(InputError):
    """The system would not take a file, as when the disk is full."""


class WorkerError(RuntimeError):
    """The processes or the cluster that were to do the work have failed."""


class BellmdsWarning(UserWarning):
    """A doubt about the input or the result."""


class MissingPackageError(ImportError):
    """An optional package is needed. The message gives the command that installs it."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def collecting_doubts() -> AbstractContextManager[list[str]]:
    """All that is announced in the block, such as a reader's doubts, which belong in a result."""
    return holding(_collected, [])


@contextmanager
def quietly() -> Iterator[list[str]]:
    """As `collecting_doubts`, but nobody is warned."""
    with warnings.catch_warnings(), collecting_doubts() as doubts:
        warnings.simplefilter("ignore", BellmdsWarning)
        yield doubts


def announce(doubts: Iterable[str]) -> tuple[str, ...]:
    """Warn of each doubt once, and return them for a result's `warnings`."""
    distinct = tuple(dict.fromkeys(doubts))
    if (collected := _collected.get()) is not None:
        collected += distinct
    for doubt in distinct:
        warnings.warn(doubt, BellmdsWarning, stacklevel=3)
    return distinct


def name_some(names: Iterable[object], most: int = 8) -> str:
    """A list for a message: `a, b, c and 40 more`."""
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """`1 point`, `2 points`."""
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """` Did you mean X?` for the nearest known word, or nothing if none is near."""
    from difflib import get_close_matches

    nearest = get_close_matches(word, list(known), n=1)
    return f" Did you mean {nearest[0]}?" if nearest else ""


_EXTRAS = {
    "matplotlib": ("matplotlib", "plot"),
    "h5py": ("h5py", "biom"),
    "python_calamine": ("python-calamine", "excel"),
    "sklearn": ("scikit-learn", "sklearn"),
    "distributed": ("dask[distributed]", "cluster"),
    "PIL": ("pillow", "scans"),
    "pyreadstat": ("pyreadstat", "spss"),
    "pandas": ("pandas", None),
}


def import_optional(module: str, purpose: str) -> Any:
    """Import a module of an optional package, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package, extra = _EXTRAS[module.partition(".")[0]]
        other_way = f' (or, in a clone of bellmds, pip install ".[{extra}]")' if extra else ""
        raise MissingPackageError(
            f'{purpose} needs {package}. Install it with: pip install "{package}"{other_way}'
        ) from error
