"""Two sides, timed by turns: a function of Python, an expression of R, or a whole process."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

TURNS, FEWEST_TURNS = 5, 3
_BUDGET = 12.0  # seconds, after which the fewest turns are enough
_SHORT = 0.3  # seconds; within a turn, shorter work is repeated until it has taken this long


class Run(NamedTuple):
    seconds: float
    fit: float
    gigabytes: float | None = None


Side = Callable[[], Run]


class Row(NamedTuple):
    task: str
    ours: Run
    measure: str
    peer: str = ""
    theirs: Run | None = None
    as_good: bool = True  # no ratio is shown unless our fit is


def row(
    task: str,
    ours: Side,
    measure: str,
    peer: str = "",
    theirs: Side | None = None,
    better: str = "equal",
    tolerance: float = 1e-6,
) -> Row:
    """Each side's median. A shared machine has slow spells, and by turns both see the same ones.

    A fit is `better` when it is "lower" or "higher", or else the two must be equal.
    """
    sides, began = [ours, *filter(None, [theirs])], time.perf_counter()
    turns: list[list[Run]] = []
    while len(turns) < (TURNS if time.perf_counter() - began < _BUDGET else FEWEST_TURNS):
        turns.append([side() for side in sides])
    own, *other = (
        runs[-1]._replace(seconds=median(run.seconds for run in runs))
        for runs in zip(*turns, strict=True)
    )
    if not other:
        return Row(task, own, measure, peer)
    gain = (own.fit - other[0].fit) / max(abs(other[0].fit), 1e-300)
    gain = {"higher": gain, "lower": -gain, "equal": -abs(gain)}[better]
    return Row(task, own, measure, peer, other[0], gain >= -tolerance)


def in_python(work: Callable[[], Any], fit: Callable[[Any], float] | str) -> Side:
    """`fit` is a function of the outcome, or the name of one of its fields."""
    warm_up = cache(lambda: type(work()))  # which loads modules and kernels

    def side() -> Run:
        warm_up()
        times: list[float] = []
        while sum(times) < _SHORT:
            began = time.perf_counter()
            outcome = work()
            times.append(time.perf_counter() - began)
        value = getattr(outcome, fit) if isinstance(fit, str) else fit(outcome)
        return Run(median(times), float(value))

    return side


def installed(module: str) -> Any:
    """The module, or None."""
    try:
        return import_module(module)
    except ImportError:
        return None


@cache
def has_r(package: str) -> bool:
    command = ["Rscript", "-e", f"library({package})"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def in_r(
    work: str, fit: str, package: str = "vegan", setup: str = "", **arrays: Any
) -> Side | None:
    """`fit` is an expression in `out`, the value of `work`. Each array is a variable.

    Starting R is not timed, and neither is a first run of short work, which loads its code.
    """
    lines = [f"suppressMessages(library({package}))"]
    for name, array in arrays.items():
        lines.append(f'{name} <- readBin("{name}", "double", {array.size})')
        if array.ndim > 1:
            lines.append(f"dim({name}) <- c({', '.join(map(str, array.shape))})")
    lines += [
        setup,
        f"once <- function() {{ set.seed(1); began <- Sys.time(); out <<- {{ {work} }}",
        '  as.numeric(Sys.time() - began, units = "secs") }',
        "times <- once(); if (times < 2) times <- once()",
        f"while (sum(times) < {_SHORT}) times <- c(times, once())",
        f'cat(sprintf("\\n%.17g %.17g", median(times), {fit}))',
    ]

    def side() -> Run:
        with tempfile.TemporaryDirectory() as folder:
            for name, array in arrays.items():
                np.asarray(array, dtype=float).ravel(order="F").tofile(Path(folder) / name)
            (Path(folder) / "job.R").write_text("\n".join(lines))
            printed = subprocess.check_output(["Rscript", "job.R"], cwd=folder, text=True)
        return Run(*map(float, printed.split()[-2:]))

    return side if has_r(package) else None


def process(command: list[Any], fit: Callable[[], float], cold: bool = False) -> Side:
    """With its peak memory. A `cold` one finds no compiled kernel."""

    def side() -> Run:
        with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryFile("w+") as printed:
            environment = os.environ | ({"NUMBA_CACHE_DIR": empty} if cold else {})
            environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has bytecode
            began = time.perf_counter()
            child = subprocess.Popen(
                [*map(str, command)], env=environment, stdout=printed, stderr=printed
            )
            _, child.returncode, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - began
            if child.returncode:
                printed.seek(0)
                raise RuntimeError(printed.read())
        return Run(seconds, fit(), usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6))

    return side


def command(*words: Any) -> list[Any]:
    return [sys.executable, "-m", "bellmds", *words]
