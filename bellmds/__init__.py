"""The Bell Labs multidimensional scaling programs, and the ordination methods beside them.

Each method is a module with a `fit`: `from bellmds import kyst`, then `kyst.fit(data)`.
"""

from importlib import import_module
from types import ModuleType

from bellmds.errors import BellmdsWarning, InputError

__version__ = "0.1.0"

__all__ = [
    "BellmdsWarning",
    "InputError",
    "candecomp",
    "compare",
    "distances",
    "idioscal",
    "indscal",
    "kyst",
    "mdpref",
    "mdscal",
    "ordination",
    "parallel",
    "prefmap",
    "prefmap3",
    "procrustes",
    "results",
    "sindscal",
    "tables",
]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
