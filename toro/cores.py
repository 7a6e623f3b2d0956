"""How many cores there are to work on, and the limits that Linux's control groups put on this process."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# Read when NumPy loads. The matrices are small, and toro's own kernels have the use of the cores.
ONE_BLAS_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_is_forked = False


def _note_fork() -> None:
    global _is_forked
    _is_forked = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *_core_quotas()])


def available_threads() -> int:
    """Return the threads for one run: what OMP_NUM_THREADS allows, or else the usable cores, up to 8.

    A forked process has one. OpenMP would wait for ever there for its parent's threads, which a fork does not copy.
    """
    if _is_forked:
        return 1
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    return int(allowed) if allowed.isdecimal() and int(allowed) > 0 else min(usable_cores(), 8)


def control_groups(controller: str) -> Iterator[Path]:
    """Yield the folder of this process's group and of each above it, as a limit on any of them holds.

    Slurm, for one, limits a job in a group above the one that its process is in. Version 2 has one tree for
    all controllers, and version 1 has one for each.
    """
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text(errors="surrogateescape").splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group, root = Path(name.lstrip("/")), _GROUPS / controller if controllers else _GROUPS
                yield from (root / one for one in (group, *group.parents))


def _core_quotas() -> Iterator[int]:
    for group in control_groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # without a limit, version 2 has the word "max"
                quota, period = (int(word) for name in names for word in (group / name).read_bytes().split())
                if quota > 0:
                    yield math.ceil(quota / period)
