"""Find and read text files, however an editor, a spreadsheet or an old system has saved them."""

import codecs
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from toro.errors import InputError
from toro.io.resources import format_size, require_resources

MAX_FILE_BYTES = 10**9
_SAMPLE_BYTES = 4096
_SMALL_FILE_BYTES = 10**6  # needs no check of the free memory
_MOST_CONTROL_SHARE = 0.05  # of the bytes of a text

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive, a document, or a workbook other than a sound .xlsx",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file (.xls or .doc)",
    b"{\\rtf": "a rich text (RTF) document",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "compressed with gzip",
    b"<!doctype html": "a web page",
    b"<!DOCTYPE html": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML document",
}
_CONTROL_BYTES = bytes(set(range(32)) - set(b"\t\n\v\f\r\x1a"))


def find_file(folder: Path, name: str) -> Path | None:
    """Return the entry of ``folder`` called ``name`` in any letter case, or None."""
    try:
        found = sorted(path for path in folder.iterdir() if path.name.casefold() == name.casefold())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its permissions.") from None
    if len(found) > 1:
        names = " and ".join(path.name for path in found)
        raise InputError(f"{folder}: {names} differ only in letter case. Remove or rename all but one.")
    return found[0] if found else None


def read_text(path: Path, *, limit: int = MAX_FILE_BYTES) -> str:
    """Return a file's text, with no byte-order mark or Ctrl-Z, and with every line end as a newline."""
    return read_utf8(path, limit=limit).decode()


def read_utf8(path: Path, *, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return what ``read_text`` does, in UTF-8: large files are mostly that already."""
    data = _to_utf8(path, _read_bytes(path, limit))
    if data.endswith((b"\0", b"\0\n", b"\0\r\n")):  # a logger's end mark, or its padding
        data = data.rstrip(b"\r\n").rstrip(b"\0")
    if b"\r" in data:
        # A file converted to Windows line ends twice has two carriage returns.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (end := data.find(b"\x1a")) >= 0:
        if data[end:].strip(b"\x1a\0 \t\n"):
            raise InputError(
                f"{path}, line {_line_at(data, end)}: more follows an end-of-file mark (Ctrl-Z). "
                "Delete the mark, or all that follows it."
            )
        data = data[:end]
    if (zero := data.find(b"\0")) >= 0:
        raise InputError(
            f"{path}, line {_line_at(data, zero)}: holds a zero byte, so the file is damaged or is not "
            "text. Save it again as plain text."
        )
    return data


def _line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Open an ordinary file to read, and explain any failure to do so."""
    try:
        if not stat.S_ISREG(mode := path.stat().st_mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise InputError(f"{path}: is not a file, but {kind}. Check its name.")
        with path.open("rb", buffering=0) as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check its name and its folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its path and access.") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible file name.") from None


def _read_bytes(path: Path, limit: int) -> bytes:
    with opened(path) as file:
        if (size := path.stat().st_size) > limit:
            raise InputError(
                f"{path}: is {format_size(size)}, above the limit of {format_size(limit)}. "
                "Check that it is the right file, or thin it out."
            )
        if size > _SMALL_FILE_BYTES:
            require_resources(f"{path}: reading it", memory=3 * size)
        _require_text(path, file.read(_SAMPLE_BYTES))
        file.seek(0)
        return file.read()


def _require_text(path: Path, sample: bytes) -> None:
    for signature, kind in _OTHER_FORMATS.items():
        if sample.removeprefix(codecs.BOM_UTF8).lstrip().startswith(signature):
            raise InputError(f"{path}: is {kind}, not plain text. Save it as plain text or CSV.")
    if sample and not sample.strip(b"\0"):
        raise InputError(f"{path}: is a binary file of zeros, not plain text. Restore it from a copy.")
    sample = sample.partition(b"\x1a")[0].rstrip(b"\0\r\n") if not _wide_encoding(sample) else b""
    if len(sample) - len(sample.translate(None, _CONTROL_BYTES)) > _MOST_CONTROL_SHARE * len(sample):
        raise InputError(f"{path}: is a binary file, not plain text. Save it as plain text or CSV.")


def _wide_encoding(sample: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by their marks, or UTF-16 by a zero in every other byte."""
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if 4 * max(even, odd) > len(sample) and 10 * min(even, odd) < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _to_utf8(path: Path, data: bytes) -> bytes:
    if encoding := _wide_encoding(data[:_SAMPLE_BYTES]):
        try:
            data = (data[:-1] if len(data) % 2 and data[-1] in b"\x1a\0" else data).decode(encoding).encode()
        except UnicodeError:
            raise InputError(
                f"{path}: starts as {encoding.upper()} text, but is cut off or damaged. Save it again."
            ) from None
    data = data.removeprefix(codecs.BOM_UTF8)
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            return data.decode("cp1252", errors="replace").encode()
    return data
