"""A variator over a grid of operating points: a log whose rows come from --vary, and are all solved."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toro.errors import InputError
from toro.io.case.folder import CaseFolder
from toro.io.folders.folder import OutputFolder
from toro.io.outputs import SUMMARY, summary_json
from toro.io.points import Points, read_points
from toro.io.settings import Overrides
from toro.io.tables.csv_tables import CsvTable
from toro.keys import Schema, Unfit, listed, nearest
from toro.notices import Notice, note, texts, warning
from toro.quantities import figure
from toro.simulation.stepping import Progress
from toro.studies.duty.cycle import Rater
from toro.studies.duty.damage import lives
from toro.studies.duty.files import (
    BOUND_NAMES,
    LIFE_NAMES,
    MAP_POINTS,
    MAP_TABLE,
    SLIP,
    UNSURE_LIFE,
    write_columns,
)
from toro.studies.duty.log import COLUMNS, DutyInput
from toro.studies.duty.rating import Rating
from toro.studies.duty.solving import IN_FULL
from toro.studies.tasks import Workers
from toro.units import DEGREE, RPM
from toro.version import STAMP

MOST_POINTS = 100_000
_RATIOS = ("speed_ratio", "tilt_deg")
_AXES = (*_RATIOS, "torque_nm", "disk_speed_rpm", "temperature_c", "load_n")


def read_grid(vary: Sequence[str]) -> Points:
    """Read the COLUMN=VALUES texts of --vary."""
    for name in (text.partition("=")[0].strip() for text in vary):
        if name not in _AXES:
            near = nearest(name, _AXES)
            hint = (
                " Change a case's key with --set."
                if "." in name
                else f" Did you mean {near}?"
                if near
                else ""
            )
            raise InputError(f"--vary {name}: a map varies {listed(_AXES, 'or')}.{hint}")
    if not vary:
        raise InputError(
            "There is nothing to vary. Try --vary speed_ratio=0.5:2:9:log --vary torque_nm=50:350:7."
        )
    return read_points(Schema([COLUMNS[name] for name in _AXES]), vary)


class MapInput(DutyInput):
    """Its lines are those of map.csv."""

    command, is_map = "map", True

    def __init__(self, source: CaseFolder, overrides: Overrides, points: Points) -> None:
        self.points, self._held = points, dict[str, float]()
        super().__init__(source, overrides, Path(MAP_TABLE))

    def _table(self, path: Path, *, has_clamp: bool) -> CsvTable:
        given = self._checked_axes(has_clamp)
        needs = {
            "tilt_deg": not set(_RATIOS) & set(given),
            "disk_speed_rpm": "disk_speed_rpm" not in given,
            "load_n": not has_clamp and "load_n" not in given,
        }
        self._held = held = self._of_the_case([name for name, is_missing in needs.items() if is_missing])
        rows = [point | held for point in self.points]
        columns = {name: np.array([row[name] for row in rows], np.float64) for name in rows[0]}
        notices: tuple[Notice, ...] = ()
        if held:
            values = listed([f"{name} = {value:.6g}" for name, value in held.items()], "and")
            notices = (note("held", f"The map takes {values} from the case's operating point."),)
        return CsvTable(columns | {"duration_s": np.ones(len(rows))}, np.arange(len(rows)) + 2, notices)

    def _checked_axes(self, has_clamp: bool) -> tuple[str, ...]:
        names = self.points.keys
        if "torque_nm" not in names:
            raise InputError(
                "A map needs a torque. Add it, as in --vary torque_nm=50:350:7 or --vary torque_nm=200."
            )
        if set(_RATIOS) <= set(names):
            raise InputError(
                "speed_ratio and tilt_deg cannot be varied together, as one sets the other. Keep one."
            )
        if has_clamp and "load_n" in names:
            raise InputError(
                "--vary load_n: the case has a [clamp], which sets the load. Remove one of the two."
            )
        if len(self.points) > MOST_POINTS:
            raise InputError(
                f"The map has {len(self.points):,} points, and the limit is {MOST_POINTS:,}. Take fewer."
            )
        for axis in self.points.axes:
            key = COLUMNS[axis.keys[0]]
            for (value,) in axis.rows:
                try:
                    key.convert(value)
                except Unfit as unfit:
                    raise InputError(f"--vary: {key.complaint(value, unfit)}") from None
        return names

    def _of_the_case(self, names: list[str]) -> dict[str, float]:
        if not names:
            return {}
        words = ["speed_ratio" if name == "tilt_deg" else name for name in names]
        remedy = f"Add {listed([f'--vary {name}=VALUES' for name in words], 'and')}"
        remedy += ", or a [clamp] for the load." if "load_n" in names else "."
        start = f"The map lacks {listed(words, 'and')}, and the case has no single operating point to take that from."
        try:
            history = self.source.case(self.overrides).history
        except InputError as error:
            raise InputError(f"{start} {remedy}\n{error}") from None
        if len(history) > 1:
            raise InputError(f"{start} {remedy}")
        point = history.point(0)
        own = {
            "tilt_deg": point.tilt / DEGREE.in_si,
            "disk_speed_rpm": point.disk_rotation / RPM.in_si,
            "load_n": point.load,
        }
        return {name: own[name] for name in names}

    def _repeated_by(self) -> tuple[str, str]:
        arguments = [
            f"--vary {axis.keys[0]}={','.join(str(row[0]) for row in axis.rows)}" for axis in self.points.axes
        ]
        arguments += [f"--vary {name}={value:.12g}" for name, value in self._held.items()]
        return " ".join(arguments), "The map's grid gives the operating points."


def rate_map(
    given: MapInput,
    out: Path,
    workers: Workers,
    on_progress: Progress = lambda share, stage: None,
    tell: Callable[[str], None] = lambda note: None,
) -> dict[str, Any]:
    """Write a map's folder, and return its summary."""
    with OutputFolder(out, (SUMMARY, MAP_TABLE, MAP_POINTS), keep=True) as folder:
        rating = Rater(workers, on_progress, tell, solve_all=MOST_POINTS).rate_into(folder, given, MAP_POINTS)
        columns = rating.row_columns() | _life_columns(rating)
        summary = _summary(rating, columns, given.points)
        write_columns(folder.open(MAP_TABLE), columns)
        folder.write(SUMMARY, summary_json(summary))
    return summary


def _life_columns(rating: Rating) -> dict[str, NDArray[Any]]:
    """Return the hours that the parts would last at each point alone."""
    values = rating.rows.values
    found = [
        lives(rates, rating.constants, rating.fatigue, rating.variator) for rates in values["damage_rate"].T
    ]
    runs = rating.rows.counted & ~rating.log.idle
    for at, row in enumerate(found):
        alone = np.flatnonzero(runs[at : at + 1]) + at
        row.update(rating.hazard.bounds(row["system_life_hours"], alone, np.ones(len(alone))))
    columns = {name: np.array([row[name] for row in found]) for name in (*LIFE_NAMES, *BOUND_NAMES)}
    is_known = np.isfinite(columns["system_life_hours"])
    return columns | {"life_error": np.where(is_known, values.get("life_error", 0.0), np.nan)}


def _life_warnings(rating: Rating, columns: dict[str, NDArray[Any]]) -> Iterator[Notice]:
    yield from rating.missing_life_warnings()
    if (unsure := columns["life_error"] > UNSURE_LIFE).any():
        least = (columns["system_life_hours"] / (1 + columns["life_error"]))[unsure].min()
        yield warning(
            "life-error",
            f"At {unsure.sum():,} of the points the finish was interpolated, and may shorten the life to less than "
            f"half of that given, though to no less than about {figure(least, 2)} hours. See life_error, and rate any "
            f"such points that matter as a map of {IN_FULL} or fewer.",
        )


def _summary(rating: Rating, columns: dict[str, NDArray[Any]], points: Points) -> dict[str, Any]:
    rows, whole = rating.rows, rating.summary

    def extreme(pick: np.ufunc, name: str) -> float:
        return float(pick.reduce(columns[name][rows.counted], initial=math.nan))

    return {
        "command": "map",
        "columns": list(points.keys),
        "points": len(points),
        "slipping_points": int((rows.status == SLIP).sum()),
        "failed_points": int(rows.failed.sum()),
        "max_efficiency": extreme(np.fmax, "efficiency"),
        "max_overall_efficiency": extreme(np.fmax, "overall_efficiency"),
        "min_slip_margin": extreme(np.fmin, "slip_margin"),
        "min_system_life_hours": extreme(np.fmin, "system_life_hours"),
        **{name: whole[name] for name in ("minimum_film_m", "max_hertz_pressure_pa", "rated_windows")},
        "warnings": texts(
            [*rating.row_warnings(of_map=True), *_life_warnings(rating, columns), *rating.given]
        ),
        **STAMP,
    }
