"""Timing, peers in R, and the rows of the performance table."""

import json
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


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
    """The least wall time of `repeats` calls, and the last outcome. Warm kernels up first."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        outcome = function()
        times.append(time.perf_counter() - began)
    return min(times), outcome


def python_peer(module: str) -> Any:
    """The module, or None if it is not installed."""
    try:
        return import_module(module)
    except ImportError:
        return None


@cache
def has_r(package: str) -> bool:
    if not shutil.which("Rscript"):
        return False
    command = ["Rscript", "-e", f"library({package})"]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def run_r(code: str, **arrays: np.ndarray) -> dict[str, Any]:
    """Run R code in which each array is a variable and `report(name, value)` returns a value."""
    with tempfile.TemporaryDirectory() as folder:
        lines = [
            "report <- function(name, value) cat(sprintf('\\n@{\"%s\": %s}\\n', name,"
            ' if (is.character(value)) deparse(value) else sprintf("%.17g", value)))'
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
