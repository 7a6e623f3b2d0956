"""The pressure and traction on one body, read back from a run's output folder."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from toro.arrays import Array
from toro.columns import OutputTable
from toro.errors import InputError
from toro.io import outputs
from toro.io.case.geometry import read_geometry
from toro.io.case.keys import case_schema
from toro.io.folders.folder import list_files
from toro.io.settings import SettingsFile
from toro.io.tables.tables import read_output_table
from toro.physics.geometry import Geometry
from toro.physics.grid import Grid


@dataclass(frozen=True, eq=False)
class StoredLoad:
    """One of the times at which a run wrote its fields."""

    load: float
    tilt: float
    semi_axes: tuple[float, float]
    grid: Grid
    fields: list[Array]  # pressure, and traction along x and along y


def read_stored_loads(folder: Path, body: int) -> tuple[Geometry, list[StoredLoad]]:
    """Return a run's geometry, and what acted on its roller (0) or its disk (1)."""
    _require_fields(folder, body)
    geometry = read_geometry(SettingsFile(folder / outputs.RESOLVED_CASE, case_schema()).settings())
    pressures, tractions, history = (
        _columns(folder, table)
        for table in (outputs.PRESSURE_AND_FILM, outputs.TRACTIONS[body], outputs.OPERATION_HISTORY)
    )
    times, xs, ys = (pressures[axis] for axis in "txy")
    if not all(np.array_equal(pressures[axis], tractions[axis]) for axis in "txy"):
        raise _damaged(folder / outputs.TRACTIONS[body].name)
    instants = []
    for rows in np.split(np.arange(len(times)), np.flatnonzero(np.diff(times)) + 1):
        x, y = xs[rows], ys[rows]
        nodes_y = int((x == x[0]).sum())
        if len(rows) % nodes_y or not 1 < nodes_y < len(rows) or not pressures["p"][rows].max() > 0:
            raise _damaged(folder / outputs.PRESSURE_AND_FILM.name)
        grid = Grid(float(x[0]), float(x[-1]), float(y[0]), float(y[-1]), len(rows) // nodes_y, nodes_y)
        fields = [
            column[rows].reshape(grid.shape)
            for column in (pressures["p"], tractions["tau_zx"], tractions["tau_zy"])
        ]
        load, tilt, along, across = (
            float(np.interp(times[rows[0]], history["t"], history[name])) for name in ("P", "phi", "Dx", "Dy")
        )
        instants.append(StoredLoad(load, tilt, (along, across), grid, fields))
    return geometry, instants


def _require_fields(folder: Path, body: int) -> None:
    names = list_files(folder)
    if outputs.SUMMARY not in names or "nodes_x" not in outputs.read_summary(folder):
        out = folder / "out"
        remedy = f"Name {out}." if out.is_dir() else "Solve a case, and name its out folder."
        raise InputError(f"{folder} is not an output folder of `toro run`. {remedy}")
    for table in (outputs.PRESSURE_AND_FILM, outputs.TRACTIONS[body]):
        if table.name not in names:
            raise InputError(f"{folder} holds no {table.name}. Run its case again with output.fields = true.")


def _columns(folder: Path, table: OutputTable) -> dict[str, Array]:
    read = read_output_table(folder / table.name, table.names)
    if read.cut_off_line or not len(read.values) or not np.isfinite(read.values[:, :5]).all():
        raise _damaged(folder / table.name)
    return dict(zip(table.names, read.values.T, strict=True))


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is cut off or damaged. Run its case again.")
