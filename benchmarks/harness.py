"""Timing, peers in R, and the rows of the performance table."""

import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
RELEASE = "944ad2c"
TURNS = 6
# On a busy machine, set BENCHMARK_CLOCK=cpu and use one thread.
_CPU = os.environ.get("BENCHMARK_CLOCK") == "cpu"
_clock = time.process_time if _CPU else time.perf_counter


@dataclass(frozen=True)
class Row:
    """One measurement. A module's `CASES` maps names to functions of a seed that yield these."""

    task: str
    seconds: float
    fit: str = ""  # such as "stress .04312"
    peer: str = ""
    peer_seconds: float | None = None
    peer_fit: str = ""
    as_good: bool = True  # computed from both fits; no ratio is shown unless it holds
    note: str = ""


def timed(function: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The least time of `repeats` calls, and the last outcome. Warm kernels up first."""
    times = []
    for _ in range(repeats):
        began = _clock()
        outcome = function()
        times.append(_clock() - began)
    return min(times), outcome


def by_turns(
    ours: Callable[[], tuple[float, T]], theirs: Callable[[], dict[str, Any]], turns: int
) -> tuple[float, T, dict[str, Any]]:
    """Our least time, our outcome, and the peer's report that has the least "seconds".

    A shared machine has slow spells, and by taking turns both sides see the same ones.
    """
    runs = [(ours(), theirs()) for _ in range(turns)]
    seconds, outcome = min((own for own, _ in runs), key=lambda own: own[0])
    return seconds, outcome, min((peer for _, peer in runs), key=lambda p: p.get("seconds", 0))


def python_peer(module: str) -> Any:
    """The module, or None if it is not installed."""
    try:
        return import_module(module)
    except ImportError:
        return None


def unpack_release(folder: Path) -> Path | None:
    """Put the first release's package in `folder`, if this is a clone that has it."""
    if not shutil.which("git"):
        return None
    command = ["git", "archive", "--format=zip", RELEASE, "bellmds"]
    archive = subprocess.run(
        command, cwd=Path(__file__).parents[1], capture_output=True, check=False
    )
    if archive.returncode:
        return None
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    return folder


def run_release(code: str, **arrays: np.ndarray) -> Any:
    """The JSON that Python code prints under the first release, or None without git's history.

    Each array is a variable of the code, and so is `timed`.
    """
    with tempfile.TemporaryDirectory() as folder:
        if not unpack_release(Path(folder)):
            return None
        shutil.copy(__file__, folder)
        np.savez(Path(folder) / "arrays.npz", **arrays)
        opening = (
            "import numpy; from harness import timed; globals().update(numpy.load('arrays.npz'))"
        )
        job = [sys.executable, "-W", "ignore", "-c", f"{opening}\n{code}"]
        return json.loads(subprocess.check_output(job, cwd=folder))


@cache
def has_r(package: str) -> bool:
    if not shutil.which("Rscript"):
        return False
    command = ["Rscript", "-e", f"library({package})"]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def run_r(code: str, **arrays: np.ndarray) -> dict[str, Any]:
    """Run R code in which each array is a variable and `report(name, value)` returns a value.

    `timed(expression)` gives its seconds.
    """
    with tempfile.TemporaryDirectory() as folder:
        lines = [
            "report <- function(name, value) cat(sprintf('\\n@{\"%s\": %s}\\n', name,"
            ' if (is.character(value)) deparse(value) else sprintf("%.17g", value)))',
            f"now <- function() {'sum(proc.time()[1:2])' if _CPU else 'as.numeric(Sys.time())'}",
            "timed <- function(work) { began <- now(); work; now() - began }",
        ]
        for name, array in arrays.items():
            np.asarray(array, dtype=float).ravel(order="F").tofile(Path(folder) / name)
            lines.append(f'{name} <- readBin("{name}", "double", {array.size})')
            if array.ndim > 1:
                lines.append(f"dim({name}) <- c({', '.join(map(str, array.shape))})")
        (Path(folder) / "job.R").write_text("\n".join([*lines, code]))
        done = subprocess.run(["Rscript", "job.R"], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"R failed:\n{done.stderr}")
    reported = [json.loads(line[1:]) for line in done.stdout.splitlines() if line.startswith("@")]
    return {name: value for one in reported for name, value in one.items()}
