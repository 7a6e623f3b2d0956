"""Any command's output folder as a summary and tables, for Python and for export."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from toro.errors import InputError
from toro.io.folders.earlier import kind_of
from toro.io.folders.folder import list_files
from toro.io.outputs import SUMMARY, read_stamped
from toro.io.results.stored_folder import StoredFolder
from toro.io.results.sweep_table import OK, SWEEP_MANIFEST, SWEEP_TABLE
from toro.quantities import Declared, Quantity
from toro.simulation.results import run_quantities
from toro.studies.calibrate.names import CALIBRATION_RESULTS, SPECIMEN_TABLE
from toro.studies.duty.files import DUTY_COLUMNS, DUTY_RESULTS, DUTY_TABLE, SOLVED_POINTS
from toro.studies.traction.results import CURVE_RESULTS

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Kind:
    title: str
    table: str = ""  # its main CSV file
    declared: Callable[[], Declared] = dict  # its results and columns, beyond those of a run


def _calculator(title: str, module: str, table: str = "") -> Kind:
    return Kind(title, table, lambda: import_module(f"toro.calculators.{module}").CALCULATOR.results)


KINDS = {  # by the names that ``kind_of`` gives
    "run": Kind("Run"),
    "sweep": Kind("Sweep", SWEEP_TABLE),
    "traction": Kind("Traction", "traction.csv", lambda: CURVE_RESULTS),
    "duty": Kind("Duty cycle", DUTY_TABLE, lambda: {**DUTY_COLUMNS, **DUTY_RESULTS}),
    "calibrate": Kind("Calibration", SPECIMEN_TABLE, lambda: CALIBRATION_RESULTS),
    "size": _calculator("Roller drive", "size"),
    "half-toroidal": _calculator("Half-toroidal variator", "half_toroidal", "ratio.csv"),
    "cam-roller": _calculator("Cam and roller", "cam_roller", "radius.csv"),
    "inclusions": _calculator("Inclusions", "inclusions", "depth.csv"),
}
_COUNTS = {
    "points": Quantity("Points"),
    "failed_points": Quantity("Failed points"),
    "resumed_points": Quantity("Resumed points"),
    "converged": Quantity("Converged"),
    "nodes_x": Quantity("Nodes along x"),
    "nodes_y": Quantity("Nodes along y"),
    "time_steps": Quantity("Time steps"),
}


def _kind(name: str) -> Kind:
    """Return a kind of result, or for a sweep of one, that with the sweep's table."""
    swept = name.removesuffix("-sweep")
    kind = KINDS.get(swept, Kind(swept.capitalize(), f"{swept}.csv"))
    return kind if swept == name else Kind(f"{kind.title} sweep", SWEEP_TABLE, kind.declared)


def title_of(kind: str) -> str:
    return _kind(kind).title


def declared_for(kind: str) -> Declared:
    return {**_COUNTS, **run_quantities(), **_kind(kind).declared()}


def require_results(path: Path) -> list[str]:
    """Return the names of the files in a folder of finished results, or of a sweep's so far."""
    names = list_files(path)
    if SUMMARY in names or SWEEP_MANIFEST in names:
        return names
    marks = (found for mark in (SUMMARY, SWEEP_MANIFEST) for found in path.glob(f"*/{mark}"))
    within = sorted({str(mark.parent) for mark in marks})
    if SOLVED_POINTS in names:
        remedy = "Its duty cycle is unfinished: the command that started it continues it."
    elif within:
        remedy = f"Did you mean {' or '.join(within[:4])}?"
    else:
        remedy = "Name the output folder of one of toro's commands."
    raise InputError(f"{path}: holds no results of toro's (no {SUMMARY} or {SWEEP_MANIFEST}). {remedy}")


class StoredResult:
    def __init__(self, path: Path) -> None:
        names = require_results(path)
        self.folder, self.kind = StoredFolder(path), kind_of(path, names) or "run"
        tables = [name for name in self.folder.own_files() if name.endswith(".csv")]
        main = _kind(self.kind).table
        self.table_names = sorted(tables, key=lambda name: name != main)  # the main one first
        self._frames: dict[str, pandas.DataFrame] = {}

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds. A sweep has none, and counts its points."""
        if SUMMARY in self.folder:
            return self.folder.summary
        manifest = read_stamped(self.folder.path / SWEEP_MANIFEST)
        statuses = self.frame(SWEEP_TABLE).get("status", ()) if SWEEP_TABLE in self.folder else ()
        points, warnings = manifest.get("points"), []
        if failed := sum(status != OK for status in statuses):
            warnings.append(f"{failed:,} of the points failed: see status and message in the table.")
        if len(statuses) != points:
            warnings.append(f"The sweep is unfinished: its table has {len(statuses):,} of {points} points.")
        stamp = {name: manifest.get(name) for name in ("toro_version", "format_version")}
        return {"points": points, "failed_points": failed, "warnings": warnings, **stamp}

    def frame(self, name: str) -> "pandas.DataFrame":
        if name not in self._frames:
            self._frames[name] = self.folder.frame(name, growing=name == SWEEP_TABLE)
        return self._frames[name]

    def summary_frame(self) -> "pandas.DataFrame":
        """Return the summary as a table of one row."""
        import pandas

        return pandas.DataFrame([{name: value for name, value in self.summary.items() if name != "warnings"}])
