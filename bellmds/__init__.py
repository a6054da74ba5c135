"""The Bell Labs multidimensional scaling programs, and the ordination methods beside them.

Each method is a module with a `fit`: `from bellmds import kyst`, then `kyst.fit(data)`.
"""

from importlib import import_module
from typing import Any

from bellmds.core.errors import BellmdsWarning, InputError
from bellmds.core.programs import PROGRAMS as _PROGRAMS

__version__ = "0.2.0"

__all__ = ["BellmdsWarning", "InputError", "compare", "load", "parallel", "results"]
__all__ += ["tables", *_PROGRAMS]


def __getattr__(name: str) -> Any:
    if name == "load":
        return import_module("bellmds.results.loading").load
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
