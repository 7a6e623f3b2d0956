"""A run's grids for ParaView, in VTK's legacy format, which every program that reads VTK knows."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from toro.arrays import Array
from toro.export.content import MARK
from toro.io.results.stored_run import StoredGrid
from toro.physics.fatigue.criteria import mises_stress

Writer = Callable[[Path], object]


def vtk_files(grid: StoredGrid, stem: str) -> Iterator[tuple[str, Writer]]:
    """Yield a file for each instant, and for several of them the index that gives ParaView their times."""
    times = grid.times
    numbers = [f"-{number:0{len(str(len(times)))}}" for number in range(1, len(times) + 1)]
    names = [f"{stem}{number if len(times) > 1 else ''}.vtk" for number in numbers]
    if len(times) > 1:
        files = [{"name": name, "time": time} for name, time in zip(names, times, strict=True)]
        index = json.dumps({"origin": MARK, "file-series-version": "1.0", "files": files}, indent=1)
        yield f"{stem}.vtk.series", lambda path: path.write_bytes(index.encode())
    for name, time in zip(names, times, strict=True):
        yield name, partial(_write, grid, time)


def _write(grid: StoredGrid, time: float, path: Path) -> None:
    fields = grid.at(time)
    axes = [*(fields.pop(axis) for axis in grid.axes), np.zeros(1)][:3]
    for name in [name for name in fields if name.endswith("_stress_pa")]:
        fields[name.replace("_stress_", "_mises_")] = mises_stress(fields[name])
    shape = [len(axis) for axis in axes]
    nodes = shape[0] * shape[1] * shape[2]
    with path.open("wb") as file:

        def add(heading: str, values: Array) -> None:
            file.writelines([f"{heading} double\n".encode(), values.astype(">f8").tobytes(), b"\n"])

        title = f"{MARK}: SI units, at t = {time:.10g} s"
        head = f"# vtk DataFile Version 3.0\n{title}\nBINARY\nDATASET RECTILINEAR_GRID\n"
        file.write(f"{head}DIMENSIONS {' '.join(map(str, shape))}\n".encode())
        for letter, axis in zip("XYZ", axes, strict=True):
            add(f"{letter}_COORDINATES {len(axis)}", axis)
        file.write(f"POINT_DATA {nodes}\nFIELD fields {len(fields)}\n".encode())
        for name, values in fields.items():
            x_fastest = values.reshape(*shape, -1).transpose(2, 1, 0, 3)
            add(f"{name} {x_fastest.shape[-1]} {nodes}", x_fastest)
