"""Checks of option values and of a job's size, worded alike in every program."""

import math
import re
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any, TypeVar

from bellmds.core.errors import InputError
from bellmds.core.memory import memory_limit

T = TypeVar("T")

MOST_DIMS = 100
MOST_ITERATIONS = 10_000_000
MOST_REPEATS = 10_000_000  # starts, permutations or bootstrap samples


def choice(name: str, value: T, allowed: Collection[T]) -> T:
    if not any(isinstance(value, type(one) | Integral) and value == one for one in allowed):
        raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")
    return value


def integer(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(_within(name, int(value), least, math.inf if most is None else most))


def number(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return _within(name, float(value), least, most)


def _within(name: str, value: float, least: float, most: float) -> float:
    if value < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    if value > most:
        raise InputError(f"{name} must be at most {most}, not {value}")
    return value


def require_memory(size: float, job: str) -> None:
    """Refuse `job` before it allocates `size` bytes that are not there."""
    limit, source = memory_limit()
    if size > limit:
        raise InputError(
            f"{job} would need about {_gigabytes(size)} of memory, and the limit is "
            f"{_gigabytes(limit)} ({source})"
        )


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.0f} GB" if size >= 1e11 else f"{size / 1e9:.3g} GB"


def cluster_counts(clusters: Any, most: int | None = None) -> list[int]:
    """From a number, some numbers, or text such as 2-10. The fewest come first."""
    if isinstance(clusters, str):
        if not re.fullmatch(r"[0-9]{1,6}(-[0-9]{1,6})?", clusters):
            raise InputError(f"--clusters takes a number or a range such as 2-10, not {clusters!r}")
        ends = sorted(map(int, clusters.split("-")))
        clusters = range(ends[0], ends[-1] + 1)
    listed = [*clusters] if isinstance(clusters, Iterable) else []
    return sorted({integer("clusters", one, 1, most) for one in listed or [clusters]})
