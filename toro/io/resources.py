"""Refuse work that the free memory or disk cannot hold, before it starts."""

import shutil
from contextlib import suppress
from pathlib import Path

from toro.errors import InputError, NotEnoughMemory
from toro.memory import can_hold, free_memory


def require_resources(
    what: str, *, memory: float = 0, disk: float = 0, folder: Path = Path(), remedy: str = ""
) -> None:
    """Raise InputError unless ``memory`` bytes are free, and ``disk`` bytes where ``folder`` is or will be.

    The message starts with ``what``, such as "this run", and ends with ``remedy``.
    """
    if not can_hold(memory):
        raise NotEnoughMemory(
            f"{what} needs about {format_size(memory)} of memory, and {format_size(free_memory())} is free. "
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
