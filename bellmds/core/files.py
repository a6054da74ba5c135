"""Reading a file with a clear error, and writing one whole or not at all."""

import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, OutputError
from bellmds.core.provenance import note_input, this_run

FilePath = str | os.PathLike[str]

unfinished: set[Path] = set()  # the scratch files that are being written
_LARGEST_KEPT = 10_000_000  # bytes; a larger file is a table, which keeps its own cells
_DEVICE = re.compile(r"(?i)^(con|prn|aux|nul|(?:com|lpt)[0-9¹²³])(?=\.|$)")  # on Windows
_DESCRIPTOR = re.compile(r"/(?:dev|proc/(?:self|\d+))/fd/(\d+)")


def read_bytes(path: FilePath) -> bytes:
    try:
        require_memory(8 * os.stat(path).st_size, f"reading {os.fspath(path)}")
        if (content := this_run().kept.get(os.fspath(path))) is None:
            content = Path(path).read_bytes()
            note_input(path, content)
            if len(content) < _LARGEST_KEPT or not os.path.isfile(path):
                this_run().kept[os.fspath(path)] = content
        return content
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None


def is_stream(path: Path) -> bool:
    """Whether `path` is a device, a pipe or an open descriptor, which is written in place."""
    return descriptor_of(path) is not None or (os.path.exists(path) and not os.path.isfile(path))


def descriptor_of(path: Path) -> int | None:
    """The open descriptor that `path` stands for, as - and /dev/stdout do for 1."""
    if str(path) == "-":
        return 1
    name = os.path.abspath(path)
    for _ in range(8):
        if match := _DESCRIPTOR.fullmatch(name):
            return int(match[1])
        if not os.path.islink(name):
            break
        name = os.path.abspath(os.path.join(os.path.dirname(name), os.readlink(name)))
    for number in (1, 2):  # the shell may have sent these to the same file
        with suppress(OSError):
            if os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(number)):
                return number
    return None


def require_writable(path: Path) -> None:
    """Refuse a file that `writing` could not begin, and change nothing."""
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder, where a file is to be written")
    try:
        if (descriptor := descriptor_of(path)) is not None:
            os.write(descriptor, b"") if os.path.isfile(path) else os.fstat(descriptor)
        elif not is_stream(path):
            scratch = _scratch_for(path)
            scratch.touch()
            scratch.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _scratch_for(path: Path) -> Path:
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written, since its folder does not exist")
    # The mode counts too, since the superuser has access to everything.
    if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise InputError(f"{path}: cannot be written, since it is read-only")
    return target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.partial")


@contextmanager
def writing(path: FilePath) -> Iterator[BinaryIO]:
    """A stream whose bytes take the place of `path` if the block ends without an error."""
    given = Path(path)
    try:
        if is_stream(given):
            descriptor = descriptor_of(given)
            sys.stdout.flush()
            with open(given if descriptor is None else os.dup(descriptor), "wb") as stream:
                yield stream
            return
        scratch, target = _scratch_for(given), given.resolve()
        unfinished.add(scratch)
        try:
            with scratch.open("wb") as stream:
                _inherit_permissions(scratch, target)
                yield stream
            scratch.replace(target)
            this_run().written.append(str(given))
        finally:
            scratch.unlink(missing_ok=True)
            unfinished.discard(scratch)
    except BrokenPipeError:  # the reader has all that it wants, as `head` does
        pass
    except OSError as error:
        raise OutputError(f"{os.fspath(path)}: cannot be written: {error.strerror}") from None


def _inherit_permissions(new: Path, old: Path) -> None:
    with suppress(OSError):  # there is no old file, or the file system has no permissions
        status = old.stat()
        new.chmod(stat.S_IMODE(status.st_mode))
        if sys.platform != "win32":
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)


def write_text(path: FilePath, text: str | Iterable[str]) -> None:
    """Text that is given in pieces is never all in memory."""
    with writing(path) as stream:
        for piece in [text] if isinstance(text, str) else text:
            stream.write(piece.encode(errors="backslashreplace"))


def safe_names(names: Iterable[str], most: int = 60) -> list[str]:
    """Names for files or sheets that any system takes, and that differ even without their case."""
    found: dict[str, str] = {}
    for name in names:
        safe = stem = _DEVICE.sub(r"\1_", re.sub(r"[^\w.=+-]+|^[.-]|^$", "_", name)[:most])
        number = 1
        while safe.lower() in found:
            number += 1
            safe = f"{stem[: most - 1 - len(str(number))]}_{number}"
        found[safe.lower()] = safe
    return list(found.values())
