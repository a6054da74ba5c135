"""numba's cache of compiled kernels, made safe across upgrades and against damage."""

import pickle
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_ROOT = Path(__file__).parents[2]
# Not inside the package: pip would leave the folder behind, and it would hide an editable install.
_FOLDER = str(_ROOT / "__pycache__" / "bellmds")
_IMPORT = re.compile(r"^from (bellmds\.numerics[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def keep_compiled(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give a kernel its cache, unless no folder can be written."""
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = users_choice or _FOLDER
    try:  # numba turns to the user's cache folder if the install is read-only
        with suppress(RuntimeError, OSError):
            dispatcher._cache = _Cache(function)
    finally:
        numba.config.CACHE_DIR = users_choice


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _source_digest(Path(function.__code__.co_filename))
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that compiling needs, which takes 0.4 seconds."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs only the next run's time
            super().save_overload(signature, compiled)


class _Files(IndexDataCacheFile):
    """What cannot be read counts as absent, and so is compiled and written afresh."""

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):  # unpickling damaged bytes can raise anything
            return dict(super()._load_index())
        return {}

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        super().save(key, (key, zlib.crc32(code), code))

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            saved_key, checksum, code = super().load(key)
            # Two processes that compile at once may give one file to different signatures.
            if saved_key == key and checksum == zlib.crc32(code):
                return pickle.loads(code)
        return None


@cache
def _source_digest(path: Path) -> str:
    """Of a file and all the numerics that it imports, since a kernel holds its callees' code."""
    files = [path]
    for file in files:
        files += [one for one in _imported_files(file) if one not in files]
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


@cache
def _imported_files(path: Path) -> list[Path]:
    modules = []
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    files = (_ROOT / f"{module.replace('.', '/')}.py" for module in modules)
    return [file for file in files if file.is_file()]
