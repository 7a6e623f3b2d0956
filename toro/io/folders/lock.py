"""The lock of an output folder, which the system frees when its process ends in any way.

The libraries that do this take longer to import than a small run takes to write its files.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

LOCK = ".toro-lock"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_ATTEMPTS = 100


class Locked(Exception):
    """Another writer holds the lock."""


@contextmanager
def holding_lock(folder: Path) -> Iterator[None]:
    """Make the folder and hold its lock, or raise Locked. A folder that stays empty is removed again."""
    made = [one for one in (folder, *folder.parents) if not one.exists()]
    lock = _take(folder)
    try:
        yield
    finally:
        _release(lock, folder / LOCK)
        with suppress(OSError):
            for one in made:
                one.rmdir()


def is_locked(folder: Path) -> bool:
    with suppress(OSError), (folder / LOCK).open("rb") as file:
        return not _try_lock(file.fileno(), to_write=False)
    return False


def _take(folder: Path) -> int:
    path = folder / LOCK
    # A writer that is leaving removes the lock's file, and a folder that it left empty.
    for _ in range(_ATTEMPTS):
        with suppress(FileNotFoundError), ExitStack() as cleanup:
            folder.mkdir(parents=True, exist_ok=True)
            lock = os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
            cleanup.callback(os.close, lock)
            if not _try_lock(lock, to_write=True):
                raise Locked
            if os.path.samestat(os.fstat(lock), path.stat()):
                cleanup.pop_all()
                return lock
    raise FileNotFoundError(errno.ENOENT, "no folder can be made there")


if sys.platform == "win32":
    import msvcrt

    def _try_lock(file: int, *, to_write: bool) -> bool:
        try:
            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

    def _release(file: int, path: Path) -> None:
        """An open file cannot be removed, so the next writer's is safe from this."""
        os.close(file)
        with suppress(OSError):
            path.unlink()

else:
    import fcntl

    def _try_lock(file: int, *, to_write: bool) -> bool:
        try:
            fcntl.flock(file, (fcntl.LOCK_EX if to_write else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
        return True

    def _release(file: int, path: Path) -> None:
        with suppress(OSError):
            path.unlink()
        os.close(file)
