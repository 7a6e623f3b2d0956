"""The record, kept in an output folder, of the files that toro wrote there."""

import json
import stat
import zlib
from pathlib import Path, PurePosixPath

from toro.errors import InputError
from toro.version import FORMAT_VERSION

RECORD = ".toro-files.json"
GROWING = "growing"  # in place of the fingerprint of a file that is appended to
_SAMPLE_BYTES = 1 << 16

Record = dict[str, str]  # a fingerprint for each name


def fingerprint(path: Path) -> str | None:
    """Return a file's size and a checksum of its two ends, or None if it is not an ordinary file.

    That tells toro's file from one put in its place, and it survives copying, as a time would not.
    """
    try:
        status = path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    with path.open("rb") as file:
        checksum = zlib.crc32(file.read(_SAMPLE_BYTES))
        file.seek(max(file.tell(), status.st_size - _SAMPLE_BYTES))
        return f"{status.st_size}:{zlib.crc32(file.read(), checksum):08x}"


def is_inside(name: str) -> bool:
    """Tell whether ``name`` is a plain path to a file within a folder."""
    path = PurePosixPath(name)
    plain = bool(path.parts) and str(path) == name and "\0" not in name
    native = Path(name)  # Windows also knows drives and backslashes
    return plain and not native.anchor and ".." not in native.parts


def load_record(path: Path) -> Record:
    """Return the record at ``path``. One that is missing or damaged claims nothing."""
    try:
        stored = json.loads(path.read_bytes())
        newer, files = stored["format_version"] > FORMAT_VERSION, stored.get("files", {})
        record = {name: mark for name, mark in files.items() if is_inside(name)}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return {}
    if newer:
        raise InputError(f"{path.parent}: was written by a later toro. Upgrade, or choose another folder.")
    return record


def save_record(path: Path, record: Record, scratch: Path) -> None:
    """Replace the record at ``path`` in one step, by way of the file ``scratch``."""
    stored = {"format_version": FORMAT_VERSION, "files": record}
    scratch.write_text(json.dumps(stored, indent=1, sort_keys=True) + "\n", encoding="ascii")
    scratch.replace(path)


def still_owned(folder: Path, record: Record) -> Record:
    """Return the part of ``record`` whose files are in ``folder`` as toro left them."""
    found = {name: fingerprint(folder / name) for name in record}
    return {name: mark for name, mark in record.items() if found[name] and mark in (found[name], GROWING)}
