"""How much memory this process can still take."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

from toro.cores import control_groups

# A control group's memory limit and use, in version 2 and in version 1.
_GROUP_MEMORY = (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss"))
_LITTLE = 1.2e8  # bytes, about those of Python with its libraries, and not worth the time that asking takes


def can_hold(size: float) -> bool:
    return size <= _LITTLE or size <= free_memory()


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
