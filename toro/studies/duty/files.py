"""A duty cycle's tables, and the store of solved points from which a stopped one continues."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from toro import quantities as common
from toro.io.folders.folder import OutputFolder
from toro.io.results.sweep_table import CRASHED, Outcome
from toro.io.tables.csv_rows import format_csv_row, result_cell
from toro.quantities import Quantity, each
from toro.simulation.results import run_quantities
from toro.units import CELSIUS, DEGREE, HOURS, NM, PER_CENT, RPM, S, W
from toro.version import FORMAT_VERSION, VERSION

DUTY_TABLE = "duty.csv"
TRACK_DAMAGE = "track_damage.csv"
SOLVED_POINTS = "solved_points.jsonl"
MAP_TABLE, MAP_POINTS = "map.csv", "map_points.jsonl"
PARTS = ("input_disk", "output_disk", "roller")
# What has a life, and its name in words.
OWNERS = {"input_disk": "Input disk", "output_disk": "Output disk", "roller": "Roller", "system": "System"}
LIFE_NAMES = tuple(f"{part}_life_hours" for part in OWNERS)
BOUND_NAMES = ("system_life_low_hours", "system_life_high_hours")  # with a calibration as reference
SLIP = "slip"  # a row's status, beside those of a sweep
UNSURE_LIFE = 1.0  # the life_error of a point that may have less than half of its life
_BLOCK_ROWS = 20_000
_ENTRY = ("condition", "toro_version", "status", "message", "results")

DUTY_RESULTS = {
    **each(OWNERS, {"life_hours": common.LIFE_HOURS}),
    BOUND_NAMES[0]: Quantity("System life, low bound", HOURS, log=True),
    BOUND_NAMES[1]: Quantity("System life, high bound", HOURS, log=True),
    "mean_efficiency": Quantity("Mean efficiency", PER_CENT),
    "mean_overall_efficiency": Quantity("Mean overall efficiency", PER_CENT),
    "minimum_film_m": Quantity("Thinnest film", NM),
    "max_hertz_pressure_pa": common.HERTZ_PRESSURE.of("highest"),
    "slip_time_share": Quantity("Time in slip", PER_CENT),
    "failed_time_share": Quantity("Time not solved", PER_CENT),
    "rows": Quantity("Rows"),
    "solved_points": Quantity("Solved points"),
    "rated_windows": Quantity("Contacts with a rated finish"),
    "life_error": Quantity("Life error", PER_CENT),
    "creep_error": Quantity("Creep error", PER_CENT),
    "loss_error": Quantity("Loss error", PER_CENT),
    "efficiency_error": Quantity("Efficiency error", PER_CENT),
}
CONTACT_COLUMNS = ("hertz_pressure_pa", "central_film_m", "minimum_film_m", "slide_roll_ratio")  # as in a run
DUTY_COLUMNS = {  # the numbers of duty.csv
    "row": Quantity("Row"),
    "line": Quantity("Line"),
    "duration_s": Quantity("Duration", S),
    "load_n": common.LOAD,
    "tilt_deg": Quantity("Tilt", DEGREE.as_typed),
    "speed_ratio": common.SPEED_RATIO,
    "disk_speed_rpm": Quantity("Disk speed", RPM.as_typed),
    "torque_nm": common.TORQUE,
    "temperature_c": Quantity("Temperature", CELSIUS),
    "traction_coefficient": common.TRACTION_COEFFICIENT,
    "slip_margin": Quantity("Slip margin", PER_CENT),
    **each(("input", "output"), {name: run_quantities()[name] for name in CONTACT_COLUMNS}),
    "power_loss_w": Quantity("Power loss", W),
    "efficiency": Quantity("Efficiency", PER_CENT),
    "rolling_loss_w": Quantity("Rolling loss", W),
    "bearing_loss_w": Quantity("Bearing loss", W),
    "overall_efficiency": Quantity("Overall efficiency", PER_CENT),
    **each(PARTS, {"damage_share": Quantity("Damage share", PER_CENT)}),
}

MAP_COLUMNS = DUTY_COLUMNS | {name: DUTY_RESULTS[name] for name in (*LIFE_NAMES, *BOUND_NAMES, "life_error")}
MAP_RESULTS = {
    "points": Quantity("Points"),
    "slipping_points": Quantity("Points that slip"),
    "failed_points": Quantity("Failed points"),
    "max_efficiency": Quantity("Highest efficiency", PER_CENT),
    "max_overall_efficiency": Quantity("Highest overall efficiency", PER_CENT),
    "min_slip_margin": Quantity("Least slip margin", PER_CENT),
    "min_system_life_hours": common.LIFE_HOURS.of("shortest system"),
    **{name: DUTY_RESULTS[name] for name in ("minimum_film_m", "max_hertz_pressure_pa", "rated_windows")},
}

Condition = tuple[float, ...]  # load, tilt, rotation, one cavity's torque, temperature
Point = tuple[str, Condition]  # first, how it was solved, where that is not in full


class SolvedPoints:
    """A line of JSON for each solved point, below one with the digest of the case that they belong to."""

    def __init__(self, folder: OutputFolder, digest: str, name: str = SOLVED_POINTS) -> None:
        self._folder, self._digest, self.name, self.path = folder, digest, name, folder.path
        self._header = _line({"format_version": FORMAT_VERSION, "digest": digest})
        self._entries: dict[Point, dict[str, Any]] = {}  # by their rounded conditions
        self._file = folder.append(name)
        with (folder.path / name).open("rb") as stored:
            kept = self._read(stored)
        self._file.truncate(kept)
        self._write(b"" if kept else self._header)

    def get(self, point: Point) -> Outcome | None:
        entry = self._entries.get(_rounded(point))
        return Outcome(entry["status"], entry["message"], entry["results"]) if entry else None

    def add(self, point: Point, outcome: Outcome) -> None:
        if outcome.status != CRASHED:  # which is worth another try
            entry = {"condition": point[1], "toro_version": VERSION, **vars(outcome)}
            entry |= {"kind": point[0]} if point[0] else {}
            self._entries[_rounded(point)] = entry
            self._write(_line(entry))

    def other_releases(self, used: Iterable[Point]) -> list[str]:
        """Return the releases of toro, but for this one, that solved any of these points."""
        return sorted({entry["toro_version"] for entry in self._of(used)} - {VERSION})

    def finish(self, used: Iterable[Point]) -> None:
        """Stage the store again with just these points, in an order that does not depend on the workers."""
        self._folder.open(self.name).writelines([self._header, *map(_line, self._of(used))])

    def close(self) -> None:
        self._file.close()

    def _of(self, used: Iterable[Point]) -> list[dict[str, Any]]:
        return [self._entries[key] for key in sorted(self._entries.keys() & map(_rounded, used))]

    def _read(self, stored: BinaryIO) -> int:
        """Take in the points up to any that a kill has cut off, and return the length that they fill."""
        kept = 0
        with suppress(ValueError, KeyError, TypeError):
            header = stored.readline()
            if not header.endswith(b"\n") or json.loads(header)["digest"] != self._digest:
                return 0
            kept = len(header)
            for line in stored:
                if line.endswith(b"\n"):
                    entry = json.loads(line)
                    names = (*_ENTRY, "kind") if "kind" in entry else _ENTRY
                    point = entry.get("kind", ""), entry["condition"]
                    self._entries[_rounded(point)] = {name: entry[name] for name in names}
                    kept += len(line)
        return kept

    def _write(self, line: bytes) -> None:
        self._file.write(line)
        self._file.flush()


def _rounded(point: Point) -> Point:
    """A tilt that comes from a speed ratio may differ in its last bit from one release or machine to the next."""
    return point[0], tuple(float(f"{value:.12g}") for value in point[1])


def _line(entry: Mapping[str, Any]) -> bytes:
    return (json.dumps(entry) + "\n").encode()


def write_columns(file: BinaryIO, columns: Mapping[str, NDArray[Any]]) -> None:
    """Write a long table, with ten digits to a number and an empty cell for one that is not finite."""
    file.write(format_csv_row(columns).encode())
    for start in range(0, len(next(iter(columns.values()))), _BLOCK_ROWS):
        cells = [_cells(column[start : start + _BLOCK_ROWS]) for column in columns.values()]
        file.write(("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode())


def _cells(column: NDArray[Any]) -> Sequence[str]:
    if column.dtype.kind == "f":
        numbers = np.where(np.isfinite(column), column + 0.0, np.nan).tolist()
        return ("%.10g," * len(numbers) % tuple(numbers)).replace("nan", "").split(",")[:-1]
    values = column.tolist()
    if column.dtype.kind == "i":
        return list(map(str, values))
    spelled = {value: format_csv_row([result_cell(value), ""])[:-2] for value in set(values)}
    return [spelled[value] for value in values]
