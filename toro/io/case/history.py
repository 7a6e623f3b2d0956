"""tPfuv.dat and [operation] -> History."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from toro.arrays import Array
from toro.case import History
from toro.columns import Column
from toro.errors import InputError
from toro.io.case.geometry import check_tilts
from toro.io.case.keys import case_schema
from toro.io.case.reading import Reading
from toro.io.settings import Settings
from toro.io.tables.tables import Table, in_units, read_table
from toro.keys import Unfit
from toro.physics.geometry import Geometry
from toro.physics.kinematics import OperatingPoint, roller_over_disk_speed, slide_roll_ratio
from toro.units import DEGREE, M_S, RAD_S, N, S

MAX_HISTORY_ROWS = 1_000_000

_LOAD, _TILT, _ROLLER, _SIDE, _DISK = _COLUMN_KEYS = (  # the file's columns after time
    "operation.load_n",
    "operation.tilt_deg",
    "operation.roller_speed_m_s",
    "operation.side_speed_m_s",
    "operation.disk_speed_rad_s",
)
_SLIDE, _MEAN = "operation.slide_roll_ratio", "operation.mean_speed_m_s"
_RIVALS = {_ROLLER: _SLIDE, _DISK: _MEAN}
_COLUMNS = tuple(map(Column, ("t", "P", "φ", "ur", "vr", "Ω"), (S, N, DEGREE, M_S, M_S, RAD_S)))
_COLUMN_WORDS = ("load", "tilt", "roller's speed", "side speed", "disk's rotation")


def read_history(reading: Reading, geometry: Geometry) -> History:
    settings = reading.settings
    path = reading.input_file("operation.file", "tPfuv.dat")
    if path:
        table = reading.once(_read_rows, path)
        reading.notices += table.notices
        times, columns, lines = table.values[:, 0].copy(), table.values[:, 1:].T.copy(), table.lines
    else:
        _require_operation(settings)
        times, columns, lines = np.zeros(1), np.zeros((len(_COLUMN_KEYS), 1)), None
    _resolve_steady_point(reading, times, columns)
    for column, name in zip(columns, _COLUMN_KEYS, strict=True):
        column[:] = (
            settings[name] if settings.given(name) else column * settings.schema.by_name[name].unit.in_si
        )
    history = History(times, OperatingPoint(*columns), path.name if path else "[operation]", lines)
    if len(history) == 1 and len(_keys_left_to_file(settings)) < len(_COLUMN_KEYS):
        source = f"{path.name} with [operation]" if path and _keys_left_to_file(settings) else "[operation]"
        history = replace(history, source=source, lines=None)
    check_tilts(geometry, history, settings)
    _derive_speeds(reading, history, geometry)
    return history


def _read_rows(path: Path) -> Table:
    table = read_table(path, [column.name for column in _COLUMNS], max_rows=MAX_HISTORY_ROWS)
    table = in_units(path, table, _COLUMNS)
    require_rising(path, table, "time")
    for column, name, word in zip(table.values.T[1:], _COLUMN_KEYS, _COLUMN_WORDS, strict=True):
        key = case_schema().by_name[name]
        for row in (column.argmin(), column.argmax()):
            try:
                key.convert(float(column[row]))
            except Unfit:
                value = (
                    f"negative, {column[row]:g}" if name == _LOAD and column[row] < 0 else f"{column[row]:g}"
                )
                raise InputError(
                    f"{path}, line {table.lines[row]}: the {word} is {value}, but must be "
                    f"{key.kind.describe()} (in {key.unit.symbol}). The columns are t, P, φ, ur, vr and Ω."
                ) from None
    return table


def require_rising(path: Path, table: Table, quantity: str) -> None:
    """Refuse a table whose first column does not rise from each row to the next."""
    first = table.values[:, 0]
    for row in np.flatnonzero(first[1:] <= first[:-1])[:1] + 1:
        fault = "repeats" if first[row] == first[row - 1] else f"is before {first[row - 1]:.10g}"
        raise InputError(
            f"{path}, line {table.lines[row]}: {quantity} {first[row]:.10g} {fault}. "
            f"Each row needs a greater {quantity} than the one above."
        )


def _keys_left_to_file(settings: Settings) -> list[str]:
    return [name for name in _COLUMN_KEYS if not any(map(settings.given, {name, _RIVALS.get(name, name)}))]


def _require_operation(settings: Settings) -> None:
    missing = [name for name in _keys_left_to_file(settings) if name not in (_TILT, _SIDE)]
    if missing:
        keys = "; ".join(f"{name} or {_RIVALS[name]}" if name in _RIVALS else name for name in missing)
        raise InputError(
            f"{settings.source}: the operating point is missing. Put a tPfuv.dat (t, P, φ, ur, vr, Ω) "
            f"beside this file, or give these keys: {keys}."
        )


def _keeps_slide(settings: Settings) -> bool:
    """A mean speed alone leaves each row's slide-roll ratio as it is."""
    return settings.given(_MEAN) and not (settings.given(_SLIDE) or settings.given(_ROLLER))


def _resolve_steady_point(reading: Reading, times: Array, columns: Array) -> None:
    """Let [operation] stand for a file of one row, so that the resolved case needs no copy of it."""
    if len(times) == 1 and times[0] == 0 and not _keeps_slide(reading.settings):
        row = dict(zip(_COLUMN_KEYS, columns[:, 0].tolist(), strict=True))
        reading.resolved |= {name: row[name] for name in _keys_left_to_file(reading.settings)}
        reading.files["operation.file"] = None


def _derive_speeds(reading: Reading, history: History, geometry: Geometry) -> None:
    """Fill in the speeds that a slide-roll ratio or a mean speed stands for."""
    settings = reading.settings
    slide, mean = settings[_SLIDE], settings[_MEAN]
    if slide is None and mean is None:
        return
    track = geometry.track_radius(history.points.tilt)
    roller, rotation = history.points.roller_speed, history.points.disk_rotation
    if mean is None:
        if not -2 <= slide < 2:
            raise settings.error(
                _SLIDE,
                f"is {slide:g}, but beside the disk's speed it must be at least -2 and below 2. "
                "It is a fraction: write 3 % as 0.03.",
            )
        roller[:] = roller_over_disk_speed(slide) * rotation * track
        return
    if _keeps_slide(settings):
        slide = _slide_of_rows(history, rotation * track)
        reading.note("mean-speed", f"{_MEAN} sets both speeds, at the slide-roll ratio of {history.source}.")
    elif slide is None:
        if _MEAN in settings.overridden and _ROLLER not in settings.overridden:
            reading.warn(
                "mean-speed-slides", f"{_MEAN} changes the sliding, as {_ROLLER} holds. Set {_SLIDE} too."
            )
    elif abs(slide) > 2:
        reading.warn(
            "opposed-surfaces", f"At {_SLIDE} = {slide:g} the surfaces run opposite ways; 3 % would be 0.03."
        )
    if slide is not None:
        roller[:] = mean * (1 + slide / 2)
    rotation[:] = (2 * mean - roller) / track


def _slide_of_rows(history: History, disk_speeds: Array) -> Array:
    roller_speeds = history.points.roller_speed
    for row in np.flatnonzero(roller_speeds + disk_speeds == 0)[:1]:
        raise InputError(f"{history.where(int(row))}: nothing rolls here, so {_MEAN} needs {_SLIDE} too.")
    return slide_roll_ratio(roller_speeds, disk_speeds)
