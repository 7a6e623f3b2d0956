"""Hold a case's Hertz contact against the one in TORO's old output, which shows a mistyped value."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from toro.arrays import Array
from toro.case import Case
from toro.columns import OutputTable
from toro.errors import InputError
from toro.io.outputs import FILM_HISTORY, OPERATION_HISTORY, SUMMARY
from toro.io.tables.tables import read_output_table
from toro.io.tables.text import find_file

TOLERANCE = 0.01  # TORO's own Hertz solution is within 0.2 % of the exact one
_MOST_ROWS = 200  # of a long history, spread evenly
_QUANTITIES = {  # the old files' columns, and their names in a HertzContact
    OPERATION_HISTORY: {"Dx": "semi_axis_x", "Dy": "semi_axis_y"},
    FILM_HISTORY: {"p0": "peak_pressure"},
}


@dataclass(frozen=True)
class LegacyValue:
    """One quantity, at the time when the two differ most."""

    name: str
    file: str
    time: float
    old: float
    new: float

    @property
    def difference(self) -> float:
        return self.new / self.old - 1

    @property
    def agrees(self) -> bool:
        return abs(self.difference) <= TOLERANCE


def check_against_legacy(case: Case, folder: Path) -> tuple[list[LegacyValue], list[str]]:
    """Return Dx, Dy and p0 beside those of the folder's old output, if it has any, and warnings."""
    if (folder / SUMMARY).is_file():  # the output is toro's own
        return [], []
    values: list[LegacyValue] = []
    warnings = []
    for table in _QUANTITIES:
        try:
            if path := find_file(folder, table.name):
                values += _compare(case, path, table)
        except InputError as error:
            warnings.append(f"The case could not be held against the old output. {error}")
    if not all(value.agrees for value in values):
        warnings.append(_mismatch(values))
    return values, warnings


def _compare(case: Case, path: Path, table: OutputTable) -> Iterator[LegacyValue]:
    rows = read_output_table(path, table.names).values
    for name, member in _QUANTITIES[table].items():
        column = table.names.index(name)
        usable = rows[np.isfinite(rows[:, [0, column]]).all(axis=1) & (rows[:, column] > 0)]
        found = []
        for time, old in _spread(usable)[:, [0, column]].tolist():
            point = case.history.at(time)
            if point.load > 0:
                new = getattr(case.contact(point), member)
                old *= table.columns[column].unit.in_si
                in_microns = name != "p0" and old > 1e3 * new
                found.append(LegacyValue(name, path.name, time, old * (1e-6 if in_microns else 1), new))
        if not found:
            raise InputError(f"{path}: has no {name} at a time when the case is under load.")
        yield max(found, key=lambda value: abs(value.difference))


def _spread(rows: Array) -> Array:
    return rows[:: math.ceil(len(rows) / _MOST_ROWS) or 1]


def _mismatch(values: list[LegacyValue]) -> str:
    """Say what differs, and which keys can do that."""
    differing = ", ".join(
        f"{value.name} differs by {100 * value.difference:+.1f} % from {value.file}"
        for value in values
        if not value.agrees
    )
    axes = [1 + value.difference for value in values if value.name != "p0"]
    if axes and not math.isclose(*axes, rel_tol=TOLERANCE / 2):
        suspects = "The ellipse has another shape: check the roller's radii and those of [variator]"
    elif axes:
        suspects = "The ellipse has the same shape: check both elastic moduli, Poisson's ratios and the load"
    else:
        suspects = "Check the radii, the elastic constants and the load"
    return f"This is not the contact that TORO solved: {differing}. {suspects}."
