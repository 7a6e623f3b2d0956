"""A stored run's fields and history, under the names that a run in Python gives them."""

from typing import TYPE_CHECKING

import numpy as np

from toro.arrays import Array
from toro.case import BODY_NAMES
from toro.columns import OutputTable
from toro.io import outputs
from toro.io.results.stored_fields import Field, field_times, read_field
from toro.io.results.stored_folder import StoredFolder
from toro.simulation.fields import FIELD_FILES
from toro.simulation.summary import history_names

if TYPE_CHECKING:
    import pandas


def stored_history(stored: StoredFolder) -> "pandas.DataFrame":
    """Return a row for each step. What TORO's two tables lack is NaN, but at a steady point the summary has it."""
    import pandas

    columns: dict[str, Array] = {}
    for table in outputs.HISTORIES:
        values = stored.table(table).T
        columns |= {
            column.entry: one for column, one in zip(table.columns, values, strict=True) if column.entry
        }
    rows = len(columns["time_s"])
    for name in history_names():
        value = stored.number(name) if rows == 1 else None
        columns.setdefault(name, np.full(rows, np.nan if value is None else value))
    return pandas.DataFrame({name: columns[name] for name in history_names()})


def stored_fields(stored: StoredFolder) -> dict[str, Array]:
    """Return the fields of the last instant that was written."""
    fields: dict[str, Array] = {}
    for file in FIELD_FILES:
        if file.name in stored:
            field = _last_instant(stored, file.table)
            fields |= dict(zip(("x_m", "y_m"), field.axes, strict=True))
            fields |= {one.name: field.values[one.column] for one in file.fields if one.name}
            if "tau_over_limit" in field.values:
                fields["limit_shear_pa"] = _limit_shear(field, fields.get("pressure_pa"))
    for body, table in zip(BODY_NAMES, outputs.STRESSES, strict=True):
        if table.name in stored:
            field = _last_instant(stored, table)
            fields |= dict(zip(("stress_x_m", "stress_y_m", "stress_z_m"), field.axes, strict=True))
            fields[f"{body}_stress_pa"] = np.stack(list(field.values.values()), axis=-1)
    return fields


def _limit_shear(traction: Field, pressure: Array | None) -> Array:
    """Return τL from τ and τ/τL. Where there is no traction it is NaN, unless it follows from the pressure alone."""
    with np.errstate(invalid="ignore", divide="ignore"):
        limit = traction.values["tau"] / traction.values["tau_over_limit"]
    known = np.isfinite(limit)
    if pressure is None or pressure.shape != limit.shape or len(np.unique(pressure[known])) < 3:
        return np.where(np.isinf(limit).any(), np.inf, limit)
    line = np.polynomial.Polynomial.fit(pressure[known], limit[known], 1, w=1 / limit[known])(pressure)
    return np.where(known, limit, line) if np.allclose(line[known], limit[known], rtol=1e-5) else limit


def _last_instant(stored: StoredFolder, table: OutputTable) -> Field:
    path = stored.file(table.name)
    *_, span = field_times(path).values()
    return read_field(path, table, span, table.names[table.axes :], np.float64)
