"""The standard formats, in every revision: X3P (ISO 25178-72) through x3pio, and SDF (ISO 25178-71) through sdfio."""

import io
import re
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from toro.arrays import Array
from toro.io.surfaces.gridding import map_on_grid, trace_on_grid
from toro.io.surfaces.scan import Scan, check_bytes, check_size, file_warning
from toro.units import M

SDF_START = re.compile(rb"(?:\xef\xbb\xbf)?[abAB](?:ISO|BCR)-\d")
_X3P_ROOT = b'<p:ISO5436_2 xmlns:p="http://www.opengps.eu/2008/ISO5436_2">'


def read_sdf(path: Path) -> Scan:
    import sdfio

    file = sdfio.read(path)
    check_size(path, *file.data.shape[::-1])
    return _on_grid(file.data, file.header.x_scale, file.header.y_scale, "SDF")


def read_x3p(path: Path, archive: io.BytesIO) -> Scan:
    import x3pio

    try:
        file = x3pio.read(archive)
    except x3pio.X3pChecksumError:  # many programs write a wrong one, and the archive has its own
        archive.seek(0)
        file = x3pio.read(archive, verify=False)
    layer = file.layers[0]
    remark = file_warning(path, "channels", f"of {len(file.layers)} layers, the first was read")
    notes = (remark,) if len(file.layers) > 1 else ()
    if isinstance(file, x3pio.Profile | x3pio.Surface) and file.is_regular_grid:
        scan = _on_grid(np.atleast_2d(layer.z), file.header.x.increment, file.header.y.increment, "X3P")
        return replace(scan, notices=notes)
    points = layer.points().reshape(-1, 3)
    points = points[np.isfinite(points[:, :2]).all(axis=1)]
    if isinstance(file, x3pio.Profile):
        along = np.hypot(*(points[:, :2] - points[0, :2]).T)
        return trace_on_grid(path, along, points[:, 2], "X3P", (M, M), notes)
    heights, along_x, along_y = map_on_grid(path, points, np.arange(1, len(points) + 1))
    dx, dy = along_x.spacing or along_y.spacing, along_y.spacing or along_x.spacing
    return Scan(heights, dx, dy, "X3P", (M, M), notices=notes)


def _on_grid(rows: Array, dx: float, dy: float, kind: str) -> Scan:
    """A profile's spacing along y is often 0, or 1 m."""
    dx, dy = dx if rows.shape[1] > 1 else dy, dy if len(rows) > 1 else dx
    return Scan(np.array(rows.T, float, order="C"), dx, dy, kind, (M, M))


def tidied_x3p(path: Path) -> io.BytesIO | None:
    """Return an X3P archive without the liberties that some programs take, or None for any other file.

    They put the content in a folder, leave an offset empty, or give the root element another name.
    """
    if not zipfile.is_zipfile(path):
        return None
    with zipfile.ZipFile(path) as archive:
        check_bytes(path, sum(member.file_size for member in archive.infolist()))
        main = next((name for name in archive.namelist() if PurePosixPath(name).name == "main.xml"), None)
        if main is None or b"ISO5436" not in (description := archive.read(main)):
            return None
        if size := re.search(rb"<SizeX>\s*(\d+)\s*</SizeX>\s*<SizeY>\s*(\d+)", description):
            check_size(path, int(size[1]), int(size[2]))
        description = re.sub(rb"<Offset\s*/>|<Offset>\s*</Offset>", b"<Offset>0</Offset>", description)
        description = description.replace(b"<ISO5436>", _X3P_ROOT).replace(b"</ISO5436>", b"</p:ISO5436_2>")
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
