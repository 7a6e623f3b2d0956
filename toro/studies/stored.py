"""Any command's output folder as a summary and tables, for Python and for export."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from toro import units
from toro.calculators.calculator import calculator_named
from toro.errors import InputError
from toro.io.case.keys import case_schema
from toro.io.folders.earlier import kind_of
from toro.io.folders.folder import list_files
from toro.io.outputs import SUMMARY, read_stamped
from toro.io.results.stored_folder import StoredFolder
from toro.io.results.stored_run import run_tables
from toro.io.results.sweep_table import OK, SWEEP_MANIFEST, SWEEP_TABLE, TRACTION_TABLE, point_warnings
from toro.keys import Schema
from toro.notices import texts, warning
from toro.quantities import Declared, Quantity
from toro.simulation.results import run_quantities
from toro.studies.calibrate.names import CALIBRATION_RESULTS, SPECIMEN_TABLE
from toro.studies.duty.files import (
    DUTY_COLUMNS,
    DUTY_RESULTS,
    DUTY_TABLE,
    MAP_COLUMNS,
    MAP_POINTS,
    MAP_RESULTS,
    MAP_TABLE,
    SOLVED_POINTS,
)
from toro.studies.fit.results import ERROR, FIT_COLUMNS, FIT_RESULTS, FIT_TABLE
from toro.studies.traction.results import CURVE_RESULTS

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Kind:
    title: str
    table: str = ""  # its main CSV file
    declared: Callable[[], Declared] = dict  # its results and columns, beyond those of a run
    schema: Callable[[], Schema] = case_schema  # of the keys among them


def _calculator(name: str, title: str, table: str = "") -> dict[str, Kind]:
    return {
        name: Kind(
            title, table, lambda: calculator_named(name).results, lambda: calculator_named(name).schema
        )
    }


KINDS = {  # by the names that ``kind_of`` gives
    "run": Kind("Run"),
    "sweep": Kind("Sweep", SWEEP_TABLE),
    "traction": Kind("Traction", TRACTION_TABLE, lambda: CURVE_RESULTS),
    "duty": Kind("Duty cycle", DUTY_TABLE, lambda: {**DUTY_COLUMNS, **DUTY_RESULTS}),
    "fit": Kind("Fit", FIT_TABLE, lambda: {**FIT_COLUMNS, **FIT_RESULTS}),
    "calibrate": Kind("Calibration", SPECIMEN_TABLE, lambda: CALIBRATION_RESULTS),
    **_calculator("size", "Roller drive"),
    **_calculator("half-toroidal", "Half-toroidal variator", "ratio.csv"),
    **_calculator("cam-roller", "Cam and roller", "radius.csv"),
    **_calculator("inclusions", "Inclusions", "depth.csv"),
    "map": Kind("Variator map", MAP_TABLE, lambda: {**MAP_COLUMNS, **MAP_RESULTS}),
}
# For a field or a column that declares no unit. "_nm" is left out, as it is a torque's or a film's.
_BY_SUFFIX = sorted(
    (
        unit
        for unit in vars(units).values()
        if isinstance(unit, units.Unit) and unit.suffix not in ("", "_nm")
    ),
    key=lambda unit: -len(unit.suffix),
)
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
    return kind if swept == name else replace(kind, title=f"{kind.title} sweep", table=SWEEP_TABLE)


def title_of(kind: str) -> str:
    return _kind(kind).title


def declared_for(kind: str) -> Declared:
    """Return the quantity of each result, column and key that this kind of result may hold."""
    keys = {key.name: Quantity(key.name, key.unit.as_typed) for key in _kind(kind).schema().keys}
    errors = {name + ERROR: Quantity(f"{name}, standard error", key.unit) for name, key in keys.items()}
    return {**keys, **errors, **_COUNTS, **run_quantities(), **_kind(kind).declared()}


def require_results(path: Path) -> list[str]:
    """Return the names of the files in a folder of finished results, or of a sweep's so far."""
    names = list_files(path)
    if SUMMARY in names or SWEEP_MANIFEST in names:
        return names
    marks = (found for mark in (SUMMARY, SWEEP_MANIFEST) for found in path.glob(f"*/{mark}"))
    within = sorted({str(mark.parent) for mark in marks})
    if SOLVED_POINTS in names or MAP_POINTS in names:
        remedy = f"Its {'map' if MAP_POINTS in names else 'duty cycle'} is unfinished: the same command continues it."
    elif within:
        remedy = f"Did you mean {' or '.join(within[:4])}?"
    else:
        remedy = "Name the output folder of one of toro's commands."
    raise InputError(f"{path}: holds no results of toro's (no {SUMMARY} or {SWEEP_MANIFEST}). {remedy}")


class StoredResult:
    def __init__(self, path: Path) -> None:
        names = require_results(path)
        self.folder = StoredFolder(path)
        self.kind = kind_of(path, self.folder.own_files()) or "run"
        read_stamped(path / (SUMMARY if SUMMARY in names else SWEEP_MANIFEST))  # refuses another format

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds. A sweep has none, and counts its points."""
        if SUMMARY in self.folder:
            return self.folder.summary
        manifest = read_stamped(self.folder.path / SWEEP_MANIFEST)
        table: Any = self.tables.get("sweep", {})
        statuses, points = Counter(map(str, table.get("status", ()))), manifest.get("points")
        notices = list(point_warnings(statuses, sum(map(bool, table.get("warnings", ())))))
        if (done := statuses.total()) != points:
            text = f"The sweep is unfinished: its table has {done:,} of {points} points."
            notices.append(warning("unfinished", text))
        stamp = {name: manifest.get(name) for name in ("toro_version", "format_version")}
        return {"points": points, "failed_points": done - statuses[OK], "warnings": texts(notices), **stamp}

    @cached_property
    def tables(self) -> "dict[str, pandas.DataFrame]":
        """Its tables by name, the main one first."""
        main = _kind(self.kind).table
        if self.kind in ("duty", "traction") and main not in self.folder:
            raise InputError(
                f"{self.folder.path}: has no {main}. Run the command that wrote the folder again."
            )
        tables = run_tables(self.folder) if self.kind == "run" else {}
        for name in sorted(self.folder.own_files(), key=lambda name: name != main):
            if name.endswith(".csv") and (stem := name.removesuffix(".csv")) not in tables:
                tables[stem] = self.folder.frame(name, growing=name == SWEEP_TABLE)
        return tables

    def unit_of(self, name: str) -> str:
        """Return the unit in which a result, column or field is stored. A pure number or a text has none."""
        if name in self._declared:
            return units.stored_symbol(self._declared[name].unit)
        return next((unit.symbol for unit in _BY_SUFFIX if name.endswith(unit.suffix)), "")

    def words_for(self, name: str) -> str:
        return self._declared[name].words if name in self._declared else ""

    @cached_property
    def _declared(self) -> Declared:
        return declared_for(self.kind)
