"""The user's own functions, from the Python file that `--routines` names. No deck can name one."""

import runpy
from collections.abc import Callable, Mapping
from typing import Any

from bellmds.core.errors import InputError
from bellmds.core.files import FilePath, read_bytes

Routines = Mapping[str, Callable[..., Any]]


def load_routines(path: FilePath) -> Routines:
    """The file's functions by lower-case name. Their failures are reported as bad input."""
    read_bytes(path)
    names = _guarded(runpy.run_path, f"{path}")(str(path))
    return {
        name.lower(): _guarded(value, f"{path}: {name}")
        for name, value in names.items()
        if callable(value)
    }


def _guarded(function: Callable[..., Any], place: str) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            raise InputError(f"{place} failed: {type(error).__name__}: {error}") from error

    return call
