"""Profilometers' own formats: the standard ones, and the rest through the SurfaceTopography library."""

import io
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toro.errors import InputError
from toro.io.surfaces.gridding import trace_on_grid
from toro.io.surfaces.scan import UNITS, Scan, check_bytes, check_size, file_warning
from toro.io.surfaces.standard import SDF_START, read_sdf, read_x3p, tidied_x3p
from toro.io.tables.unit_spellings import unit_named
from toro.units import MM, NM

_EXPORT = "Export it from the instrument's software as X3P, or as x y z text."
# The library counts these as heights where they are in a unit of length, or have none.
_NO_HEIGHTS = re.compile(
    r"(?i)phase|error|amplitude|deflection|intensity|friction|current|voltage|quality|mask"
)
_NANOFOCUS_LEAST_UM = 1e3  # a spacing above this is in nm, which the library has taken for mm


def read_vendor_file(path: Path, start: bytes) -> Scan:
    """Read a file that begins with ``start``. What a standard's own library refuses, the other may yet read."""
    check_bytes(path, path.stat().st_size)
    try:
        archive = tidied_x3p(path)
        if not (archive or SDF_START.match(start)):
            return _read_by_library(path, None, start)
        try:
            return read_x3p(path, archive) if archive else read_sdf(path)
        except InputError:
            raise
        except Exception as error:
            with suppress(Exception):
                scan = _read_by_library(path, archive and io.BytesIO(archive.getvalue()), start)
                if scan.spacing_x:  # or else it was taken for any text with numbers
                    return scan
            kind = "X3P" if archive else "SDF"
            raise InputError(
                f"{path}: cannot be read as a surface: it is a damaged {kind} file ({error}). {_EXPORT}"
            ) from error
    except InputError:
        raise
    except Exception as error:  # on a damaged file, the libraries' many readers raise nearly anything
        raise InputError(
            f"{path}: cannot be read as a surface. It is damaged, or in a format that the "
            f"SurfaceTopography library does not know. {_EXPORT}"
        ) from error


def _read_by_library(path: Path, archive: io.BytesIO | None, start: bytes) -> Scan:
    try:
        from SurfaceTopography import open_topography
    except ImportError as error:
        raise InputError(
            f"{path}: this is not an xyROUGH, x y z or x z table, and instruments' own formats need the "
            "SurfaceTopography library. Install toro-cvt[surfaces]: in your clone of toro, run pip install "
            '".[surfaces]". Or export the surface as x y z text.'
        ) from error
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # An absolute path, because the library would fetch a name that looks like an address.
        with open_topography(archive or str(path.resolve())) as reader:
            scan, kind = _scan(path, reader), reader.format()
    if start.lstrip(b"\xef\xbb\xbf").startswith(b"Wyko ASCII"):
        # Each line is one x, which the library takes for y.
        heights = np.ascontiguousarray(scan.heights.T)
        return replace(
            scan, heights=heights, spacing_x=scan.spacing_y, spacing_y=scan.spacing_x, kind="Wyko ASCII"
        )
    if kind == "nms" and scan.spacing_x > _NANOFOCUS_LEAST_UM:
        to_nm = NM.in_si / MM.in_si
        return replace(scan, spacing_x=scan.spacing_x * to_nm, spacing_y=scan.spacing_y * to_nm)
    return scan


def _scan(path: Path, reader: Any) -> Scan:
    channels = [
        channel
        for channel in reader.channels
        if channel.is_height_channel and not _NO_HEIGHTS.search(channel.name or "")
    ]
    if not channels:
        raise InputError(f"{path}: none of the file's channels holds heights. {_EXPORT}")
    channel = next((c for c in channels if c.index == reader.default_channel.index), channels[0])
    nodes = (*channel.nb_grid_pts, 1)
    check_size(path, int(nodes[0]), int(nodes[1]))

    has_sizes = channel.physical_sizes is not None
    surface = channel.topography() if has_sizes else channel.topography(physical_sizes=channel.nb_grid_pts)
    if surface.unit and unit_named(surface.unit) not in UNITS:
        surface = surface.to_unit("nm")
    heights = np.ma.filled(np.ma.masked_invalid(surface.heights()).astype(float), np.nan)
    notes = []
    if len(channels) > 1:
        notes.append(
            file_warning(path, "channels", f"of {len(channels)} height channels, {channel.name!r} was read")
        )
    unit = unit_named(surface.unit or "")
    if not surface.is_uniform:
        positions = np.asarray(surface.positions(), float)
        return trace_on_grid(path, positions, heights, reader.name(), (unit, unit), notes)
    spacings = [float(size) if has_sizes else 0.0 for size in surface.pixel_size]
    heights = np.ascontiguousarray(heights.reshape(len(heights), -1))
    return Scan(heights, spacings[0], spacings[-1], reader.name(), (unit, unit), notices=tuple(notes))
