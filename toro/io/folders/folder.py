"""An output folder: one writer, changes that come all at once, and no harm to files of the user's."""

import errno
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import BinaryIO, Self

from toro.errors import InputError
from toro.io.folders import commit, listener
from toro.io.folders.commit import STAGED, STAGING
from toro.io.folders.earlier import kind_of, stage_earlier
from toro.io.folders.lock import Locked, holding_lock
from toro.io.folders.record import GROWING, RECORD, Record, fingerprint, is_inside, load_record, still_owned
from toro.io.outputs import REPORT
from toro.io.tables.numerals import first_few
from toro.notices import Notice, warning

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_BUSY_SECONDS = 2.0  # for which a virus scanner or an indexer may hold a file
_MOST_NAMES = 4  # in a message


def list_files(folder: Path) -> list[str]:
    """Return the names of the files, hidden ones aside, in a folder of results that is to be read."""
    if commit.is_half_written(folder):
        raise InputError(
            f"{folder}: a run is changing it, or was killed at that. Wait, or run its case again."
        )
    try:
        return sorted(path.name for path in folder.iterdir() if path.is_file() and path.name[0] != ".")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Name a folder of results.") from None


def _is_held_open(path: Path) -> bool:
    """Tell whether Windows would refuse to remove a file. Other systems remove any file of a writable folder."""
    if os.name != "nt":
        return False
    try:
        path.replace(path)
    except PermissionError:
        return True
    except FileNotFoundError:
        return False
    return not os.access(path, os.W_OK)


class OutputFolder:
    """The right to write in a folder, for the length of a ``with`` block.

    Files from ``open`` are staged. When the block ends without an exception, they take the place of all
    that toro wrote there before. With ``keep``, the earlier files stay unless they are written again:
    that is for adding to a folder, or resuming. Only a report goes even then, as it shows what was there
    before. Results of another kind are not removed, but moved into a subfolder. If a file of the user's has
    one of the ``names`` that may be written, the block is refused at its start.
    Errors advise ``elsewhere`` as the way to another folder.
    """

    def __init__(
        self,
        path: Path,
        names: Iterable[str] = (),
        *,
        keep: bool = False,
        elsewhere: str = "choose another folder with --out",
    ) -> None:
        self.path = path
        self._names = tuple(names)
        self._keep, self._elsewhere = keep, elsewhere
        self._folder = Path(os.path.realpath(path))
        self._record: Record = {}  # toro's files that are in the folder now
        self._stale: set[str] = set()  # those of them that the next commit removes
        self._staged: dict[str, BinaryIO] = {}
        self._growing: dict[str, BinaryIO] = {}
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        with self._explained(), ExitStack() as cleanup:
            cleanup.enter_context(holding_lock(self._folder))
            commit.recover(self._folder)
            self._record = still_owned(self._folder, load_record(self._folder / RECORD))
            self._stale = {REPORT} if self._keep else set(self._record)
            self._require_free(self._names)
            self._require_closed(self._stale.union(self._names))
            cleanup.callback(self._discard_staged)
            (self._folder / STAGED).mkdir(parents=True)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with self._cleanup:
            if error is None:
                self.commit()
                with self._explained():
                    for file in self._growing.values():
                        file.close()
            elif isinstance(error, OSError) and error.errno in _DISK_FULL:
                raise self._failure(error) from None

    @property
    def owned(self) -> frozenset[str]:
        """The names of the files in the folder that toro wrote, and that are as it left them."""
        return frozenset(self._record)

    def open(self, name: str) -> BinaryIO:
        """Stage a new file, whose name may have folders in it. The caller need not close it."""
        with self._explained():
            self._require_free([name])
            if name in self._staged:
                self._staged[name].close()
            path = self._folder / STAGED / name
            path.parent.mkdir(parents=True, exist_ok=True)
            self._staged[name] = path.open("wb")
        return self._staged[name]

    def write(self, name: str, text: str) -> None:
        """Stage a file of text. A letter that UTF-8 cannot hold, as in an odd file name, becomes "?"."""
        self.open(name).write(text.encode(errors="replace"))

    def copy(self, name: str, source: Path) -> None:
        """Stage a copy of a file."""
        with source.open("rb") as original:
            shutil.copyfileobj(original, self.open(name))

    def append(self, name: str) -> BinaryIO:
        """Open a file to grow in place, as a sweep's table does. What is flushed to it outlives a kill."""
        with self._explained():
            self._require_free([name])
            if name in self._growing:
                self._growing[name].close()
            if self._record.pop(REPORT, None):
                (self._folder / REPORT).unlink(missing_ok=True)
            self._record[name] = GROWING
            self._stale.discard(name)
            commit.save(self._folder, self._record)
            (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
            self._growing[name] = (self._folder / name).open("ab")
        return self._growing[name]

    def remove(self, name: str) -> None:
        """Have the next commit remove a file, if it is toro's."""
        self._stale.add(name)

    def commit(self) -> None:
        """Close the staged files and put them in place now, all at once. More may be staged afterwards."""
        with self._explained():
            record = {name: mark for name, mark in self._record.items() if name not in self._stale}
            for name, file in self._staged.items():
                file.close()
                record[name] = fingerprint(self._folder / STAGED / name) or ""
            if self._staged or record != self._record:
                # The user may have saved over one of the files while the work went on.
                replaced = {name: self._record.pop(name) for name in self._staged if name in self._record}
                self._record |= still_owned(self._folder, replaced)
                self._require_free(self._staged)
                self._require_closed(self._stale.union(self._staged))
                moved = self._keep_other_kind()
                commit.commit(self._folder, record)
                if moved:
                    listener.get()(moved)
            self._record, self._stale, self._staged = record, set(), {}

    def _keep_other_kind(self) -> Notice | None:
        """Stage the files that this commit would remove, if they are another kind of result than it brings."""
        going = (self._stale | set(self._staged)) - set(self._growing)
        files = still_owned(self._folder, {name: self._record[name] for name in going & set(self._record)})
        old, new = kind_of(self._folder, files), kind_of(self._folder / STAGED, self._staged)
        if not old or not new or new in (old, f"{old}-sweep"):  # a calculator's curve replaces its one design
            return None
        subfolder = self.path / stage_earlier(self._folder, files, old)
        text = f"{self.path} held results of another kind ({old}). They were moved to {subfolder}."
        return warning("results-moved", text)

    def _require_free(self, names: Iterable[str]) -> None:
        """Refuse names that files of the user's have, in any letter case."""
        listings: dict[Path, list[str]] = {}
        taken = []
        for name in names:
            if not is_inside(name):
                raise ValueError(f"{name!r} is not a name within a folder")
            parent, wanted = Path(name).parent, Path(name).name.casefold()
            if parent not in listings:
                try:
                    listings[parent] = [path.name for path in (self._folder / parent).iterdir()]
                except FileNotFoundError:
                    listings[parent] = []
            found = [(parent / entry).as_posix() for entry in listings[parent] if entry.casefold() == wanted]
            taken += [entry for entry in found if entry not in self._record]
        if listed := first_few(taken, _MOST_NAMES):
            raise InputError(
                f"{self.path}: holds {listed}, which toro did not write (or which changed since) and will "
                f"not overwrite. {self._elsewhere.capitalize()}, or move what is in the way."
            )

    def _require_closed(self, names: Iterable[str]) -> None:
        """Refuse files that cannot be replaced: on Windows, those that are open, as a CSV file is in Excel."""
        for name in filter(self._record.__contains__, sorted(names)):
            if name in self._growing:
                self._growing[name].close()
            end = time.monotonic() + _BUSY_SECONDS
            while _is_held_open(self._folder / name):
                if time.monotonic() > end:
                    raise InputError(
                        f"{self.path / name} is open in another program, or is read-only. Earlier results are "
                        f"intact. Close it, or {self._elsewhere}."
                    )
                time.sleep(_BUSY_SECONDS / 20)

    def _discard_staged(self) -> None:
        for file in (*self._staged.values(), *self._growing.values()):
            with suppress(OSError):
                file.close()
        if not commit.is_half_written(self._folder):
            shutil.rmtree(self._folder / STAGING, ignore_errors=True)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Locked:
            raise InputError(
                f"{self.path}: another toro is writing there. Wait for it, or {self._elsewhere}."
            ) from None
        except OSError as error:
            raise self._failure(error) from None

    def _failure(self, error: OSError) -> InputError:
        if error.errno in _DISK_FULL:
            return InputError(
                f"{self.path}: the disk is full, or a quota is used up ({error.strerror}). Earlier results "
                f"are intact. Free some space, or {self._elsewhere}."
            )
        in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file stands where a folder is needed" if in_the_way else error.strerror
        return InputError(f"{self.path}: cannot be written ({cause}). {self._elsewhere.capitalize()}.")
