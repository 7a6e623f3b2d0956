"""Refuse work that the free memory or disk cannot hold, before it starts."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

from toro.cores import control_groups
from toro.errors import InputError, NotEnoughMemory

# A control group's memory limit and use, in version 2 and in version 1.
_GROUP_MEMORY = (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss"))
_LITTLE_MEMORY = (
    1.2e8  # bytes, about those of Python with its libraries, and not worth the time that asking takes
)


def require_resources(
    what: str, *, memory: float = 0, disk: float = 0, folder: Path = Path(), remedy: str = ""
) -> None:
    """Raise InputError unless ``memory`` bytes are free, and ``disk`` bytes where ``folder`` is or will be.

    The message starts with ``what``, such as "this run", and ends with ``remedy``.
    """
    if memory > _LITTLE_MEMORY and memory > (free := free_memory()):
        raise NotEnoughMemory(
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
    import psutil

    yield psutil.virtual_memory().available
    for group, (limit, used) in product(control_groups("memory"), _GROUP_MEMORY):
        with suppress(OSError, ValueError):
            yield int((group / limit).read_bytes()) - _entry(group / "memory.stat", used)
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (address_space := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            yield address_space - process.memory_info().vms


def _entry(path: Path, name: str) -> int:
    words = path.read_bytes().split()
    return int(words[words.index(name.encode()) + 1])
