"""A logged duty cycle, and the case that is rated on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Mask
from toro.case import Case
from toro.errors import InputError
from toro.io.case.folder import CaseFolder
from toro.io.case.geometry import read_geometry
from toro.io.case.keys import case_schema
from toro.io.case.reading import Reading
from toro.io.folders.folder import OutputFolder
from toro.io.results.stored_case import column_options, store_case
from toro.io.settings import Overrides
from toro.io.tables.csv_tables import CsvTable, read_csv, without_rows
from toro.keys import Key, Number, format_value
from toro.notices import Notice, Severity, note, texts, warning
from toro.physics.clamp import Clamp
from toro.physics.geometry import Geometry
from toro.units import CELSIUS, DEGREE, N_M, RPM, N, S

_TEMPERATURE = "fluid.temperature_c"
_CASE_KEYS = case_schema().by_name
COLUMNS = {
    key.name: key
    for key in (
        Key("duration_s", Number(at_least=0, at_most=1e15), "", unit=S),
        Key("time_s", Number(at_least=-1e15, at_most=1e15), "", unit=S),
        Key("load_n", _CASE_KEYS["operation.load_n"].kind, "", unit=N),
        Key("tilt_deg", _CASE_KEYS["operation.tilt_deg"].kind, "", unit=DEGREE),
        Key("speed_ratio", Number(above=0), ""),
        Key("disk_speed_rpm", Number(at_least=-1e6, at_most=1e6), "", unit=RPM),
        Key("torque_nm", Number(at_least=-1e9, at_most=1e9), "", unit=N_M),
        Key("temperature_c", _CASE_KEYS[_TEMPERATURE].kind, "", unit=CELSIUS),
    )
}
_REQUIRED = (
    ("duration_s", "time_s"),
    ("tilt_deg", "speed_ratio"),
    ("disk_speed_rpm",),
    ("torque_nm",),
)
_STAND_IN = {  # for the case's own operating point, which it need not have
    "operation.file": False,
    "operation.load_n": 1,
    "operation.tilt_deg": 0,
    "operation.roller_speed_m_s": 1,
    "operation.side_speed_m_s": 0,
    "operation.disk_speed_rad_s": 1,
    "operation.slide_roll_ratio": None,
    "operation.mean_speed_m_s": None,
}


@dataclass(frozen=True, eq=False)
class DutyLog:
    """A log's rows in SI. The tilt is NaN where no tilt gives the row's speed ratio."""

    source: str
    lines: NDArray[np.int64]
    durations: Array
    loads: Array
    tilts: Array
    speed_ratios: Array
    rotations: Array  # rad/s, of the input disk
    torques: Array
    temperatures: Array  # °C; NaN where neither the log nor the case has one
    notices: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def idle(self) -> Mask:
        return (self.loads == 0) | (self.rotations == 0)

    def name_lines(self, rows: Mask, most: int = 8) -> str:
        """Name some rows by their lines, as in "lines 4, 7-9 and 12 more"."""
        found = np.flatnonzero(rows)
        breaks = np.flatnonzero(np.diff(found) > 1)[:most] + 1
        runs = np.split(self.lines[found], breaks)
        named = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most])
        more = f" and {len(runs[most]):,} more" if len(runs) > most else ""
        return f"{self.source}, {'lines' if len(found) > 1 else 'line'} {named}{more}"


class DutyInput:
    """A variator and its log. ``case`` is complete but for its operating point and temperature."""

    command, is_map = "duty", False

    def __init__(
        self, source: CaseFolder, overrides: Overrides, path: Path, renames: Mapping[str, str] | None = None
    ) -> None:
        self.source, self.overrides, self._renames = source, overrides, renames or {}
        settings = source.settings({**overrides, **_STAND_IN})
        self.variator = read_geometry(settings)
        if len(self.variator.contact_tilts(0.0)) != 2:
            raise settings.error(
                self.variator.name,
                f"is one contact, and toro {self.command} rates a variator. Give a [variator].",
            )
        table = self._table(path, has_clamp=settings.given("clamp"))
        _check_values(path, table)
        logged = table.columns.get("temperature_c")
        own = math.nan if settings[_TEMPERATURE] is None else settings[_TEMPERATURE]
        temperatures = np.full(len(table.lines), own) if logged is None else logged
        self._own_temperature = logged is None
        self.sets_grid = (
            settings.given("ehl.nodes") or settings.given("ehl.tolerance") or bool(settings["profile"])
        )
        self.case, self._reading = source.read(self._settings(float(np.median(temperatures))))
        self.log = _log(path, table, self.case, temperatures)
        notices = [
            one for one in self._reading.notices if one.code not in ("replaced-operation.file", "clamp")
        ]
        extremes = self._extreme_warnings()
        notes = [one for one in notices if one.severity is Severity.NOTE]
        self.notices = list(dict.fromkeys([*notes, *self._idle_overrides(), *extremes, *self.log.notices]))
        self.notes, self.warnings = texts(self.notices, Severity.NOTE), texts(self.notices)

    def _table(self, path: Path, *, has_clamp: bool) -> CsvTable:
        table = _read_log(path, self._renames, needs_load=not has_clamp)
        if has_clamp and "load_n" in table.columns:
            raise InputError(
                f"{path}: has a column load_n, and the case has a [clamp]. Only one can set the load: remove the "
                "column to rate the clamp, or the [clamp] to rate the logged loads."
            )
        return table

    def case_at(self, temperature: float) -> Case:
        return self.source.case(self._settings(temperature))

    def as_written(self) -> tuple[Case, Reading]:
        """Read the case at its own operating point, which it needs only to solve for the life constant."""
        try:
            return self.source.read(self.overrides)
        except InputError as error:
            raise InputError(f"{error} fatigue.life_mcycles is the life at that point, and sets A.") from None

    def store(self, folder: OutputFolder, written: Reading | None, more: str = "") -> None:
        """Stage the resolved case: as it is ``written`` if that sets A, and else without an operating point.

        The command that repeats the results takes ``more`` after its log.
        """
        arguments, remark = self._repeated_by()
        if written:
            remark += " Those here serve only to solve for A."
            store_case(folder, written, self.command, arguments + more, remark)
        else:
            remark += "" if self._own_temperature else " The temperature here is their median."
            store_case(folder, self._reading, self.command, arguments + more, remark, without=["operation"])

    def _repeated_by(self) -> tuple[str, str]:
        """Return the command's arguments after the case, and a sentence on what they give."""
        name = format_value(self.log.source)
        gives = f"the operating points{'' if self._own_temperature else ' and temperatures'}"
        return " ".join([name, *column_options(self._renames)]), f"The log {name} gives {gives}."

    def replaces(self, key: str) -> bool:
        """Tell whether the log takes the place of a key."""
        return key in self._supplied(math.nan) or key == f"{self.variator.name}.power_flow"

    def _idle_overrides(self) -> list[Notice]:
        effect = "counts only in solving for A" if self.case.fatigue.lives else "has no effect"
        return [
            warning(
                f"unused-{key}",
                f"--set {key} {effect}: the {'map' if self.is_map else 'log'} takes its place.",
            )
            for key in filter(self.replaces, self.overrides)
        ]

    def _supplied(self, temperature: float) -> Overrides:
        """Return the keys that the log takes the place of."""
        return _STAND_IN if self._own_temperature else {**_STAND_IN, _TEMPERATURE: temperature}

    def _settings(self, temperature: float) -> Overrides:
        return {**self.overrides, **self._supplied(temperature)}

    def _extreme_warnings(self) -> list[Notice]:
        """Read the case at the coldest and hottest rows that run, so that no row can be refused later."""
        log, warnings = self.log, list[Notice]()
        running = np.flatnonzero(~log.idle)
        order = log.temperatures[running]
        for row in running[[order.argmin(), order.argmax()]] if len(running) else ():
            try:
                warnings += self.case_at(float(log.temperatures[row])).warnings
            except InputError as error:
                problem = error.at_a_point()
                raise InputError(f"{log.source}, line {log.lines[row]}: {problem}") from None
        if len(tilts := log.tilts[running][self.variator.reaches(log.tilts[running])]):
            of_shape = {one.code: one for one in self.variator.warnings(tilts)}
            warnings = [*(one for one in warnings if one.code not in of_shape), *of_shape.values()]
        return warnings


def _read_log(path: Path, renames: Mapping[str, str], *, needs_load: bool) -> CsvTable:
    required = [tuple(COLUMNS[name] for name in choice) for choice in _REQUIRED]
    optional = [COLUMNS["temperature_c"]]
    if needs_load:
        required.insert(1, (COLUMNS["load_n"],))
    else:
        optional.append(COLUMNS["load_n"])
    table = read_csv(path, required, optional, renames=renames, is_log=True, may_be_empty=["speed_ratio"])
    if (ratios := table.columns.get("speed_ratio")) is None:
        return table
    ratios[np.isnan(ratios) & (table.columns["disk_speed_rpm"] == 0)] = 0
    return without_rows(path, table, {"speed_ratio": np.isnan(ratios)})


def _check_values(path: Path, table: CsvTable) -> None:
    columns = dict(table.columns)
    if "speed_ratio" in columns:  # loggers write 0 where nothing turns
        is_blank = (columns["speed_ratio"] == 0) & (columns["disk_speed_rpm"] == 0)
        columns["speed_ratio"] = np.where(is_blank, 1, columns["speed_ratio"])
    for name, column in columns.items():
        COLUMNS[name].check_column(path, column, table.lines)


def _durations(path: Path, table: CsvTable) -> Array:
    if "duration_s" in table.columns:
        durations = table.columns["duration_s"]
    else:
        times = table.columns["time_s"]
        if len(times) < 2:
            raise InputError(f"{path}: one row with a time_s has no duration. Give duration_s in its place.")
        durations = np.append(np.diff(times), times[-1] - times[-2])
        for row in np.flatnonzero(durations < 0)[:1] + 1:
            raise InputError(
                f"{path}, line {table.lines[row]}: time_s goes back, from {times[row - 1]:.10g} to "
                f"{times[row]:.10g}. Sort the rows, or give each its duration_s."
            )
    if not durations.any():
        raise InputError(f"{path}: the rows last no time at all. Check duration_s or time_s.")
    return durations


def _clamp_loads(clamp: Clamp, variator: Geometry, tilts: Array, torques: Array) -> Array:
    """A torque at a ratio that is out of reach has no load, which is NaN."""
    reached = variator.reaches(tilts)
    loads = clamp.load(variator, np.where(reached, tilts, 0), torques)
    return np.where(reached | (torques == 0), loads, np.nan)


def _log(path: Path, table: CsvTable, case: Case, temperatures: Array) -> DutyLog:
    columns, variator = table.columns, case.geometry
    with np.errstate(invalid="ignore", divide="ignore"):
        if "tilt_deg" in columns:
            tilts = np.radians(columns["tilt_deg"])
            ratios = variator.speed_ratio(tilts)
        else:
            ratios = columns["speed_ratio"]
            tilts = variator.tilt_at(ratios)
    rotations = columns["disk_speed_rpm"] * RPM.in_si
    durations = _durations(path, table)
    notices = list(table.notices)
    if (rotations < 0).any():
        text = f"{path}: the disk turns backwards in some rows. Negative torque is overrun there too."
        notices.append(note("backwards", text))
    if "time_s" in columns and durations.max() > max(100 * np.median(durations), 0.05 * durations.sum()):
        text = (
            f"{path.name}, line {table.lines[durations.argmax()]}: this row lasts {durations.max():.6g} s, until "
            "the next. If that is a gap in the log, give duration_s, or a row at standstill for the gap."
        )
        notices.append(warning("gap", text))
    torques = columns["torque_nm"]
    loads = _clamp_loads(case.clamp, variator, tilts, torques) if case.clamp else columns["load_n"]
    rows = durations, loads, tilts, ratios, rotations, torques, temperatures
    return DutyLog(path.name, table.lines, *rows, tuple(notices))
