"""Where an export goes. It is written whole or not at all, and replaces nothing but an earlier export."""

import os
import re
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

from toro.errors import InputError
from toro.export.arrays import write_mat, write_npz
from toro.export.content import MARK, Content
from toro.export.vtk import Writer, vtk_files
from toro.export.workbook import write_xlsx
from toro.studies.stored import StoredResult, title_of

_SINGLE_FILES = {"mat": write_mat, "npz": write_npz, "xlsx": write_xlsx}
_END_BYTES = 200


def export(folder: Path, to: str, out: Path | None) -> list[Path]:
    """Export the results in ``folder``, by default beside it, and return the files to open."""
    content = Content(StoredResult(folder))
    place = folder if folder.name not in ("", "..") else folder.resolve()
    if to == "vtk":
        return _export_vtk(content, out or place.with_name(f"{place.name}-vtk"))
    path = out or place.parent
    if not out or out.is_dir():
        path /= f"{place.name}.{to}"
    _write_all(path.parent, {path.name: partial(_SINGLE_FILES[to], content)}, [])
    return [path]


def _export_vtk(content: Content, out: Path) -> list[Path]:
    if not content.grids:
        result = content.result
        remedy = "Run its case again with output.fields = true."
        if result.kind != "run":
            remedy = f"It is a {title_of(result.kind).lower()}: ParaView opens its CSV files as they are."
        if point := next(result.folder.path.glob("point-*"), None):
            remedy = f"Name one of its points, such as {point}."
        raise InputError(f"{result.folder.path}: holds no fields to export to VTK. {remedy}")
    folder, stems = out, {name: name for name in ("surface", "stress", "window")}
    if out.suffix == ".vtk":
        folder, stems = out.parent, {name: f"{out.stem}-{name}" for name in stems} | {"surface": out.stem}
    parts = [dict(vtk_files(grid, stems[grid.name])) for grid in content.grids]
    own = re.compile(rf"({'|'.join(map(re.escape, stems.values()))})(-\d+)?\.vtk(\.series)?")
    earlier = [path for path in folder.glob("*.vtk*") if own.fullmatch(path.name) and _is_export(path)]
    if (
        out.suffix == ".vtk" and not out.with_suffix(".vtk.series").exists()
    ):  # film-2.vtk is then another export
        earlier = [path for path in earlier if path.stem in stems.values()]
    _write_all(folder, {name: write for part in parts for name, write in part.items()}, earlier)
    return [folder / next(iter(part)) for part in parts]


def _write_all(folder: Path, files: dict[str, Writer], earlier: list[Path]) -> None:
    made = [one for one in (folder, *folder.parents) if not os.path.lexists(one)]
    try:
        for path in (folder / name for name in files):
            if os.path.lexists(path) and not _is_export(path):
                raise InputError(
                    f"{path}: exists, and is not as toro exported it, so it will not be overwritten. "
                    "Move it, or choose another --out."
                )
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".toro-export-", dir=folder) as scratch:
            for name, write in files.items():
                write(Path(scratch, name))
            for name in files:
                Path(scratch, name).replace(folder / name)
        for path in earlier:
            if path.name not in files:
                path.unlink()
    except OSError as error:
        raise InputError(
            f"{folder / next(iter(files))}: cannot be written ({error.strerror}). "
            "Close any program that has it open, or choose another --out."
        ) from None
    finally:
        with suppress(OSError):
            for one in made:
                one.rmdir()  # only if nothing was written


def _is_export(path: Path) -> bool:
    """Tell whether a file is empty, or is as toro exported it."""
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        start, size = file.read(_END_BYTES), file.seek(0, os.SEEK_END)
        file.seek(max(size - _END_BYTES, 0))
        mark = re.search(MARK.encode() + rb"(?: in (\d+) bytes)?", start + file.read())
    return not size or bool(mark and int(mark[1] or size) == size)
