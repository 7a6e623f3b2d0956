"""How many cores there are to work on."""

import os

_is_forked = False


def _note_fork() -> None:
    global _is_forked
    _is_forked = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def available_threads() -> int:
    """Return the threads for one run: what OMP_NUM_THREADS allows, or else the usable cores, up to 8.

    A forked process has one. OpenMP would wait for ever there for its parent's threads, which a fork does not copy.
    """
    if _is_forked:
        return 1
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    return int(allowed) if allowed.isdecimal() and int(allowed) > 0 else min(usable_cores(), 8)
