"""Refuse work that the free memory or disk cannot hold, before it starts."""

import os
import resource
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from toro.errors import InputError

# Where a container's memory limit and use are kept, in version 2 and version 1 of Linux's control groups.
_CONTROL_GROUPS = (
    ("/sys/fs/cgroup", "memory.max", "anon"),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)


def require_resources(
    what: str, *, memory: float = 0, disk: float = 0, folder: Path = Path(), remedy: str = ""
) -> None:
    """Raise InputError unless ``memory`` bytes are free, and ``disk`` bytes where ``folder`` is or will be.

    The message starts with ``what``, such as "this run", and ends with ``remedy``.
    """
    if memory and memory > (free := free_memory()):
        raise InputError(
            f"{what} needs about {format_size(memory)} of memory, and {format_size(free)} is free. "
            + (remedy or "Close other programs, or use a machine with more memory.")
        )
    if disk and disk > (free := free_disk(folder)):
        raise InputError(
            f"{what} needs about {format_size(disk)} of disk space in {folder}, and {format_size(free)} "
            "is free. " + (remedy or "Free some space, or choose another folder with --out.")
        )


def format_size(size: float) -> str:
    """Return a number of bytes as people say it, such as "1.25 GB"."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"


def free_disk(folder: Path) -> float:
    """Return the bytes free on the disk that holds ``folder``, which need not exist yet."""
    for place in (folder.absolute(), *folder.absolute().parents):
        with suppress(OSError):
            usage = shutil.disk_usage(place)
            return usage.free if usage.total else float("inf")  # some network disks report nothing
    return float("inf")


def free_memory() -> float:
    """Return the bytes that this process can still take, under every limit that can be found."""
    return max(0, min(_memory_bounds(), default=float("inf")))


def _memory_bounds() -> Iterator[float]:
    with suppress(OSError, ValueError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):
        yield 1024 * _entry(Path("/proc/meminfo"), "MemAvailable:")
    for folder, limit, used in _CONTROL_GROUPS:
        with suppress(OSError, ValueError):
            yield int(Path(folder, limit).read_bytes()) - _entry(Path(folder, "memory.stat"), used)
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY:
        yield address_space
        with suppress(OSError, ValueError):
            yield address_space - 1024 * _entry(Path("/proc/self/status"), "VmSize:")


def _entry(path: Path, name: str) -> int:
    words = path.read_bytes().split()
    return int(words[words.index(name.encode()) + 1])
