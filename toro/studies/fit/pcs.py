"""The text exports of PCS Instruments' rigs: the MTM, the ETM and the EHD.

A file is a run of steps. A step that measures has a header and rows of cells, which are parted by tabs. Each
rig has its own columns, some of them empty or repeated.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from toro.errors import InputError
from toro.io.tables.csv_tables import CsvTable, without_rows
from toro.io.tables.numerals import MISSING, parse_number, plain_signs, quoted
from toro.io.tables.text import read_utf8
from toro.io.tables.titles import unknown_unit, without_brackets
from toro.io.tables.unit_spellings import converted, unit_named
from toro.io.tables.workbooks import is_workbook
from toro.studies.fit.results import FILM, LOAD_N, MEASURED, SLIDING, SPEED, TEMPERATURE, TRACTION
from toro.units import CELSIUS, M_S, NM, ONE, N, Unit

_STEP = re.compile(r'"?Step (\d+ .*started at|type"?\t)')
_COLUMNS = {
    LOAD_N: ("ball load", N),
    SPEED: ("rolling speed", M_S),
    SLIDING: ("srr", ONE),
    TEMPERATURE: ("lube (rtd )?temp", CELSIUS),
    TRACTION: ("traction coeff", ONE),
    FILM: ("average film", NM),
}
_CONDITIONS = [name for name in _COLUMNS if name not in MEASURED]

Places = dict[str, tuple[int, Unit]]  # each column's cell, and the unit that it is in


def is_pcs_export(path: Path) -> bool:
    return not is_workbook(path) and bool(re.search(rb'(?m)^"?Step type"?\t', read_utf8(path)))


def read_pcs_export(path: Path) -> CsvTable:
    """Return the rows of all the steps. One without a reading, or without a film, a load or rolling, is left out."""
    rows = dict(_rows(path))
    if not rows:
        raise InputError(
            f"{path}: no step of this export has rows of traction or film. Export the whole test."
        )
    columns = {name: np.array([row.get(name, math.nan) for row in rows.values()]) for name in _COLUMNS}
    columns[FILM][columns[FILM] <= 0] = math.nan  # the rig subtracts its spacer layer, so noise can do this
    gaps = {name: np.isnan(columns[name]) for name in _CONDITIONS}
    gaps[LOAD_N] |= columns[LOAD_N] <= 0
    gaps[SPEED] |= columns[SPEED] == 0
    gaps["traction or film"] = np.isnan(columns[TRACTION]) & np.isnan(columns[FILM])
    return without_rows(path, CsvTable(columns, np.array(list(rows))), gaps)


def _rows(path: Path) -> Iterator[tuple[int, dict[str, float]]]:
    places: Places = {}
    *whole, last = plain_signs(read_utf8(path)).decode().split("\n")
    width = 0
    for number, line in enumerate([*whole, last], start=1):
        cells = [cell.strip(' "') for cell in line.split("\t")]
        if _STEP.match(line):
            places = {}
        elif MEASURED.keys() & (found := _places(path, number, cells)):
            places, width = found, len(cells)
            for name in (name for name in _CONDITIONS if name not in places):
                raise InputError(
                    f"{path}, line {number}: this step has no column for {name}. Export it whole."
                )
        elif places and sum(parse_number(cell) is not None for cell in cells) > 1:
            if number > len(whole) and len(cells) < width:  # the file was cut off, perhaps within a number
                cells.pop()
            cells += [""] * (width - len(cells))
            yield number, {name: _value(path, number, name, cells, *place) for name, place in places.items()}


def _places(path: Path, line: int, cells: list[str]) -> Places:
    """Find the columns in a header. Of two with one name, the first is a copy for the rig's own chart."""
    places = {}
    for at, title in enumerate(cells):
        label, spelled = without_brackets(title) if title[:1].isalpha() else ("", "")
        for name, (pattern, wanted) in _COLUMNS.items():
            if label and re.fullmatch(pattern, label.lower()):
                if not (unit := unit_named(spelled, wanted)):
                    raise InputError(f"{path}, line {line}: {unknown_unit(title, spelled, wanted)}.")
                places[name] = at, unit
    return places


def _value(path: Path, line: int, name: str, cells: list[str], at: int, unit: Unit) -> float:
    if MISSING.fullmatch(cells[at]):
        return math.nan
    if (value := parse_number(cells[at])) is None or math.isinf(value):
        raise InputError(
            f"{path}, line {line}: {quoted(cells[at])}, for {name}, is not a number. Correct it."
        )
    return float(f"{converted(value, unit, _COLUMNS[name][1]):.12g}")
