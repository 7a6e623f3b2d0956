"""Move staged files into an output folder so that a kill at any moment loses nothing.

The new record is saved first, as a journal from which a later writer can finish the moves. Where the
system can exchange two folders in one step, the moves are also hidden: a stand-in of hard links to
the earlier results takes the folder's place meanwhile. The folder itself comes back, so a shell that
stands in it, and its permissions, are undisturbed.
"""

import ctypes
import os
import shutil
import signal
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from toro.io.folders import ENDING_SIGNALS
from toro.io.folders.lock import LOCK
from toro.io.folders.record import RECORD, Record, load_record, save_record, still_owned

STAGING = ".toro-staging"
STAGED = f"{STAGING}/files"
EARLIER = f"{STAGING}/earlier"  # holds whole subfolders, which the record does not list
_JOURNAL = f"{STAGING}/journal.json"
_MOST_LINKS = 1000


def save(folder: Path, record: Record, name: str = RECORD) -> None:
    save_record(folder / name, record, folder / STAGING / "record.json")


def commit(folder: Path, record: Record) -> None:
    """Make ``record`` true of ``folder``: move the staged files in, and remove those it no longer lists."""
    aside = _aside(folder)
    with _signals_held():
        try:
            hidden = os.name == "posix" and _build_stand_in(folder, aside) and _exchange(folder, aside)
            real = aside if hidden else folder
            save(real, record, _JOURNAL)
            _follow_journal(real)
            if hidden and not _exchange(folder, aside):
                raise OSError(ctypes.get_errno(), "the folder could not be moved back")
        finally:
            _discard_aside(folder)


def recover(folder: Path) -> None:
    """Finish or clear away what a killed writer left. The caller holds the lock."""
    _discard_aside(folder)
    if (folder / _JOURNAL).exists():
        _follow_journal(folder)
    if (folder / STAGING).exists():
        shutil.rmtree(folder / STAGING)


def is_half_written(folder: Path) -> bool:
    """Tell whether ``folder`` may hold files of two runs, as a writer stopped within its moves."""
    return os.path.lexists(folder / _JOURNAL)


def _follow_journal(folder: Path) -> None:
    record = load_record(folder / _JOURNAL)
    for subfolder in list((folder / EARLIER).glob("*")):
        subfolder.rename(folder / subfolder.name)
    for name in still_owned(folder, load_record(folder / RECORD)):
        if name not in record or (folder / STAGED / name).exists():
            (folder / name).unlink()  # renaming over a file would make ext4 wait for the disk
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):
                    (folder / parent).rmdir()
    for name in record:
        if (folder / STAGED / name).exists() and not os.path.lexists(folder / name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / STAGED / name).rename(folder / name)
    (folder / _JOURNAL).replace(folder / RECORD)


def _aside(folder: Path) -> Path:
    return folder.parent / f".{folder.name[:50]}.{zlib.crc32(os.fsencode(folder.name)):08x}.toro-swap"


def _files(folder: Path) -> Iterator[tuple[str, bool]]:
    """Yield the name of all that ``folder`` holds, parents first, and whether it is a folder."""
    pending = [""]
    while pending:
        prefix = pending.pop()
        for entry in list(os.scandir(folder / prefix)):
            if (name := prefix + entry.name) != STAGING:
                yield name, (is_folder := entry.is_dir(follow_symlinks=False))
                if is_folder:
                    pending.append(name + "/")


def _build_stand_in(folder: Path, aside: Path) -> bool:
    """Copy ``folder`` by hard links, unless it is large or another writer is at work within it."""
    try:
        aside.mkdir()
        shutil.copymode(folder, aside)
        for count, (name, is_folder) in enumerate(_files(folder)):
            if count == _MOST_LINKS or name.endswith("/" + LOCK):
                return False
            if is_folder:
                (aside / name).mkdir()
                shutil.copymode(folder / name, aside / name)
            else:
                os.link(folder / name, aside / name, follow_symlinks=False)
    except OSError:
        return False
    return True


def _discard_aside(folder: Path) -> None:
    """Remove whichever of the folder and its stand-in lies aside, but for users' files that only it has."""
    aside = _aside(folder)
    if not aside.is_dir() or aside.is_symlink():
        return
    own = {LOCK}
    for record in (aside / RECORD, aside / _JOURNAL):
        own.update(still_owned(aside, load_record(record)))
    for name, is_folder in _files(aside):
        if is_folder or name == RECORD:  # the record goes last, in case this is cut short too
            continue
        if name in own or os.path.lexists(folder / name):
            (aside / name).unlink()
        else:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (aside / name).rename(folder / name)
    shutil.rmtree(aside)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, if Linux or macOS and the file system can."""
    library = ctypes.CDLL(None, use_errno=True)
    here, exchange = -100, 2  # AT_FDCWD; RENAME_EXCHANGE and RENAME_SWAP
    if hasattr(library, "renameat2"):
        return library.renameat2(here, bytes(first), here, bytes(second), exchange) == 0
    return hasattr(library, "renamex_np") and library.renamex_np(bytes(first), bytes(second), exchange) == 0


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and a request to end until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = (signal.SIGINT, *ENDING_SIGNALS)
    handlers = {number: signal.signal(number, lambda got, _: caught.append(got)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)
        if caught:
            signal.raise_signal(caught[0])
