"""A stored run's fields and tables, under the names that a run in Python gives them."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from toro.arrays import Array
from toro.case import BODY_NAMES
from toro.columns import OutputTable
from toro.io import outputs
from toro.io.results.stored_fields import damaged, field_times, read_field
from toro.io.results.stored_folder import StoredFolder
from toro.simulation.fields import FIELD_FILES
from toro.simulation.summary import history_names

if TYPE_CHECKING:
    import pandas

_FILM_COLUMNS = [column.entry for column in outputs.FILM_HISTORY.columns if column.name not in ("t", "p0")]
_WINDOW_NAMES = {
    "z_roller": "window_roller_height_m",
    "z_disk": "window_disk_height_m",
    "p": "window_pressure_pa",
    "h": "window_film_m",
}


@dataclass(frozen=True, eq=False)
class StoredGrid:
    """The field files that share a grid, which may change from one instant to the next."""

    name: str
    axes: tuple[str, ...]
    folder: StoredFolder
    files: dict[OutputTable, dict[str, str] | str]  # the names of each one's columns, or of all as one array

    @property
    def times(self) -> list[float]:
        return list(next(iter(self._spans.values())))

    def at(self, time: float) -> dict[str, Array]:
        """Return the axes and the fields at one of ``times``."""
        fields: dict[str, Array] = {}
        for table, names in self.files.items():
            path, span = self.folder.file(table.name), self._spans[table].get(time)
            field = read_field(path, table, span, table.names[table.axes :], np.float64) if span else None
            axes = dict(zip(self.axes, field.axes, strict=True)) if field else {}
            if not field or not all(
                np.array_equal(fields.get(name, axis), axis) for name, axis in axes.items()
            ):
                raise damaged(path, f"its rows are not those of {next(iter(self.files)).name}")
            fields |= axes
            if isinstance(names, str):
                fields[names] = np.stack(list(field.values.values()), axis=-1)
            else:
                fields |= {name: field.values[column] for column, name in names.items()}
            if "tau_over_limit" in field.values and "pressure_pa" in fields:
                fields["limit_shear_pa"] = _limit_shear(field.values, fields["pressure_pa"])
        return fields

    @cached_property
    def _spans(self) -> dict[OutputTable, dict[float, range]]:
        return {table: field_times(self.folder.file(table.name)) for table in self.files}


def stored_grids(stored: StoredFolder) -> list[StoredGrid]:
    """Return those of the surface, the stresses and a finish's window that the run wrote."""
    surface = {file.table: {one.column: one.name for one in file.fields if one.name} for file in FIELD_FILES}
    stress = {table: f"{body}_stress_pa" for body, table in zip(BODY_NAMES, outputs.STRESSES, strict=True)}
    grids = []
    for name, axes, files in (
        ("surface", ("x_m", "y_m"), surface),
        ("stress", ("stress_x_m", "stress_y_m", "stress_z_m"), stress),
        ("window", ("window_x_m", "window_y_m"), {outputs.WINDOW: _WINDOW_NAMES}),
    ):
        if written := [table for table in files if table.name in stored]:
            grids.append(StoredGrid(name, axes, stored, {table: files[table] for table in written}))
    return grids


def stored_fields(stored: StoredFolder) -> dict[str, Array]:
    """Return the fields of the last instant that was written."""
    instants = [grid.at(grid.times[-1]) for grid in stored_grids(stored) if grid.name != "window"]
    return {name: values for instant in instants for name, values in instant.items()}


def run_tables(stored: StoredFolder) -> "dict[str, pandas.DataFrame]":
    """Return the history, and the table of any residual-stress study."""
    import pandas

    tables = {
        "history": stored.frame(outputs.HISTORY) if outputs.HISTORY in stored else _toro_history(stored)
    }
    if outputs.RESIDUAL_STUDY.name in stored:
        columns = {}
        for table in (outputs.RESIDUAL_STUDY, outputs.RESIDUAL_FLAGS):
            for column, values in zip(table.columns, stored.table(table).T, strict=True):
                columns[column.name + column.unit.suffix] = values / column.unit.in_si
        tables["residual"] = pandas.DataFrame(columns)
    return tables


def _toro_history(stored: StoredFolder) -> "pandas.DataFrame":
    """Return the history from TORO's two tables. What they lack is NaN, but at a steady point the summary has it."""
    import pandas

    columns: dict[str, Array] = {}
    for table in outputs.HISTORIES:
        values = stored.table(table)
        if not np.array_equal(columns.get("time_s", values[:, 0]), values[:, 0]):
            raise damaged(stored.path / table.name, f"its rows are not those of {outputs.FILM_HISTORY.name}")
        columns |= {
            column.entry: one for column, one in zip(table.columns, values.T, strict=True) if column.entry
        }
    idle = ~np.any([columns[name] for name in _FILM_COLUMNS], axis=0)  # these tables have 0 for "none"
    columns |= {name: np.where(idle, np.nan, columns[name]) for name in _FILM_COLUMNS}
    for name in history_names():
        value = stored.number(name) if len(idle) == 1 else None
        columns.setdefault(name, np.full(len(idle), np.nan if value is None else value))
    return pandas.DataFrame({name: columns[name] for name in history_names()})


def _limit_shear(traction: dict[str, Array], pressure: Array) -> Array:
    """Return τL from τ and τ/τL. Where there is no traction it is NaN, unless it follows from the pressure alone."""
    with np.errstate(invalid="ignore", divide="ignore"):
        limit = traction["tau"] / traction["tau_over_limit"]
    known = np.isfinite(limit) & (limit > 0)
    if len(np.unique(pressure[known])) < 3:
        return np.where(np.isinf(limit).any(), np.inf, limit)
    line = np.polynomial.Polynomial.fit(pressure[known], limit[known], 1, w=1 / limit[known])(pressure)
    return np.where(known, limit, line) if np.allclose(line[known], limit[known], rtol=1e-5) else limit
