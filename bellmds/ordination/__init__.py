"""Ordination methods for tables with samples in rows. Each is a module with a `fit`."""

from importlib import import_module
from types import ModuleType

__all__ = ["biplot", "ca", "cca", "dca", "gaussian", "pcoa", "polyfac", "unfold"]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
