"""Reading a file with a clear error, and writing one whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bellmds.checks import require_memory
from bellmds.errors import InputError

FilePath = str | os.PathLike[str]


def read_bytes(path: FilePath) -> bytes:
    try:
        require_memory(8 * os.stat(path).st_size, f"reading {os.fspath(path)}")
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Give a scratch path that takes the place of `path` if the block ends without an error."""
    given = Path(path)
    target = given.resolve()
    scratch = target.with_name(f".{target.stem}.{os.getpid()}.partial{target.suffix}")
    try:
        if given.exists() and not given.is_file():  # a pipe or device must not be replaced
            yield given
            return
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {error.strerror}") from None


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
