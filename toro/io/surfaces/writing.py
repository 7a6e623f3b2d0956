"""Writing a surface as an xyROUGH file, whole or not at all."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from toro.errors import InputError
from toro.io.resources import require_resources
from toro.io.tables.table_writer import write_rows
from toro.physics.surface.topography import Topography

_BYTES_PER_ROW = 48
_LONG_TRACE = 100_000  # points, which seven digits cannot place
# How the files written here begin: two spacings, then the point at the origin.
_OWN_START = re.compile(rb"( *\d\.\d{6}E-\d\d){2}\n *0\.0{6}(0{6})?E\+00 +0\.0{6}E\+00 ")


def save_xyrough(path: Path, surface: Topography, *, source: Path | None = None) -> None:
    """Write the surface's map in metres. Only a file written here is replaced, and never ``source``."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".toro-surface-{os.getpid()}")
    try:
        _require_replaceable(path, source)
        require_resources(
            f"{path}: the surface", disk=_BYTES_PER_ROW * surface.heights.size, folder=target.parent
        )
        target.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("wb") as file:
            _write(file, surface)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another --out.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def _require_replaceable(path: Path, source: Path | None) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"{path}: is not a file. Give --out a file's name, such as xyROUGH1.dat.")
    if source and path.samefile(source):
        raise InputError(f"{path}: is the file being read, and must stay as it is. Choose another --out.")
    with path.open("rb") as file:
        start = file.read(200)
    if start and not _OWN_START.match(start):
        raise InputError(
            f"{path}: exists, and is not a surface as toro writes them, so it will not be overwritten. "
            "Move it, or choose another --out."
        )


def _write(file: BinaryIO, surface: Topography) -> None:
    nodes_x, nodes_y = surface.heights.shape
    x, y = np.arange(nodes_x) * surface.spacing_x, np.arange(nodes_y) * surface.spacing_y
    write_rows(file, [surface.spacing_x, surface.spacing_y], time_first=False)
    write_rows(file, [x[:, None], y, surface.heights], time_first=nodes_x > _LONG_TRACE)
