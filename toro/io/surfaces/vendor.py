"""Profilometers' own formats, through the SurfaceTopography library."""

import io
import re
import warnings
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from toro.errors import InputError
from toro.io.surfaces.gridding import trace_on_grid
from toro.io.surfaces.scan import UNITS, Scan, check_size, file_warning
from toro.io.tables.unit_spellings import unit_named

MAX_BYTES = 1_000_000_000  # of a file, and of what an archive unpacks to
_EXPORT = "Export it from the instrument's software as X3P, or as x y z text."


def read_vendor_file(path: Path) -> Scan:
    _check_bytes(path, path.stat().st_size)
    try:
        from SurfaceTopography import open_topography
    except ImportError as error:
        raise InputError(
            f"{path}: this is not an xyROUGH, x y z or x z table, and instruments' own formats need the "
            "SurfaceTopography library. Install toro-cvt[surfaces]: in your clone of toro, run pip install "
            '".[surfaces]". Or export the surface as x y z text.'
        ) from error
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # An absolute path, because the library would fetch a name that looks like an address.
            with open_topography(_tidied_x3p(path) or str(path.resolve())) as reader:
                return _scan(path, reader)
    except InputError:
        raise
    except Exception as error:  # on a damaged file, the library's many readers raise nearly anything
        raise InputError(
            f"{path}: cannot be read as a surface. It is damaged, or in a format that the "
            f"SurfaceTopography library does not know. {_EXPORT}"
        ) from error


def _scan(path: Path, reader: Any) -> Scan:
    channels = [channel for channel in reader.channels if channel.is_height_channel]
    if not channels:
        raise InputError(f"{path}: none of the file's channels holds heights. {_EXPORT}")
    channel = next((c for c in channels if c.index == reader.default_channel.index), channels[0])
    if channel.physical_sizes is None:
        raise InputError(f"{path}: the file does not say how far apart its points are. {_EXPORT}")
    nodes = (*channel.nb_grid_pts, 1)
    check_size(path, int(nodes[0]), int(nodes[1]))

    surface = channel.topography()
    if surface.unit and unit_named(surface.unit) not in UNITS:
        surface = surface.to_unit("nm")
    heights = np.ma.filled(np.ma.masked_invalid(surface.heights()).astype(float), np.nan)
    notes = []
    if len(channels) > 1:
        notes.append(
            file_warning(path, "channels", f"of {len(channels)} height channels, {channel.name!r} was read")
        )
    if surface.is_uniform:
        spacings = [float(size) for size in surface.pixel_size]
    else:
        heights, spacing, trace_notes = trace_on_grid(path, np.asarray(surface.positions(), float), heights)
        spacings, notes = [spacing], [*notes, *trace_notes]
    if not all(0 < spacing < np.inf for spacing in spacings):
        raise InputError(f"{path}: the file gives its points a spacing of {min(spacings):g}. {_EXPORT}")
    unit = unit_named(surface.unit or "")
    heights = np.ascontiguousarray(heights.reshape(len(heights), -1))
    return Scan(heights, spacings[0], spacings[-1], reader.name(), (unit, unit), notices=tuple(notes))


def _tidied_x3p(path: Path) -> io.BytesIO | None:
    """Return an X3P archive without the liberties that some programs take, or None for any other file.

    They put the content in a folder, leave an offset empty, or give the root element another name.
    """
    if not zipfile.is_zipfile(path):
        return None
    with zipfile.ZipFile(path) as archive:
        _check_bytes(path, sum(member.file_size for member in archive.infolist()))
        main = next((name for name in archive.namelist() if PurePosixPath(name).name == "main.xml"), None)
        if main is None or b"ISO5436" not in (description := archive.read(main)):
            return None
        description = re.sub(rb"<Offset\s*/>|<Offset>\s*</Offset>", b"<Offset>0</Offset>", description)
        root = b'<p:ISO5436_2 xmlns:p="http://www.opengps.eu/2008/ISO5436_2">'
        description = description.replace(b"<ISO5436>", root).replace(b"</ISO5436>", b"</p:ISO5436_2>")
        folder = main.removesuffix("main.xml")
        tidied = io.BytesIO()
        with zipfile.ZipFile(tidied, "w") as copy:
            for name in archive.namelist():
                if name.startswith(folder) and not name.endswith("/"):
                    copy.writestr(
                        name.removeprefix(folder), description if name == main else archive.read(name)
                    )
    tidied.seek(0)
    return tidied


def _check_bytes(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{path}: its {size / 1e9:.1f} GB are over the limit of {MAX_BYTES / 1e9:g} GB. "
            "Crop the map, or export it at a wider spacing."
        )
