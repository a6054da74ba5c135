"""How much memory this process may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from bellmds.core.errors import InputError

_ASSUMED = 16e9  # where the system does not tell
_PROCESS, _GROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")


class Limit(NamedTuple):
    size: float  # bytes
    source: str


def memory_limit() -> Limit:
    """BELLMDS_MEMORY_GB if it is set, and else the least of what the system allows."""
    if setting := os.environ.get("BELLMDS_MEMORY_GB"):
        try:
            return Limit(float(setting) * 1e9, "set by BELLMDS_MEMORY_GB")
        except ValueError:
            raise InputError(f"BELLMDS_MEMORY_GB must be a number, not {setting!r}") from None
    machine = Limit(_physical_memory(), "the machine's memory, unless BELLMDS_MEMORY_GB sets it")
    return min([machine, *_container_limits(_PROCESS, _GROUPS), *_address_space_left()])


def _physical_memory() -> float:
    with suppress(AttributeError, ValueError, OSError):
        if sys.platform != "win32":
            return float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        import ctypes

        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its length, then the total memory
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            return float(status[1])
    return _ASSUMED


@cache
def _container_limits(process: Path, groups: Path) -> list[Limit]:
    """Those of this process's control group and of all above it, in cgroup 1 or 2."""
    files = []
    with suppress(OSError, ValueError):
        for line in (process / "cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = PurePosixPath(name.lstrip("/"))
            for one in (group, *group.parents):
                if not controllers:
                    files.append(groups / one / "memory.max")
                elif "memory" in controllers.split(","):
                    files.append(groups / "memory" / one / "memory.limit_in_bytes")
    limits = []
    for file in files:
        with suppress(OSError, ValueError):  # an absent file, or "max"
            limits.append(Limit(float(file.read_text()), "that of the container"))
    return limits


def _address_space_left() -> Iterator[Limit]:
    """Libraries take up much of what `ulimit -v` allows before any data are read."""
    if sys.platform == "win32":
        return
    import resource

    limit, used = resource.getrlimit(resource.RLIMIT_AS)[0], 0
    if limit != resource.RLIM_INFINITY:
        with suppress(OSError):
            used = int((_PROCESS / "statm").read_text().split()[0]) * resource.getpagesize()
        yield Limit(max(limit - used, 0), "what is left under ulimit -v")
